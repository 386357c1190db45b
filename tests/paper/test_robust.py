import math
from itertools import product

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import SIZES, UNITS, capacities, profits, weights

import ckp
from ckp._paper.threshold_search import ThresholdSearch


@given(st.data())
def test_matches_enumeration(tuning, data):
    n, unit = data.draw(SIZES), data.draw(UNITS)
    weight, deviation = data.draw(weights(n)), data.draw(weights(n))
    profit, weight, deviation = data.draw(profits(weight)), weight * unit, deviation * unit
    gamma = data.draw(st.sampled_from([0, 0.1, 0.5, 1, 1.75, 2, 3.3, 100]))

    def load(x):
        share = np.clip(gamma - np.arange(x.sum()), 0, 1)
        return weight[x].sum() + share @ np.sort(deviation[x])[::-1]

    capacity = data.draw(capacities(n, load))
    whole = all(value % 1 == 0 and value <= 2**53 for value in [*weight, *deviation])
    capacity = round(capacity) if whole else capacity
    result = ckp.solve_robust(profit, weight, deviation, capacity=capacity, gamma=gamma)
    fits = oracle.robust_test(weight, deviation, capacity, gamma)
    oracle.check(result, profit, fits, whole_weights=whole)
    assert result.load == pytest.approx(load(result.x), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("gamma", "deviation", "capacity"), [(0.1, 10, 8), (5 / 3, 3, 12), (0.3, 1, 7.3)]
)
def test_a_fractional_gamma_means_its_fraction(gamma, deviation, capacity):
    result = ckp.solve_robust([1, 1], [3, 4], [deviation] * 2, capacity=capacity, gamma=gamma)
    assert result.profit == 2


def test_a_relaxation_in_real_weights_sees_an_item_above_the_target():
    weight = np.array([0, 5, 1.798191621717173])
    result = ckp.solve_robust(weight - 1, weight, [1, 3, 2], capacity=weight[2] + 0.2, gamma=0.1)
    assert result.selected == [2]


def test_a_search_with_no_time_still_has_a_close_bound():
    problem = ckp.generate("SC", 3000, seed=0)
    arrays = problem.profit, problem.mean, problem.std
    stopped = ckp.solve_robust(*arrays, capacity=problem.capacity, gamma=20, time_limit=0)
    best = ckp.solve_robust(*arrays, capacity=problem.capacity, gamma=20)
    assert stopped.profit <= best.profit <= stopped.bound < 1.01 * stopped.profit


def test_published_optima(public):
    for path, row in public("robust"):
        columns = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T
        result = ckp.solve_robust(*columns, capacity=int(row["capacity"]), gamma=int(row["gamma"]))
        assert (result.profit, result.status) == (int(row["optimum"]), "optimal"), path.name
        assert result.load <= int(row["capacity"])


def by_every_subproblem(profit, weight, deviation, capacity, gamma):
    """Bertsimas and Sim's n + 1 knapsacks, in whole numbers and for a Γ in quarters."""
    values = []
    for theta in {0, *deviation.tolist()}:
        room = math.floor(capacity - gamma * theta)
        if room >= 0:
            weights = weight + np.maximum(deviation - theta, 0)
            values.append(ckp.solve_knapsack(profit, weights, capacity=room).profit)
    return max(values)


@pytest.mark.parametrize("lightest", [0, 300])
def test_runs_on_both_sides_change_no_optimum(monkeypatch, lightest):
    closed, bound_run = [], vars(ThresholdSearch)["_bound_run"]

    def recorded(search, run):
        is_closed = bound_run(search, run)
        if is_closed:
            closed.append("up" if run.anchor < run.lowest else "down")
        return is_closed

    monkeypatch.setattr(ThresholdSearch, "_bound_run", recorded)
    rng = np.random.default_rng(0)
    for gamma, fee, _ in product([0.25, 1, 2, 3.5, 8], [200, -200], range(4)):
        weight, deviation = rng.integers(lightest, 2000, 60), rng.integers(0, 400, 60)
        weight[rng.random(60) < 0.1] = lightest
        arrays, capacity = (weight + fee, weight, deviation), int(weight.sum()) // 2
        result = ckp.solve_robust(*arrays, capacity=capacity, gamma=gamma)
        assert result.profit == by_every_subproblem(*arrays, capacity, gamma)
        assert result.status == "optimal"
    assert set(closed) == {"up", "down"}


def test_without_deviating_items_one_knapsack_is_enough():
    problem = ckp.generate("SC", 10_000, seed=0)
    arrays = problem.profit, problem.mean
    result = ckp.solve_robust(*arrays, problem.std, capacity=problem.capacity, gamma=0)
    assert result.profit == ckp.solve_knapsack(*arrays, capacity=problem.capacity).profit
    assert result.knapsacks == 1


@pytest.mark.parametrize("seed", [0, 1, 4, 24, 47, 72])
def test_profits_with_a_fee_are_solved_in_little_memory(seed):
    """Most items lie on one line, so hardly any state is dominated."""
    rng = np.random.default_rng(seed)
    for n in 200, 200, 200, 5000:
        weight, deviation = rng.lognormal(3, 0.6, n), rng.uniform(0, 15, n)
        capacity, gamma = weight.sum() / 2, n**0.5 / 2
        limits = {"gap": 1e-7, "memory_limit": 5e7}
        result = ckp.solve_robust(
            weight + 10, weight, deviation, capacity=capacity, gamma=gamma, **limits
        )
        assert result.gap <= 1e-7
        shares = np.clip(gamma - np.arange(result.x.sum()), 0, 1)
        load = weight[result.x].sum() + shares @ np.sort(deviation[result.x])[::-1]
        assert load <= capacity * (1 + 1e-12)


def test_an_item_that_never_fits_does_not_weaken_the_bound():
    """Its huge deviation must stay out of the Lagrangian bounds' margin for rounding."""
    problem = ckp.generate("SC", 200, seed=0)
    arrays = [np.append(values, 1e30) for values in (problem.mean, problem.std)]
    result = ckp.solve_robust(
        np.append(problem.profit, 1), *arrays, capacity=problem.capacity, gamma=3, time_limit=0
    )
    assert result.profit <= result.bound < 1.02 * result.profit
