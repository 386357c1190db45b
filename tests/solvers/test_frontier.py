import pickle
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from strategies import hard_knapsack, vectors
from truth import Truth, problems, with_exclusions

import ckp
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._solvers.frontier import probing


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


def test_the_tolerance_of_fits_makes_no_step():
    """Profits of 4 and of 3 both fill the capacity on average, so only the first is a step."""
    steps = ckp.frontier(ckp.Problem([2, 2, 3], [1, 8, 9], [5, 9, 1], capacity=9))
    ends = [0.5, pytest.approx(stats.norm.cdf(8 / 5)), 0.999]
    assert [(step.profit, step.high) for step in steps] == list(zip([4, 2, 0], ends, strict=True))


@pytest.mark.parametrize("over", ["confidence", "capacity"])
def test_a_proof_at_the_very_end_of_the_range_makes_no_step(over):
    problem = ckp.Problem([1], [4], [1], capacity=5, required=[True])
    steps = ckp.frontier(problem, over=over, time_limit=0)
    assert all(step.low < step.high for step in steps)


def test_the_load_of_a_step_on_scenarios_is_at_its_low_end():
    problem = ckp.Problem.from_scenarios([3, 2], np.arange(20).reshape(10, 2), capacity=25)
    steps = ckp.frontier(problem)
    assert [(step.low, step.load) for step in steps] == [(0.5, 17), (pytest.approx(0.7), 12)]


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


def assert_covers(steps, low, high):
    assert [low, *(step.high for step in steps)] == [*(step.low for step in steps), high]


@settings(max_examples=settings().max_examples // 2)
@given(with_exclusions(problems()), st.sampled_from([{}, {"time_limit": 1000}]))
def test_each_step_over_capacity_matches_enumeration(case, limits):
    problem, high = case
    steps = ckp.frontier(problem, over="capacity", **limits)
    assert_covers(steps, problem.capacity / 2, problem.capacity * 1.5)
    for step in steps:
        assert step.over == "capacity"
        assert step.status in ("optimal", "infeasible")
        is_wide = step.high - step.low > 1e-9 * step.high
        for share in (0.001, 0.999) if is_wide else ():
            truth = Truth(problem.replace(capacity=step.low + share * (step.high - step.low)), high)
            assert step.found == bool(truth.values)
            best = max((value for value, _ in truth.values.values()), default=0)
            assert step.profit == pytest.approx(best, rel=1e-8, abs=1e-9) or not step.found
        if step.found:
            at_low = ckp.evaluate(problem.replace(capacity=step.low), step)
            assert at_low.fits
            assert (at_low.load, at_low.probability) == (step.load, step.probability)


def sampled_problems():
    rng = np.random.default_rng(1)
    profit = rng.integers(1, 30, 7)
    rows, costs = rng.integers(1, 9, (2, 2, 40, 7)) ** 2 * (rng.random((40, 7)) < 0.7)
    budget = ckp.Budget.from_samples(costs[0], 150)
    gaps = np.where(rng.random((40, 7)) < 0.05, np.nan, rows[1])
    options = dict(capacity=120, confidence=0.8)
    return {
        "scenarios": ckp.Problem.from_scenarios(profit, rows[0], **options),
        "joint": ckp.Problem.from_scenarios(profit, rows[0] / 3, rules=[budget], **options),
        "samples": ckp.Problem.from_samples(profit, rows[0], rules=[budget], **options),
        "gaps": ckp.Problem.from_samples(profit, gaps, missing="skip", **options),
    }


@pytest.mark.parametrize("name", sampled_problems())
def test_steps_over_capacity_hold_in_samples_and_scenarios(name):
    problem = sampled_problems()[name]
    steps = ckp.frontier(problem, over="capacity", low=10, high=200)
    assert_covers(steps, 10, 200)
    assert len(steps) > 3
    fixed = ckp.calibrate(problem) if name in ("samples", "gaps") else problem
    every = [np.array(x, bool) for x in product([0, 1], repeat=7)]
    for step in steps:
        for capacity in step.low, max(step.high - 1e-6, step.low):
            there = fixed.replace(capacity=capacity)
            better = (x for x in every if problem.profit @ x > step.profit)
            assert ckp.evaluate(there, step.x).fits
            assert not any(ckp.evaluate(there, x).fits for x in better)


def test_whole_weights_step_at_whole_capacities():
    problem = ckp.Problem([5, 4, 3], [10**15 + 1, 10**15, 2], 0, required=[False, False, True])
    steps = ckp.frontier(problem, over="capacity")
    lows = [0, 2, 10**15 + 2, 10**15 + 3, 2 * 10**15 + 3]
    assert [(step.low, step.profit) for step in steps[1:]] == [
        *zip(lows[1:], [3, 7, 8, 12], strict=True)
    ]
    assert (steps[0].low, steps[0].status, steps[-1].high) == (0, "infeasible", lows[-1])
    assert pickle.loads(pickle.dumps(steps[1])).over == "capacity"
    assert repr(steps[1]).startswith("capacity    2 to 1000000000000002\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": "profit"}, "must be 'confidence' or 'capacity'"),
        ({"over": "capacity", "low": 9, "high": 8}, "must not be below low"),
        ({"over": "capacity", "low": -1}, "low"),
        ({"over": "capacity"}, "unlimited copies, so give high"),
    ],
)
def test_a_bad_range_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ckp.frontier(ckp.Problem([1], [1], [1], copies=np.inf), **options)


