"""The methods for fleets and moves where the items are too many to go through their subsets."""

from unittest.mock import Mock

import numpy as np
from fleet_oracle import fleet_cases
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp._packing.exact import subsets
from ckp._packing.search import portfolio
from ckp._packing.search.compositions import CompositionSearch
from ckp._packing.shared.ranks import deal


def test_owned_bins_are_filled_before_any_is_rented(spy):
    """The bins are all of one size, so the cheapest packing is one with the fewest."""
    mean = np.random.default_rng(4000).integers(15, 60, 40)
    problem = ckp.Problem(mean=mean, std=0, capacity=100)
    fewest = ckp.pack(problem)
    decided = spy(CompositionSearch, "_decide_next")
    packing = ckp.pack(problem, bins=[ckp.Bin(100, cost=1, count=7), ckp.Bin(100, cost=50)])
    assert fewest.status == packing.status == "optimal"
    assert packing.value == 7 + 50 * (fewest.count - 7)
    assert decided


def test_compositions_agree_with_enumeration(monkeypatch, spy):
    """No other search has turns, and the quick bounds are left out."""
    monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
    monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
    monkeypatch.setattr(portfolio, "apply_quick_bounds", lambda best: best.raise_bound(0))
    monkeypatch.setattr(portfolio, "LocalSearch", Mock())
    monkeypatch.setattr(portfolio, "LargeNeighbourhoodSearch", Mock())
    monkeypatch.setattr(portfolio, "BranchAndPriceDriver", lambda _: Mock(is_branching=False))
    monkeypatch.setattr(portfolio, "_FIRST_TURN", 10**9)
    decided = spy(CompositionSearch, "_decide_next")

    @given(fleet_cases(goals=["cost"], least_items=4))
    def check(case):
        case.check(exact=False)

    check()
    assert decided


def test_every_move_is_spent_on_emptying_bins():
    """Each of 2,000 bins holds four small items, so 800 moves empty 200 of them."""
    mean = np.random.default_rng(0).uniform(1, 15, 8000)
    problem = ckp.Problem(mean=mean, std=mean / 5, capacity=100)
    packing = ckp.pack(problem, current=[j % 2000 for j in range(8000)], moves=800)
    assert (packing.count, len(packing.moved), packing.status) == (1800, 800, "optimal")


def test_too_few_moves_bound_the_balance():
    """Thirty bins hold four items each, so 29 moves leave one of them as full as it is."""
    problem = ckp.Problem(mean=np.full(120, 10), std=0)
    current = [j % 30 for j in range(120)]
    packing = ckp.pack(problem, bins=60, goal="balance", current=current, moves=29, time_limit=0)
    assert (packing.value, packing.status) == (40, "optimal")


def test_thousands_of_unequal_hosts_are_balanced_exactly():
    """The bin of capacity 1,000 + k is filled to a half by one item, and by no other."""
    capacities = 1000 + np.arange(3000)
    bins = [ckp.Bin(2 * capacity, count=1) for capacity in capacities.tolist()]
    packing = ckp.pack(ckp.Problem(mean=capacities, std=0), bins=bins, goal="balance")
    assert (packing.value, packing.status) == (0.5, "optimal")


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2))),
    st.lists(st.integers(0, 4)),
)
def test_dealing_agrees_with_a_loop(piles, requests):
    groups, sizes = np.array(piles, int).reshape(-1, 2).T
    dealt = deal(groups, sizes, np.array(requests, int))
    for request, pile in zip(requests, dealt, strict=True):
        expected = next(iter(np.flatnonzero((groups == request) & (sizes > 0))), -1)
        assert pile == expected
        if pile >= 0:
            sizes[pile] -= 1
