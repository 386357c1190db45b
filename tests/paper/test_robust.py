import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import SIZES, UNITS, capacities, profits, weights

import ckp
from ckp._paper import pruning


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


def test_published_optima(public):
    for path, row in public("robust"):
        columns = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T
        result = ckp.solve_robust(*columns, capacity=int(row["capacity"]), gamma=int(row["gamma"]))
        assert (result.profit, result.status) == (int(row["optimum"]), "optimal"), path.name
        assert result.load <= int(row["capacity"])


def test_close_subproblems_are_ruled_out_together(monkeypatch):
    lengths, bound_run = [], vars(pruning)["_bound_run"]

    def recorded(bounds, first, end, knapsack_bound):
        lengths.append(end - first)
        bound_run(bounds, first, end, knapsack_bound)

    monkeypatch.setattr(pruning, "_bound_run", recorded)
    problem = ckp.generate("SC", 10_000, seed=0)
    arrays = problem.profit, problem.mean
    result = ckp.solve_robust(*arrays, problem.std, capacity=problem.capacity, gamma=0)
    assert result.profit == ckp.solve_knapsack(*arrays, capacity=problem.capacity).profit
    assert result.knapsacks < 50
    assert max(lengths) > 1
