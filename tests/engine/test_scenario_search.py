"""The core's search on scenarios, against enumeration in exact arithmetic and the big-M program."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from threading import Event
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.scenarios import SHAPES, published, skewed
from ckp._bridge import core
from ckp._engine.limits import start_limits
from ckp._model.rule_rows import dense_rows

DONE, TIME_LIMIT, MEMORY_LIMIT, STOPPED = range(4)


class Case(NamedTuple):
    profit: np.ndarray
    weights: np.ndarray  # by scenario, resource and item
    limits: np.ndarray
    holding: int
    whole: bool = False
    required: np.ndarray | None = None
    rules: tuple | None = None  # a matrix, and each row's least and most


class Solved(NamedTuple):
    status: int
    found: bool
    profit: int
    bound: int
    x: np.ndarray


def solve(case, floor=core.NO_PROFIT, work=0, **limits):
    """The only place that knows how the search is called."""
    tables = np.ascontiguousarray(case.weights.transpose(1, 2, 0), dtype=float)
    resources = tuple(zip(tables, case.limits, itertools.repeat(case.whole)))
    rows = None if case.rules is None else dense_rows(*case.rules)
    sampled = case.profit, resources, case.holding, case.required, None, rows
    x = np.ones(len(case.profit), bool)
    limits = start_limits(**limits)._replace(work=work)
    return Solved(*core.scenarios(sampled, x, limits, floor, core.MAX_SUM)[:4], x)


def case_of(instance, confidence, unit=1):
    profit = np.round(instance.profit * unit).astype(np.int64)
    return Case(profit, instance.weights, instance.limits, instance.needed(confidence))


def feasibility(case, tolerance):
    """Returns a test of a selection in exact arithmetic, with this allowance for real totals."""
    exact = np.vectorize(Fraction, otypes=[object])
    weights = exact(case.weights)
    limits = exact(case.limits) * (1 if case.whole else 1 + Fraction(tolerance))

    def feasible(x):
        if case.required is not None and (case.required & ~x).any():
            return False
        if case.rules is not None:
            matrix, least, most = case.rules
            if ((matrix @ x < least) | (matrix @ x > most)).any():
                return False
        return (weights[:, :, x].sum(axis=2) <= limits).all(axis=1).sum() >= case.holding

    return feasible


def optimum_of(case):
    """The most profit of any selection that a proof must cover."""
    feasible = feasibility(case, core.COVERED)
    selections = [np.array(x, bool) for x in itertools.product([0, 1], repeat=len(case.profit))]
    selections.sort(key=lambda x: -case.profit[x].sum())
    return next((case.profit[x].sum() for x in selections if feasible(x)), core.NO_PROFIT)


def assert_consistent(case, solved):
    if solved.found:
        assert feasibility(case, core.FITS)(solved.x)
        assert case.profit[solved.x].sum() == solved.profit <= solved.bound
    else:
        assert not solved.x.any()


VALUES = {
    "small": [0, 1, 2, 3, 5],
    "huge": [0, 1, 2, 2**50, 2**50 + 1],
    "tenths": [0, 0.1, 0.2, 0.3, 0.7],
    "near ties": [0.5, 1, 1 + 1e-14, 1 + 1e-11, 1 - 1e-11],
    "mixed": [0, 5e-324, 1e-300, 1e-9, 1, 3, 1e9, 1e300],
}


@st.composite
def cases(draw):
    """Each limit is some selection's total in some scenario, so ties are common."""
    n, m, resources = draw(st.integers(0, 7)), draw(st.integers(0, 40)), draw(st.integers(1, 3))
    kind = draw(st.sampled_from(list(VALUES)))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    weights = rng.choice(np.array(VALUES[kind], float), (m, resources, n))
    point = rng.random(n) < 0.7
    limits = weights[rng.integers(m)] @ point if m else np.ones(resources)
    profit = rng.integers(-4, 20, n) * draw(st.sampled_from([1, 6, 2**50]))
    case = Case(profit, weights, limits, draw(st.integers(0, m)), kind in ("small", "huge"))
    if draw(st.booleans()):
        case = case._replace(required=rng.random(n) < 0.2)
    if count := draw(st.integers(0, 3)):
        matrix = rng.choice([-2, -1, 0, 0, 0.5, 1, 1, 3], (count, n))
        totals = matrix @ (rng.random(n) < 0.4)
        least = totals - rng.choice([0, 1, np.inf, np.inf], count)
        case = case._replace(rules=(matrix, least, totals + rng.choice([0, 1, np.inf], count)))
    return case


