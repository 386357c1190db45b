"""Every goal of `pack` against enumeration of assignments, with kinds, rules, moves and pins."""

from collections import Counter
from unittest.mock import Mock

import pytest
from fleet_oracle import fleet_cases
from hypothesis import given, settings

from ckp._packing.bounds import cost
from ckp._packing.exact import subsets
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.heuristics import local_search
from ckp._packing.heuristics.large_neighbourhood import LargeNeighbourhoodSearch
from ckp._packing.search import portfolio
from ckp._packing.shared import meter

GOALS = ["cost", "profit", "balance"]
ENOUGH = settings(max_examples=max(settings().max_examples, 50))  # to meet each outcome


@pytest.mark.parametrize("goal", GOALS)
def test_a_few_items_are_settled_in_no_time_at_all(goal):
    seen = Counter()

    @ENOUGH
    @given(fleet_cases(goals=[goal]))
    def check(case):
        seen[case.check(exact=True, time_limit=0)] += 1

    check()
    assert seen.keys() >= {"optimal", "infeasible"}


@pytest.mark.slow
@given(fleet_cases(most_items=8))
def test_eight_items_are_settled_too(case):
    case.check(exact=True)


@pytest.mark.parametrize("limit", [0, None])
def test_the_methods_for_many_items_are_valid(limit, monkeypatch, spy):
    """With no time, that is first fit and the quick bounds alone."""
    monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
    monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
    monkeypatch.setattr(meter, "BASE_WORK", 10**7)
    bounded = spy(cost, "lagrangian_bounds")
    repairs = spy(local_search, "guided_local_search")
    searches = spy(BranchAndPriceDriver, "_begin")
    seen = Counter()

    @ENOUGH
    @given(fleet_cases())
    def check(case):
        seen[case.goal, case.check(exact=False, time_limit=limit)] += 1

    check()
    assert all(seen[goal, "optimal"] for goal in GOALS)
    assert bounded
    assert bool(repairs) == bool(searches) == (limit is None)


def test_large_neighbourhood_search_finds_valid_packings(monkeypatch, spy):
    """The other searches get no turns, so any gain on first fit is its own."""
    monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
    monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
    monkeypatch.setattr(meter, "BASE_WORK", 10**6)
    monkeypatch.setattr(meter, "_WORK_PER_COPY", 0)
    monkeypatch.setattr(portfolio, "LocalSearch", Mock())
    monkeypatch.setattr(portfolio, "BranchAndPriceDriver", Mock())
    neighbourhoods = spy(LargeNeighbourhoodSearch, "_draw_neighbourhood")

    @ENOUGH
    @given(fleet_cases(goals=["cost", "profit"]))
    def check(case):
        case.check(exact=False)

    check()
    assert neighbourhoods
