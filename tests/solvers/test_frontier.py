from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import vectors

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
    "samples": lambda **k: ckp.Problem.from_samples(BASE.profit, SAMPLES, **k),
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
