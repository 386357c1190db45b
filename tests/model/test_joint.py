"""The chance that all uncertain limits hold together."""

import numpy as np
import pytest
from scipy import stats

import ckp

LIMIT = 10 + stats.norm.ppf(0.95)


def four_limits(**options):
    budgets = [ckp.Budget([10], LIMIT, std=1)] * 3
    return ckp.Problem([1], [10], [1], capacity=LIMIT, rules=budgets, **options)


def test_independent_normal_limits_multiply():
    problem = four_limits()
    result, packing = ckp.solve(problem), ckp.pack(problem)
    assert result.joint_probability == pytest.approx(0.95**4)
    assert ckp.evaluate(problem, result).joint_probability == result.joint_probability
    assert packing.joint_probabilities == pytest.approx([0.95**4])
    assert "together    81.45% that" in str(result)
    assert "together    81.45% that" in str(packing)


def test_bounds_give_the_union_bound():
    problem = four_limits(distribution="any", confidence=0.7)
    each = 1 - 1 / (1 + (LIMIT - 10) ** 2)
    assert ckp.solve(problem).joint_probability == 0
    one_budget = problem.replace(rules=problem.rules[:1])
    assert ckp.solve(one_budget).joint_probability == pytest.approx(2 * each - 1)
    assert ckp.pack(one_budget).joint_probabilities == pytest.approx([2 * each - 1])


def test_with_one_limit_it_is_the_probability():
    problem = four_limits().replace(rules=None)
    assert ckp.solve(problem).joint_probability == ckp.solve(problem).probability
    assert ckp.pack(problem).joint_probabilities == ckp.pack(problem).probabilities
    assert "together" not in str(ckp.solve(problem))


@pytest.mark.parametrize(("shift", "expected"), [(0, 0.96), (2, 0.94), (50, 0.92)])
def test_samples_count_the_rows_in_which_both_hold(shift, expected):
    cpu = 1 + 9.0 * (np.arange(100)[:, None] < 4)
    rules = [ckp.Budget.from_samples(np.roll(cpu, shift), 9)]
    problem = ckp.Problem.from_samples(samples=cpu, capacity=9, rules=rules, confidence=0.9)
    assert ckp.solve(problem).joint_probability == pytest.approx(expected)
    assert ckp.pack(problem).joint_probabilities == pytest.approx([expected])


@pytest.mark.parametrize("limit", [49.8, 58, 70])
def test_a_budget_beside_bounded_weights_meets_the_confidence(limit):
    """Only its mean and variance are known, so Cantelli's inequality must give the confidence."""
    budget = ckp.Budget([10] * 6, limit, std=2)
    problem = ckp.Problem.from_bounds([1] * 6, [1] * 6, [2] * 6, capacity=100, rules=[budget])

    def most_items(confidence):
        z = np.sqrt(confidence / (1 - confidence))
        return max(k for k in range(7) if 10 * k + z * 2 * np.sqrt(k) <= limit)

    result, packing = ckp.solve(problem), ckp.pack(problem)
    assert result.profit == most_items(0.95)
    assert packing.count == np.ceil(6 / most_items(0.95))
    assert min(result.budget_probabilities[0], *packing.budget_probabilities[0]) >= 0.95
    for step in ckp.frontier(problem):
        assert step.profit == most_items((step.low + step.high) / 2)