@settings(max_examples=10 * settings.default.max_examples)
@given(cases())
def test_it_agrees_with_enumeration(case):
    solved = solve(case)
    assert_consistent(case, solved)
    assert solved.status == DONE
    assert solved.bound == solved.profit >= optimum_of(case)


@given(cases(), st.integers(-1, 1))
def test_only_more_than_the_floor_is_found(case, offset):
    best = solve(case)
    floor = max(best.profit + offset, core.NO_PROFIT)
    solved = solve(case, floor=floor)
    assert solved.found == (best.profit > floor)
    assert solved.profit == solved.bound == max(best.profit, floor)


def test_each_count_of_scenarios_is_met_exactly():
    """Item j alone breaks scenario j, so each failure that is allowed admits one more item."""
    weights = 2 * np.eye(40)[:, None, :]
    for holding in (36, 38, 39, 40):
        case = Case(np.arange(1, 41), weights, np.ones(1), holding)
        assert np.array_equal(solve(case).x, np.arange(40) >= holding)


def test_no_good_rows_list_the_best_selections_in_order():
    case = case_of(published(12, 50, 1), 0.9, 10**4)
    every = np.array(list(itertools.product([0, 1], repeat=12)))
    holding = (case.weights @ every.T <= case.limits[:, None]).all(axis=1).sum(axis=0)
    listed = np.empty((0, 12), bool)
    for expected in np.sort(every[holding >= case.holding] @ case.profit)[::-1][:10]:
        rules = 2.0 * listed - 1, np.full(len(listed), -np.inf), listed.sum(axis=1) - 1.0
        solved = solve(case._replace(rules=rules))
        assert solved.profit == expected
        listed = np.vstack([listed, solved.x])


def test_rules_prune():
    """All selections fit, and there are too many with 20 of 60 items to look at each."""
    profit = np.arange(100, 160)
    rules = np.ones((1, 60)), np.array([-np.inf]), np.array([20.0])
    case = Case(profit, np.ones((10, 1, 60)), np.array([60.0]), 9, rules=rules)
    assert solve(case, work=10**7)[:3] == (DONE, True, profit[-20:].sum())


@pytest.mark.parametrize("shape", SHAPES)
def test_bounds_hold_at_every_limit(shape):
    case = case_of(skewed(shape, 45, 300, 0), 0.93)
    optimum = solve(case).profit
    early = [solve(case, work=4**k) for k in range(12)]
    assert early[0].status == STOPPED
    for solved in [*early, solve(case, time_limit=0), solve(case, gap=0.1)]:
        assert solved.found
        assert solved.profit <= optimum <= solved.bound
    assert_consistent(case, early[0])
    short = solve(case, memory_limit=10_000)
    assert short.status == MEMORY_LIMIT
    assert short.bound >= optimum


def test_a_large_search_is_repeatable_in_threads():
    instance = skewed("lognormal", 150, 500, 0)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: solve(case_of(instance, 0.95), work=10**7), range(3))
    assert first.status == STOPPED
    assert instance.holding(first.x) >= 475
    assert first.bound < 1.25 * first.profit
    for other in others:
        assert other[:4] == first[:4]
        assert np.array_equal(other.x, first.x)


def test_an_endless_search_can_be_cancelled_or_interrupted():
    case = case_of(skewed("claims", 200, 1000, 0), 0.9)
    cancel = Event()
    cancel.set()
    assert solve(case, cancel=cancel).status == STOPPED

    def interrupt(profit, bound):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(case, watch=interrupt)


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_it_agrees_with_the_big_m_program(name):
    pytest.importorskip("pyscipopt")
    rival = getattr(pytest.importorskip("benchmarks.baselines.big_m"), name)
    for instance in (published(10, 20, 2), skewed("claims", 14, 40, 2)):
        answer = rival(instance, instance.needed(0.9), 100)
        assert answer.proven
        profit = solve(case_of(instance, 0.9, 10**4)).profit
        assert profit == round(instance.profit @ answer.x * 10**4)
