"""Small packings are proved whatever the fleet, the scale of the numbers and the limits."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from fleet_oracle import fleet_cases
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp._packing.exact import subsets
from ckp._packing.search import portfolio

EXTREME = st.sampled_from([0.0, 1.0, 1.5, 0.1, math.pi, 1e-320, 1e-30, 1e9, 1e18, 1e100])


def proved_value(problem, **arguments):
    packing = ckp.pack(problem, **arguments)
    assert packing.status == "optimal"
    return packing.value


def test_eight_items_and_two_moves():
    problem = ckp.Problem(mean=[25, 23, 26, 27, 12, 12, 20, 29], std=[9, 7, 1, 3, 2, 6, 4, 7], z=1)
    sizes = {"a": 100, "b": 100, "c": 100, "d": 70, "e": 120}
    bins = [ckp.Bin(100, cost=100), ckp.Bin(70, cost=70)]
    bins += [ckp.Bin(size, cost=size, count=1, name=name) for name, size in sizes.items()]
    current = {0: "a", 3: "a", 7: "a", 5: "c", 6: "c", 2: "d", 4: "d"}
    assert proved_value(problem, bins=bins, current=current, moves=2, time_limit=0) == 240


def test_owned_bins_beside_rented_ones():
    problem = ckp.Problem(mean=[55, 17, 36, 58, 49, 32, 19, 35, 15, 42, 38], std=0)
    bins = [ckp.Bin(100, cost=1, count=3), ckp.Bin(100, cost=50)]
    assert proved_value(problem, bins=bins, time_limit=0) == 103


@pytest.mark.parametrize("copies", [1, 10])
def test_a_dear_bin_that_is_not_needed(copies):
    bins = [ckp.Bin(2, cost=1), ckp.Bin(3, cost=1.5), ckp.Bin(10, cost=1e18)]
    assert (
        proved_value(ckp.Problem(mean=[1, 2, 2], std=0, copies=copies), bins=bins) == 2.5 * copies
    )


def test_a_huge_profit_that_fits_nowhere():
    problem = ckp.Problem([1e18, 1, 1.25, 2], [9, 2, 2, 3], 0, capacity=4)
    assert proved_value(problem, bins=1, goal="profit") == 2.25


@given(fleet_cases(goals=["cost"]), st.data())
def test_costs_of_any_sizes(case, data):
    kinds = case.arguments["bins"]
    if not isinstance(kinds, list):
        return
    kinds[:] = [replace(kind, cost=data.draw(EXTREME)) for kind in kinds]
    for slot in case.slots:
        slot.cost = Fraction(kinds[slot.kind].cost)
    check_value(case)


@given(fleet_cases(goals=["profit"]), st.data())
def test_profits_of_any_sizes(case, data):
    case.problem = case.problem.replace(profit=[data.draw(EXTREME) for _ in case.problem.mean])
    check_value(case)


def check_value(case):
    optimum, _ = case.optimum()
    if optimum is not None:
        value = proved_value(case.problem, **case.arguments, time_limit=0)
        assert value == pytest.approx(float(optimum[0]), rel=1e-9, abs=0)


@pytest.mark.parametrize("unit", [5e-324, 1e-320, 1e-312, 1e-300, 1, 1e200])
@pytest.mark.parametrize("capacities", [(1, 1, 1), (2, 3, 7), (1e30, 2e30, 3e30)])
def test_balance_at_any_scale(unit, capacities):
    weights = np.array([31, 27, 22, 18, 16, 12, 9]) * unit

    def highest(holders):
        loads = np.bincount(holders, weights, 3)
        return max(map(Fraction.__truediv__, map(Fraction, loads), map(Fraction, capacities)))

    least = min(map(highest, product(range(3), repeat=len(weights))))
    bins = [ckp.Bin(capacity, count=1) for capacity in capacities]
    packing = ckp.pack(ckp.Problem(mean=weights, std=0), bins=bins, goal="balance")
    holders = np.zeros(len(weights), int)
    for kind, items in zip(packing.kinds, packing.bins, strict=True):
        holders[items] = kind
    assert packing.status == "optimal"
    assert highest(holders) <= least * Fraction(1 + 1e-9)


def test_uncertain_subnormal_weights_are_balanced_as_larger_ones_are():
    def highest(unit):
        mean, std = np.array([[31, 27, 22, 18, 16, 12, 9], [3, 8, 1, 5, 7, 2, 6]]) * unit
        problem = ckp.Problem(mean=mean, std=std, capacity=100 * unit, z=2)
        return proved_value(problem, bins=3, goal="balance")

    assert highest(5e-324) == pytest.approx(highest(1), rel=1e-9)


def test_a_large_fleet_gives_its_cheapest_bins():
    """Each item needs a bin of its own, and takes the smallest unused one that holds it."""
    bins = [ckp.Bin(1000 + k, cost=1000 + k, count=1) for k in range(500)]
    problem = ckp.Problem(mean=[1200] * 5 + [900] * 5, std=0)
    assert proved_value(problem, bins=bins, time_limit=0) == 5 * 1200 + 5 * 1000 + 2 * sum(range(5))


def test_a_few_more_items_get_the_dynamic_program_in_turns(monkeypatch, spy):
    """With the other searches switched off, only it can close a gap."""
    monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
    for method in portfolio.LocalSearch, portfolio.BranchAndPriceDriver:
        monkeypatch.setattr(method, "advance", lambda *_: None)
    attempts = spy(subsets, "solve_by_subsets")

    @given(fleet_cases(goals=["cost", "profit"]))
    def check(case):
        optimum, _ = case.optimum()
        if optimum is not None and case.problem.cov is None:
            assert case.check(exact=False) == "optimal"

    check()
    assert attempts
