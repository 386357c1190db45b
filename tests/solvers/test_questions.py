"""Uncertain profits, uncertain budgets and alternatives, mixed, against enumeration."""

import math
import warnings
from fractions import Fraction
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import oracle
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from strategies import profits, requirements, rules, vectors, weights

import ckp
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.tree import _LONG, _SHORT, _SHORT_SEARCH_WORK, _Tree
from ckp._solvers import alternatives

MODELS = ("independent", "any", "certain", "bounded", "correlated")
ALL_RULES = ["count", "budget", "needs", "linear"]
FEWER = settings(max_examples=settings().max_examples // 3)


def spreads(n):
    return weights(n) | vectors(n, st.sampled_from([0, 1e-9, 1, 5, 1e9])) | st.integers(0, 3)


@st.composite
def uncertain_budgets(draw, most):
    cost, std = draw(vectors(len(most), st.integers(0, 9))), draw(spreads(len(most)))
    total = float((cost + np.minimum(std, 100)) @ most)
    return ckp.Budget(cost, draw(st.integers(0, 12)) / 8 * total, std=std)


@st.composite
def problems(draw, *, risky=True, plain=False):
    """A problem, and the upper ends of its weights if they are bounded.

    A `plain` one is of the kind whose best selections the core lists by itself.
    """
    model = draw(st.sampled_from(MODELS[: -1 if plain else None]))
    n = draw(st.sampled_from([4, 5, 3, 6, 2, 1, 0]))
    mean, spread = draw(weights(n)), draw(weights(n))
    copies = None
    if not plain and n <= 4:
        copies = draw(st.none() | vectors(n, st.integers(0, 1 if model == "correlated" else 3)))
    most = np.ones(n, int) if copies is None else copies
    options = dict(
        profit=draw(profits(mean)),
        capacity=draw(st.integers(0, 12).map(lambda k: (k + 6) % 13))
        / 8
        * ((mean + spread) @ most),
        z=draw(st.sampled_from([0.5, 2, 1.5, 0])),
        required=draw(requirements(n)),
        copies=copies,
        rules=draw(st.lists(rules(n, ["count"] if plain else ALL_RULES), max_size=2 - plain)),
    )
    if risky:
        options["rules"] += draw(st.lists(uncertain_budgets(most), max_size=2))
    if risky and (not options["rules"] or draw(st.booleans())):
        levels = [0.95, 0.5, 0.9, 1 - 1e-9] + [0.2, 0.01] * (model not in ("any", "bounded"))
        options.update(profit_std=draw(spreads(n)), profit_confidence=draw(st.sampled_from(levels)))
    if model == "bounded":
        return ckp.Problem.from_bounds(low=mean, high=mean + spread, **options), mean + spread
    if model == "correlated":
        factor = draw(vectors(2 * n, st.integers(-9, 9))).reshape(n, 2)
        return ckp.Problem(mean=mean, cov=factor @ factor.T + np.diag(spread), **options), None
    distribution, std = "any" if model == "any" else "normal", spread * (model != "certain")
    return ckp.Problem(mean=mean, std=std, distribution=distribution, **options), None


class Truth:
    """The value of every selection that is allowed, and what rounding may do to that value."""

    def __init__(self, problem, high):
        level, normal = problem.profit_confidence or 0.5, problem.distribution == "normal"
        self.z = Fraction(NormalDist().inv_cdf(level) if normal else math.sqrt(level / (1 - level)))
        self.problem, self.allowed = problem, oracle.allowed_test(problem, high)
        self.profit = oracle.exact(problem.profit)
        self.variances = oracle.squares(problem.profit_std, len(self.profit))
        every, slack = oracle.every_count(problem), Fraction(1, 10**14)
        self.values = {
            counts: self.value(counts) for counts in every if self.allowed(counts, slack)
        }

    def value(self, counts):
        margin = self.z * oracle.root(oracle.dot(self.variances, counts))
        size = np.abs(self.problem.profit, dtype=float) @ counts + abs(margin)
        return float(oracle.dot(self.profit, counts) - margin), 1e-14 * size

    def check(self, result, *, proven=True):
        if result.status == "infeasible":
            assert not self.values
            return
        counts = result.counts.tolist()
        earned, own_noise = self.value(counts)
        for value, noise in self.values.values():
            assert value <= result.bound + noise + own_noise
            if result.status == "optimal":
                assert value <= earned + 1e-9 * abs(value) + noise + own_noise
        assert result.status == "optimal" or not proven
        if result.probability is None:
            return
        evaluation = ckp.evaluate(self.problem, result)
        assert self.allowed(counts, oracle.ALLOWED)
        assert evaluation.fits
        assert evaluation.budget_probabilities == result.budget_probabilities
        for one in result, evaluation:
            assert abs(one.profit - earned) <= own_noise
            assert abs(one.expected_profit - oracle.dot(self.profit, counts)) <= own_noise

    def check_alternatives(self, results, count, differ, *, proven=True):
        assert all(
            one.profit >= later.profit - 1e-9 * abs(one.profit) for one, later in pairwise(results)
        )
        for k, result in enumerate(results):
            self.check(result, proven=proven)
            assert all((result.counts != other.counts).sum() >= differ for other in results[:k])
            self.values = {
                counts: value
                for counts, value in self.values.items()
                if (result.counts != counts).sum() >= differ
            }
        assert len(results) == count or not self.values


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
