"""Uncertain profits, uncertain budgets and alternatives, mixed, against enumeration."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from truth import Truth, problems

import ckp
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.tree import _LONG, _SHORT, _SHORT_SEARCH_WORK, _Tree
from ckp._solvers import alternatives

FEWER = settings(max_examples=settings().max_examples // 3)


@given(problems())
def test_solve_matches_enumeration(case):
    Truth(*case).check(ckp.solve(case[0]))


@pytest.mark.parametrize("finds_a_selection", [True, False])
def test_solve_matches_enumeration_when_no_short_search_ends(monkeypatch, finds_a_selection):
    """Small problems finish within any limit on work, so each short search is made to stop."""
    maximise, push = BinaryProblem.maximise, vars(_Tree)["_push"]
    stopped, priorities = [], set()

    def stop_if_short(binary, profit, limits, floor, ceiling, cuts=()):
        outcome = maximise(binary, profit, limits, floor, ceiling, cuts)
        if not limits.work:
            return outcome
        stopped.append(limits.work)
        if not finds_a_selection:
            outcome = outcome._replace(x=np.zeros(len(profit), bool), found=False, profit=floor)
        return outcome._replace(bound=ceiling, stop=ckp.Status.FEASIBLE)

    def record_push(self, node, priority):
        priorities.add(priority)
        push(self, node, priority)

    monkeypatch.setattr(BinaryProblem, "maximise", stop_if_short)
    monkeypatch.setattr(_Tree, "_push", record_push)

    # The budget's first chord lets the first two items in together, so this has to branch.
    overrun = ckp.Budget([1, 1, 0], 10, std=[3, 3, 30])
    branching = ckp.Problem([5, 4, 0], [1, 1, 1], 0.1, capacity=9, z=2, rules=[overrun])

    @FEWER
    @given(problems())
    @example((branching, None))
    def check(case):
        Truth(*case).check(ckp.solve(case[0]))

    check()
    assert max(stopped) >= _SHORT_SEARCH_WORK
    assert min(stopped) < _SHORT_SEARCH_WORK
    assert {_SHORT, _LONG} <= priorities


@FEWER
@given(problems(), st.sampled_from([{"gap": 0.1}, {"time_limit": 0}, {"memory_limit": 3000}]))
def test_a_limit_leaves_a_valid_answer(case, limit):
    result = ckp.solve(case[0], **limit)
    Truth(*case).check(result, proven=False)
    assert result.gap <= limit.get("gap", 2) + 1e-12


@FEWER
@given(problems() | problems(risky=False), st.integers(1, 6), st.sampled_from([1, 2, 3]))
def test_alternatives_match_enumeration(case, count, differ):
    results = ckp.alternatives(case[0], count, differ=differ)
    Truth(*case).check_alternatives(results, count, differ)


@FEWER
@given(problems(risky=False, plain=True), st.sampled_from([2, 5, 20, 100]), st.booleans())
def test_the_list_of_the_core_matches_enumeration(case, count, exact):
    calls, rank = [], alternatives.k_best
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(alternatives, "k_best", lambda *given: calls.append(1) or rank(*given))
        results = ckp.alternatives(case[0], count, gap=0 if exact else 0.1)
    assert calls
    Truth(*case).check_alternatives(results, count, 1, proven=exact)


@FEWER
@given(
    problems() | problems(risky=False, plain=True),
    st.sampled_from([{"time_limit": 0}, {"memory_limit": 0}, {"memory_limit": 4000}]),
)
def test_a_list_that_a_limit_cuts_short_says_so(case, limit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = ckp.alternatives(case[0], 9, **limit)
    assert all(f"limit after {len(results)} of 9" in str(one.message) for one in caught)
    Truth(*case).check_alternatives(results, len(results) if caught else 9, 1, proven=False)


@settings(max_examples=settings().max_examples // 8)
@given(problems())
def test_each_step_of_the_frontier_is_the_optimum_of_its_confidences(case):
    problem, high = case
    steps = ckp.frontier(problem, low=0.6, high=0.99)
    assert [0.6, *(step.high for step in steps)] == [*(step.low for step in steps), 0.99]
    for step in steps:
        for share in (0.01, 0.99) if step.high - step.low > 1e-6 else ():
            there = problem.replace(confidence=step.low + share * (step.high - step.low))
            result = ckp.solve(there)
            Truth(there, high).check(result)
            assert (step.status, step.profit) == (result.status, pytest.approx(result.profit))
            assert step.status == "infeasible" or ckp.evaluate(there, step).fits
