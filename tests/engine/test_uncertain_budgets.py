"""Uncertain budgets whose costs the profits follow closely, which stall a plain branch and bound.

The instances are made up. Each search has a budget of work, so a stall fails without a clock.
"""

import math

import numpy as np
import pytest

import ckp
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound import levels, one_limit
from ckp._engine.limits import start_limits
from ckp._engine.optimise import optimise

PROFITS = {
    "whole": lambda cost, noise: cost * 10**6 + noise,
    "with a fee": lambda cost, noise: (cost + 3) * 10**6 + noise,
    "real": lambda cost, noise: cost * math.pi + noise * 1e-6,
}


def items(seed, n, profits):
    """Returns profits, costs, deviations, copies and a limit. An odd seed has single copies."""
    rng = np.random.default_rng(seed)
    cost, std = rng.integers(1, 12, n), rng.integers(0, 4, n)
    copies = np.ones(n, int) if seed % 2 else rng.integers(1, 4, n)
    return (
        PROFITS[profits](cost, rng.integers(0, 9, n)),
        cost,
        std,
        copies,
        int(0.3 * cost @ copies),
    )


def by_dynamic_program(profit, cost, std, copies, limit, z, most_items):
    """The optimum, from the best profit for every count, total cost and total variance."""
    variance = std**2
    best = np.full((most_items + 1, limit + 1, variance @ copies + 1), -np.inf)
    best[0, 0, 0] = 0
    for j in np.repeat(np.arange(len(cost)), copies):
        if cost[j] <= limit:
            before = best[:-1, : limit + 1 - cost[j], : best.shape[2] - variance[j]]
            after = best[1:, cost[j] :, variance[j] :]
            np.maximum(after, before + profit[j], out=after)
    _, costs, variances = np.ogrid[: best.shape[0], : best.shape[1], : best.shape[2]]
    return best.max(where=costs + z * np.sqrt(variances) <= limit, initial=-np.inf)


def solved(problem):
    result = optimise(problem, start_limits().with_work_budget(10**8))
    assert result.status == "optimal"
    assert ckp.evaluate(problem, result).fits
    return result


@pytest.mark.parametrize("profits", PROFITS)
@pytest.mark.parametrize("seed", range(6))
def test_a_budget_that_binds_alone_needs_no_integer_program(monkeypatch, seed, profits):
    profit, cost, std, copies, limit = items(seed, 55, profits)
    best = ckp.solve(ckp.Problem(profit, cost, std, capacity=limit, copies=copies))
    slack = ckp.Budget(cost[::-1], 3 * limit, std=std)
    rules = [slack, ckp.Budget(cost, limit, std=std)]
    problem = ckp.Problem(profit, np.ones(55), 0, capacity=1000, copies=copies, rules=rules)
    monkeypatch.delattr(BinaryProblem, "maximise")
    assert solved(problem).profit == pytest.approx(best.profit, rel=1e-9 * (profits == "real"))


@pytest.mark.parametrize("profits", PROFITS)
@pytest.mark.parametrize("seed", [1, 3, 5])
def test_a_budget_beside_a_capacity_that_binds_slightly(seed, profits):
    profit, cost, std, copies, limit = items(seed, 55, profits)
    alone = ckp.solve(ckp.Problem(profit, cost, std, capacity=limit, copies=copies))
    most = int(alone.counts.sum()) - 1
    rules = [ckp.Budget(cost, limit, std=std)]
    problem = ckp.Problem(profit, np.ones(55), 0, capacity=most, copies=copies, rules=rules)
    best = by_dynamic_program(profit, cost, std, copies, limit, problem.z, most)
    assert solved(problem).profit == pytest.approx(best, rel=1e-9 * (profits == "real"))


@pytest.mark.parametrize("unit", [1, 0.01, 1 / 3])
def test_levels_lose_no_selection(monkeypatch, unit):
    """Small problems need no levels, so every short search is made to stop without a bound."""
    maximise, cuts_of = BinaryProblem.maximise, levels.CostRange.cuts
    ranges = []

    def stop_if_short(binary, profit, limits, floor, ceiling, cuts=()):
        outcome = maximise(binary, profit, limits, floor, ceiling, cuts)
        is_probe = 0 < limits.work < 10**6
        return outcome._replace(bound=ceiling, stop=ckp.Status.FEASIBLE) if is_probe else outcome

    monkeypatch.setattr(BinaryProblem, "maximise", stop_if_short)
    monkeypatch.setattr(one_limit, "_tightest_first", lambda *_: [])
    monkeypatch.setattr(levels.CostRange, "cuts", lambda self: ranges.append(self) or cuts_of(self))
    for seed in range(30):
        profit, cost, std, copies, limit = items(seed, 12, "whole")
        rules = [ckp.Budget(cost * unit, limit * unit, std=std * unit)]
        # With z = 2, many selections fill the budget exactly.
        problem = ckp.Problem(profit, np.ones(12), 0, capacity=5, z=2, copies=copies, rules=rules)
        assert solved(problem).profit == by_dynamic_program(profit, cost, std, copies, limit, 2, 5)
    assert any(each.least == each.most for each in ranges)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_budget_that_binds_alone_keeps_items_in_and_out(seed):
    profit, cost, std, copies, limit = items(seed, 20, "whole")
    fixed = dict(
        copies=copies if seed else None, required=np.arange(20) == std.argmax(), excluded=std == 0
    )
    best = ckp.solve(ckp.Problem(profit, cost, std, capacity=limit, **fixed))
    rules = [ckp.Budget(cost, limit, std=std)]
    problem = ckp.Problem(profit, np.ones(20), 0, capacity=1000, rules=rules, **fixed)
    assert solved(problem).profit == best.profit
    assert ckp.solve(problem, cutoff=best.profit).status == "cutoff"
