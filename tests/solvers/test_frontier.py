from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import hard_knapsack, vectors

import ckp


@given(st.data())
def test_every_step_matches_enumeration(data):
    n = data.draw(st.integers(0, 8))
    profit, mean, std = (data.draw(vectors(n, st.integers(0, 9))) for _ in range(3))
    capacity = data.draw(st.integers(0, 40))
    every = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    room, deviation = capacity - every @ mean, np.sqrt(every @ std**2)
    chance = np.where(deviation > 0, stats.norm.cdf(room / np.maximum(deviation, 1e-9)), room >= 0)
    expected = []
    for total in np.unique(every @ profit)[::-1]:
        reach = min(chance[every @ profit == total].max(), 0.999)
        if reach >= 0.5 and (not expected or reach > expected[-1][1] + 1e-12):
            expected.append((total, reach))

    steps = ckp.frontier(ckp.Problem(profit, mean, std, capacity=capacity))
    assert [(step.profit, pytest.approx(step.high)) for step in steps] == expected
    assert all(step.status == "optimal" and step.load <= capacity + 1e-9 for step in steps)
    assert [step.low for step in steps] == [0.5, *(step.high for step in steps[:-1])]


BASE = ckp.generate("SC", 25, seed=0)
SAMPLES = BASE.mean + BASE.std * np.random.default_rng(0).normal(size=(15, 25))
MODELS = {
    "any": lambda **k: ckp.Problem(BASE.profit, BASE.mean, BASE.std, distribution="any", **k),
    "real": lambda **k: ckp.Problem(np.sqrt(BASE.profit), BASE.mean, BASE.std, **k),
    "samples": lambda **k: ckp.Problem.from_samples(BASE.profit, SAMPLES, calibrate=False, **k),
    "bounds": lambda **k: ckp.Problem.from_bounds(BASE.profit, BASE.mean, 1.3 * BASE.mean, **k),
}


@pytest.mark.parametrize("model", MODELS)
def test_each_step_is_the_optimum_inside_its_range(model):
    steps = ckp.frontier(MODELS[model](capacity=600), low=0.6, high=0.99)
    assert (steps[0].low, steps[-1].high) == (0.6, 0.99)
    assert all(first.profit > second.profit for first, second in pairwise(steps))
    for step in steps:
        inside = MODELS[model](capacity=600, confidence=(step.low + step.high) / 2)
        assert ckp.solve(inside).profit == pytest.approx(step.profit, rel=1e-9)


def test_it_ends_where_required_items_stop_fitting():
    steps = ckp.frontier(ckp.Problem([1], [4], [1], capacity=5, required=[True]))
    assert [step.status for step in steps] == ["optimal", "infeasible"]
    assert steps[1].low == pytest.approx(stats.norm.cdf(1))


def test_no_capacity():
    steps = ckp.frontier(ckp.Problem([5], [0], [1e-9], capacity=0))
    assert [(step.profit, step.high) for step in steps] == [(5, 0.5), (0, 0.999)]


@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"gap": 0.02}, {"memory_limit": 10**4}])
def test_limited_steps_cover_the_range_and_keep_their_bounds(limits):
    problem = ckp.generate("SC", 120, seed=0)
    steps = ckp.frontier(problem, **limits)
    assert [step.low for step in steps] == [0.5, *(step.high for step in steps[:-1])]
    assert steps[-1].high == 0.999
    assert any(step.status != "optimal" for step in steps)
    assert all(first.profit > second.profit for first, second in pairwise(steps))
    for step, share in product(steps, [1e-6, 1 - 1e-6]):
        inside = problem.replace(confidence=step.low + share * (step.high - step.low))
        assert ckp.evaluate(inside, step).fits
        assert step.profit <= (best := ckp.solve(inside).profit) <= step.bound
        assert step.status != "optimal" or step.profit == best


def test_a_time_limit_ends_a_frontier_that_cannot_be_finished():
    weight, capacity = hard_knapsack()
    steps = ckp.frontier(ckp.Problem(weight, weight, 3e11, capacity=capacity), time_limit=0.2)
    assert (steps[-1].status, steps[-1].high) == ("time_limit", 0.999)
