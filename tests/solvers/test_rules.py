"""Copies and rules, against enumeration of every vector of counts in exact arithmetic."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from strategies import hard_knapsack, profits, requirements, rules, vectors, weights

import ckp


@st.composite
def problems(draw, kinds):
    """A problem, and a test of whether counts fit it that does not use ckp."""
    model = draw(st.sampled_from(["independent", "certain", "bounded", "correlated"]))
    n = draw(st.integers(0, 5 if model != "correlated" else 7))
    mean, spread = draw(weights(n)), draw(weights(n))
    copies = draw(st.none() | vectors(n, st.integers(0, 1 if model == "correlated" else 3)))
    most = np.ones(n, int) if copies is None else copies
    options = dict(
        profit=draw(profits(mean)),
        capacity=draw(st.integers(0, 12)) / 8 * float((mean + spread) @ most),
        z=draw(st.sampled_from([0.5, 2])),
        required=draw(requirements(n)),
        copies=copies,
        rules=draw(st.lists(rules(n, kinds), max_size=3)),
    )
    if model == "bounded":
        return ckp.Problem.from_bounds(low=mean, high=mean + spread, **options), mean + spread
    if model == "correlated":
        factor = draw(vectors(2 * n, st.integers(-9, 9))).reshape(n, 2)
        return ckp.Problem(mean=mean, cov=factor @ factor.T + np.diag(spread), **options), None
    return ckp.Problem(mean=mean, std=spread * (model == "independent"), **options), None


def check(problem, high, result, *, proven=True):
    def allowed(counts, slack):
        items = np.repeat(np.arange(len(counts)), counts).tolist()
        room = Fraction(problem.capacity) * (1 + (0 if isinstance(result.load, int) else slack))
        if problem.cov is None:
            fits = oracle.chance_test(problem)(items, room / (Fraction(problem.capacity) or 1) - 1)
        else:
            fits = oracle.chance_test(problem)(items, slack)
        fits |= high is not None and sum(oracle.exact(high[items])) <= room
        needed = problem.required is None or np.all(np.array(counts, int) >= problem.required)
        return fits and needed and all(oracle.keeps(rule, counts) for rule in problem.rules)

    def earned(counts):
        return sum(p * c for p, c in zip(oracle.exact(problem.profit), counts, strict=True))

    most = [1] * len(problem.profit) if problem.copies is None else problem.copies.tolist()
    every = sorted(product(*(range(c + 1) for c in most)), key=earned, reverse=True)
    best = next((earned(c) for c in every if allowed(c, Fraction(1, 10**14))), None)
    assert (result.status == "infeasible") == (best is None)
    if best is None:
        return
    counts = result.counts.tolist()
    assert allowed(counts, oracle.ALLOWED)
    assert (result.counts <= most).all()
    assert (result.x == (result.counts > 0)).all()
    noise = 0 if problem.profit.dtype.kind == "i" else 1e-9 * abs(best) + 1e-12
    assert abs(result.profit - earned(counts)) <= noise
    assert result.bound >= best - noise
    assert ckp.evaluate(problem, result).fits
    if proven:
        assert result.status == "optimal"
        assert earned(counts) >= best - noise


@given(problems(["count"]))
def test_counts_match_enumeration(case):
    check(*case, ckp.solve(case[0]))


@given(problems(["count", "budget", "needs", "linear"]))
def test_any_rules_match_enumeration(case):
    check(*case, ckp.solve(case[0]))


@given(problems(["together", "together", "count", "budget"]))
def test_all_or_none_matches_enumeration(case):
    check(*case, ckp.solve(case[0]))


@given(case=problems(["count", "budget", "needs", "linear"]))
def test_the_solver_for_rows_matches_enumeration(case, row_searches):
    problem, _ = case
    row_searches.clear()
    result = ckp.solve(problem)
    check(*case, result)
    no_copy = problem.copies is not None and problem.required is not None
    no_copy = no_copy and not problem.copies[problem.required].all()
    assert bool(row_searches) == (bool(problem.rules) and not no_copy)


@given(problems(["count", "budget", "needs"]), st.sampled_from([0.05, 0.5]))
def test_a_gap_is_kept_and_its_bound_holds(case, gap):
    result = ckp.solve(case[0], gap=gap)
    check(*case, result, proven=False)
    assert result.gap <= gap + 1e-12


def test_two_values_to_keep():
    result = ckp.solve(ckp.Problem([10, 7], [4, 3], 1, capacity=20, copies=[3, 2]))
    assert (result.profit, result.counts.tolist(), result.selected) == (37, [3, 1], [0, 1])
    assert "selected    2 of 2: 0 ×3, 1\n" in repr(result)
    weight, rule = [11000, 6500, 6200, 6000], ckp.Count(exactly=2)
    result = ckp.solve_knapsack([90, 60, 55, 50], weight, capacity=19000, rules=[rule])
    assert (result.profit, result.status, result.probability) == (150, "optimal", None)


def medium_rules(kind, n, rng):
    group = rng.integers(0, n // 5, n)
    return {
        "count": [ckp.Count(exactly=n // 4)],
        "groups": [ckp.Count(at_most=2, per=group)],
        "nested": [
            ckp.Count(at_most=2, per=group),
            ckp.Count(at_least=2, at_most=6, per=group // 4),
            ckp.Count(at_least=n // 5),
        ],
        "crossing": [ckp.Count(at_most=2, per=group), ckp.Count(at_most=3, per=np.arange(n) % 7)],
        "budget": [ckp.Budget(rng.integers(1, 50, n), 5 * n)],
        "needs": [ckp.Needs(*pair) for pair in rng.integers(0, n, (n // 2, 2)).tolist()],
    }[kind]


@pytest.mark.parametrize("kind", ["count", "groups", "nested", "crossing", "budget", "needs"])
@pytest.mark.parametrize("copies", [1, 3])
def test_forty_items_match_an_integer_program(kind, copies):
    n, rng = 40, np.random.default_rng(copies)
    weight = rng.integers(1, 100, n)
    for profit in rng.integers(-20, 100, n), weight + 10:
        chosen = medium_rules(kind, n, rng)
        rows = [LinearConstraint(weight, ub=600), *(oracle.linear(r, n, copies) for r in chosen)]
        expected = milp(
            -profit,
            integrality=np.ones(n),
            bounds=Bounds(0, copies),
            constraints=rows,
            options={"mip_rel_gap": 0},
        )
        for std in 0, 1e-4:  # too small to change which whole weights fit in 600.5
            problem = ckp.Problem(profit, weight, std, capacity=600.5, copies=copies, rules=chosen)
            result = ckp.solve(problem)
            assert (result.profit, result.status) == (round(-expected.fun), "optimal")


@pytest.mark.parametrize("kind", ["count", "groups", "budget", "needs"])
@pytest.mark.parametrize("shared", [0, 0.5])
def test_eighteen_uncertain_items_match_enumeration(kind, shared):
    n = 18
    every = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    rng = np.random.default_rng(0)
    mean = rng.integers(1, 100, n)
    std, profit, chosen = mean * rng.uniform(0.1, 0.8, n), mean + 10, medium_rules(kind, n, rng)
    for rule in chosen:
        row = oracle.linear(rule, n, 1)
        totals = every @ row.A.T
        every = every[((row.lb <= totals) & (totals <= row.ub)).all(axis=1)]
    cov = np.outer(std, std) * (shared + (1 - shared) * np.eye(n))
    loads = every @ mean + 2 * np.sqrt(((every @ cov) * every).sum(axis=1))
    for capacity in 200, 300, 450:
        result = ckp.solve(ckp.Problem(profit, mean, cov=cov, capacity=capacity, z=2, rules=chosen))
        assert (result.profit, result.status) == (
            (every @ profit)[loads <= capacity].max(),
            "optimal",
        )


def test_unlimited_copies():
    result = ckp.solve(
        ckp.Problem([3, 1], [2, 1], [1, 1], capacity=2e6 + 2000, z=2, copies=math.inf)
    )
    assert (result.counts.tolist(), result.status) == ([10**6, 0], "optimal")
    weightless = ckp.Problem([3, -1], [0, 0], 0, capacity=1, copies=math.inf, names=["a", "b"])
    with pytest.raises(ValueError, match="limits item 'a'"):
        ckp.solve(weightless)
    limited = [ckp.Count(at_most=4, of=["a"]), ckp.Count(at_least=7)]
    assert ckp.solve(weightless.replace(rules=limited)).counts.tolist() == [4, 3]


def test_rules_that_cannot_be_met_are_infeasible():
    for rule in ckp.Count(at_least=3), LinearConstraint([2, 2, 2], 3, 3):
        result = ckp.solve(ckp.Problem([1, 1, 1], [2, 2, 2], 0.1, capacity=5, rules=[rule]))
        assert (
            repr(result) == "status      infeasible (the rules cannot be met by anything that fits)"
        )


def test_a_budget_is_not_broken_by_one_unit_in_a_billion():
    cost = np.full(40, 10**9 + 1)
    cost[:9] -= 1
    rule = ckp.Budget(cost, 10**10)
    result = ckp.solve_knapsack([100] * 39 + [101], [1] * 40, capacity=40, rules=[rule])
    assert (result.profit, result.status) == (901, "optimal")


@pytest.mark.parametrize(
    ("profit", "weight", "capacity", "copies", "rules", "best"),
    [
        ([3, 5], [2, 3], 10**6 + 1, math.inf, [ckp.Count(at_least=400_000)], 1_600_002),
        ([9] * 8 + [1] * 8, [1] * 16, 16, 1, [ckp.Budget([10**12] * 8 + [1] * 8, 4e12)], 36),
        ([10**12] * 40, [2] * 40, 39, 1, [ckp.Budget([2, 3] * 20, 31)], 15 * 10**12),
        ([-1, -1, 5], [0, 0, 1], 5, math.inf, [ckp.Needs(1, 0), ckp.Needs(2, 1)], 23),
    ],
    ids=["many copies", "large costs", "a common factor", "a chain of needs"],
)
def test_awkward_small_problems_are_proved(profit, weight, capacity, copies, rules, best):
    result = ckp.solve_knapsack(profit, weight, capacity=capacity, copies=copies, rules=rules)
    assert (result.profit, result.status) == (best, "optimal")


def test_whole_numbers_too_large_to_compare_exactly_are_refused():
    with pytest.raises(ValueError, match="use larger units"):
        ckp.solve_knapsack([1, 2], [1, 2**62], capacity=2**62, copies=1)
    with pytest.raises(ValueError, match="use larger units"):
        ckp.solve_knapsack([1, 1], [1, 1], capacity=2, rules=[ckp.Budget([2**53, 1], 2**53)])


WEIGHT, CAPACITY = hard_knapsack()
HARD_RULES = {
    "count": ckp.Count(at_most=59),
    "budget": ckp.Budget(WEIGHT[::-1] // 125, CAPACITY * 3 // 400),
}


@pytest.mark.parametrize("rule", HARD_RULES)
@pytest.mark.parametrize(("limit", "value"), [("time_limit", 0.3), ("memory_limit", 10**5)])
def test_a_limit_returns_a_selection_and_a_bound(rule, limit, value):
    problem = ckp.Problem(WEIGHT, WEIGHT, 3e11, capacity=CAPACITY, rules=[HARD_RULES[rule]])
    result = ckp.solve(problem, **{limit: value})
    assert result.status == limit
    assert ckp.evaluate(problem, result).fits
    assert result.profit < 0.999 * CAPACITY < result.bound or 0 < result.gap < 0.01


def test_other_functions_honour_copies_and_rules():
    rule = ckp.Count(at_most=4)
    problem = ckp.Problem([10, 7], [4, 3], [1, 2], capacity=18, copies=[3, 4], rules=[rule])
    steps = ckp.frontier(problem)
    assert len(steps) > 2
    for step in steps:
        inside = problem.replace(confidence=(step.low + step.high) / 2)
        assert step.profit == ckp.solve_many([inside])[0].profit == problem.profit @ step.counts
    assert ckp.simulate(problem, steps[0], seed=0) == pytest.approx(steps[0].probability, abs=0.005)
    bounded = ckp.Problem.from_bounds([1], [0], [1], capacity=1.5, copies=1000)
    assert ckp.simulate(bounded, [2], seed=0) == pytest.approx(0.875, abs=0.005)
    assert ckp.simulate(bounded.replace(capacity=500), [1000], seed=0) == pytest.approx(
        0.5, abs=0.005
    )
    with pytest.raises(ValueError, match="jump_search takes no copies or rules"):
        ckp.jump_search(problem)
