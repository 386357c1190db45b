"""`moves` and `pinned` hold even when no packing is feasible."""

from collections import Counter
from statistics import NormalDist

import numpy as np
import pytest
from fleet_oracle import fleet_cases
from hypothesis import given, settings

import ckp
from ckp._packing import pipeline
from ckp._packing.exact import subsets
from ckp._packing.search import portfolio
from ckp._packing.shared import meter

ENOUGH = settings(max_examples=max(settings().max_examples, 80))  # to meet an overloaded bin


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("goal", ["cost", "profit", "balance"])
def test_limited_moves_agree_with_enumeration(goal, exact, monkeypatch):
    if not exact:
        monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
        monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
        monkeypatch.setattr(meter, "BASE_WORK", 10**6)
    seen = Counter()
    checked = pipeline.undo_forbidden_evictions

    def counted(*arguments):
        overloaded = checked(*arguments)
        seen["overloaded"] += len(overloaded)
        return overloaded

    monkeypatch.setattr(pipeline, "undo_forbidden_evictions", counted)

    @ENOUGH
    @given(fleet_cases(most_items=5, least_items=3, goals=[goal], tied=True))
    def check(case):
        case.check(exact=exact, time_limit=0 if exact else None)

    check()
    assert seen["overloaded"]


@pytest.mark.parametrize(
    ("moves", "bins", "overloaded"), [(0, [3], 1), (1, [1, 2], 1), (2, [1, 1, 1], 0)]
)
def test_an_overloaded_host_keeps_the_jobs_that_may_not_move(moves, bins, overloaded):
    problem = ckp.Problem(mean=[4, 4, 4], std=0, capacity=5)
    packing = ckp.pack(problem, bins=3, current=["x"] * 3, moves=moves)
    assert packing.status == ("infeasible" if overloaded else "optimal")
    assert (packing.left_out, len(packing.moved)) == ([], moves)
    assert sorted(map(len, packing.bins)) == bins
    assert [packing.labels[k] for k in packing.overloaded] == ["x"] * overloaded


def test_the_summary_names_the_host_and_its_true_probability():
    problem = ckp.Problem(mean=[4, 4], std=[0.6, 0.8], capacity=9)
    packing = ckp.pack(problem, current=["x", "x"], moves=0)
    assert packing.probabilities == pytest.approx([NormalDist().cdf(1)])
    assert "overloaded  1: x\nmoved       none\n" in repr(packing)
    assert "probability 84.13%" in repr(packing)


def test_an_eviction_is_a_move():
    problem = ckp.Problem(mean=[4, 4, 4, 4, 4], std=0, capacity=5)
    packing = ckp.pack(problem, bins=2, current=[*"xxxyy"], moves=1)
    assert packing.moved == packing.left_out
    assert packing.left_out in ([3], [4])
    assert (packing.bins[0], packing.overloaded) == ([0, 1, 2], [0])


def test_a_running_job_does_not_make_way_for_new_ones():
    problem = ckp.Problem(mean=[8, 4, 4, 2], std=0, capacity=10)
    packing = ckp.pack(problem, bins=1, current={0: "x"}, moves=0)
    assert (packing.bins, packing.left_out, packing.overloaded) == ([[0, 3]], [1, 2], [])


@pytest.mark.parametrize("goal", ["cost", "profit"])
def test_a_pinned_item_stays_though_its_hedge_cannot_save_it(goal):
    loading = np.array([3, -0.5])
    problem = ckp.Problem([1, 1], [6, 3], cov=np.outer(loading, loading), capacity=10, z=2)
    packing = ckp.pack(problem, bins=2, goal=goal, current={0: "x"}, pinned=[0])
    assert (packing.status, packing.bins, packing.overloaded) == ("infeasible", [[0], [1]], [0])
    assert packing.probabilities[0] == pytest.approx(NormalDist(6, 3).cdf(10))


def test_a_broken_rule_is_an_overload_too():
    problem = ckp.Problem(mean=[1, 1, 1], std=0, rules=[ckp.Count(at_most=2)])
    packing = ckp.pack(problem, bins=2, goal="balance", current=["x"] * 3, moves=0)
    assert (packing.status, packing.value, packing.overloaded) == ("infeasible", 3, [0])


@pytest.mark.parametrize(("moves", "status"), [(39, "infeasible"), (40, "optimal")])
def test_more_overloaded_hosts_than_moves_are_a_proof(moves, status):
    problem = ckp.Problem(mean=np.linspace(6, 7, 80), std=0.1, capacity=10)
    packing = ckp.pack(problem, current=list(range(40)) * 2, moves=moves, time_limit=0)
    assert (packing.status, len(packing.overloaded)) == (status, 40 - moves)
    assert (len(packing.moved), packing.left_out) == (moves, [])