@pytest.mark.parametrize("over", ["confidence", "capacity"])
@pytest.mark.parametrize("seed", range(3))
def test_a_frontier_that_is_stopped_knows_the_whole_range_roughly(over, seed, monkeypatch):
    """The clock is replaced by a count of the probes."""
    profit, mean, std = np.random.default_rng(seed).uniform(1, 100, (3, 1000))
    problem = ckp.Problem(profit, mean, 0.3 * std, capacity=0.3 * mean.sum())
    solves = []
    monkeypatch.setattr(probing, "optimise", lambda *given: solves.append(1) or optimise(*given))
    monkeypatch.setattr(Limits, "reached", lambda _: ckp.Status.TIME_LIMIT if solves[70:] else None)
    steps = ckp.frontier(problem, over=over, time_limit=1000)
    profits = [step.profit for step in steps]
    assert max(step.bound - step.profit for step in steps) < np.ptp(profits) / 25
    assert any(step.status != "optimal" for step in steps)
    for step, share in product(steps[::7], [1e-6, 1 - 1e-6]):
        inside = problem.replace(**{over: step.low + share * (step.high - step.low)})
        assert ckp.evaluate(inside, step).fits
        assert (best := ckp.solve(inside).profit) <= step.bound
        assert step.status != "optimal" or step.profit == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("over", ["confidence", "capacity"])
def test_bisection_ends_with_the_steps_of_the_plain_sweep(over):
    profit, mean, std = np.random.default_rng(0).uniform(1, 100, (3, 80))
    problem = ckp.Problem(profit, mean, 0.3 * std, capacity=0.3 * mean.sum())
    swept, bisected = (ckp.frontier(problem, over=over, time_limit=t) for t in (None, 1000))
    assert len(swept) > 50
    assert [(step.low, step.profit, step.status) for step in bisected] == [
        (step.low, step.profit, "optimal") for step in swept
    ]
    thinned = ckp.frontier(problem, over=over, gap=0.02)
    assert len(thinned) < len(swept) / 2
    assert max(step.gap for step in thinned) <= 0.02


def test_steps_that_would_fill_the_memory_stay_coarse(monkeypatch):
    monkeypatch.setattr(probing, "DEFAULT_MEMORY_LIMIT", 10**6)
    profit, mean, std = np.random.default_rng(0).uniform(1, 100, (3, 2000))
    problem = ckp.Problem(profit, mean, 0.3 * std, capacity=0.3 * mean.sum())
    steps = ckp.frontier(problem, over="capacity", memory_limit=10**6)
    assert 100 < len(steps) <= 200
    assert max(step.gap for step in steps) < 0.02
