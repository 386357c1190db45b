"""`evaluate`, `solve` and `pack` share one definition of keeping a rule."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import ckp


@pytest.mark.parametrize("unit", [1e-200, 0.1, 1, 1e9, 1e300])
@pytest.mark.parametrize("excess", [0, 5e-13, *(1e-12 + k * 1e-16 for k in range(-3, 4)), 2e-12])
@pytest.mark.parametrize("costs", [(0.5, 0.5), (0.1, 0.3, 0.2, 0.4)])
def test_evaluate_solve_and_pack_agree_on_what_keeps_a_rule(costs, excess, unit):
    n = len(costs)
    rule = ckp.Budget(unit * (np.array(costs) + excess * (np.arange(n) == 1)), unit)
    problem = ckp.Problem(mean=np.ones(n), std=0, capacity=n, rules=[rule])
    fits = ckp.evaluate(problem, np.ones(n, bool)).fits
    assert fits == (excess < 1e-12) or abs(excess - 1e-12) < 1e-15 or unit == 1e300
    solved, packed = ckp.solve(problem), ckp.pack(problem)
    assert (solved.profit, solved.status) == (n if fits else n - 1, "optimal")
    assert (packed.count, packed.status) == (1 if fits else 2, "optimal")


@pytest.mark.parametrize(
    ("rule", "x", "kept"),
    [
        (ckp.Budget([0.1] * 10, sum([0.1] * 10)), [1] * 10, True),
        (ckp.Budget([10**13 + 1, 0.5], 10**13), [1, 0], False),
        (LinearConstraint([0.1, 0.2, -0.3], 0, 0), [1, 1, 1], True),
        (LinearConstraint([0.1, 0.2, -0.3 - 1e-11], 0, 0), [1, 1, 1], False),
        (LinearConstraint([2**53, 1, -(2**53)], 0, 0), [1, 1, 1], False),
    ],
)
def test_decimals_mean_what_they_say_and_whole_numbers_are_exact(rule, x, kept):
    problem = ckp.Problem(mean=np.ones(len(x)), std=0, capacity=99, required=x, rules=[rule])
    assert ckp.evaluate(problem, x).fits == kept
    assert (ckp.solve(problem.replace(copies=x)).status == "optimal") == kept


@pytest.mark.parametrize(
    ("costs", "limit", "taken", "bins"),
    [
        ([0.01, 1e15 + 1], 1e15, 1, 2),
        ([5e11 + 0.25, 0.9, 4.939407086608868e-06, 5e11 + 0.25, 1e12 + 0.5], 1e12, 3, 3),
        ([1.1300216839071354e-12, 500000.0000005, 500000.0000005, 6e5, 5.43e-12], 1e6, 3, 2),
    ],
)
def test_totals_right_at_the_end_of_the_allowance(costs, limit, taken, bins):
    n = len(costs)
    problem = ckp.Problem(mean=np.ones(n), std=0, capacity=n, rules=[ckp.Budget(costs, limit)])
    packing = ckp.pack(problem)
    assert (ckp.solve(problem).profit, packing.count, packing.status) == (taken, bins, "optimal")
    assert all(ckp.evaluate(problem, np.isin(range(n), items)).fits for items in packing.bins)


def test_tiny_costs_count_beside_a_huge_one():
    rule = ckp.Budget([1e300, 1e-300, 2e-300], 1.5e-300)
    assert ckp.solve_knapsack([1, 1, 1], [0, 0, 0], capacity=0, rules=[rule]).selected == [1]
