"""`pack` against enumeration of all partitions, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from unittest.mock import Mock, patch

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import UNITS, masks, vectors, weights

import ckp
from ckp import _core
from ckp._engine.limits import start_limits
from ckp._solvers.packing import columns, construction, search
from ckp._solvers.packing.report import packing_of


class Case:
    """A problem, and a test of a bin that shares no code with the library."""

    def __init__(self, problem, fits, limits=()):
        self.problem, self._fits, self._limits = problem, fits, limits
        copies = np.ones(len(problem.mean)) if problem.copies is None else problem.copies
        self.pieces = np.repeat(np.arange(len(copies)), copies.astype(int)).tolist()

    def __repr__(self):
        return repr(self.problem.__getstate__())

    def valid(self, items, slack):
        return self._fits(items, slack) and all(
            sum(cost[j] for j in items) <= most for cost, most in self._limits
        )

    def fewest(self, slack):
        valid = cache(lambda items: self.valid(items, slack))

        @cache
        def fewest(pieces):
            best, others = math.inf if pieces else 0, pieces[1:]
            for chosen in oracle.subsets(len(others)) if pieces else ():
                if valid((pieces[0], *(others[k] for k in chosen))):
                    rest = tuple(j for k, j in enumerate(others) if k not in chosen)
                    best = min(best, 1 + fewest(rest))
            return best

        return fewest(tuple(self.pieces))

    def check(self, *, exact, pack=ckp.pack):
        needed = self.fewest(Fraction(1, 10**14))
        try:
            packing = pack(self.problem)
        except ValueError as error:
            message = str(error)
            assert "fits no bin" in message
            assert needed == math.inf or (not exact and "was found" in message)
            return
        assert Counter(j for items in packing.bins for j in items) == Counter(self.pieces)
        assert all(self.valid(items, oracle.ALLOWED) for items in packing.bins)
        assert packing.bound <= needed
        assert packing.bound <= packing.count == len(packing.bins)
        assert (packing.status == "optimal") == (packing.count == packing.bound)
        assert packing.status == "optimal" or not exact


@st.composite
def rules(draw, n):
    """Some rules, and the same as pairs of costs and a limit."""
    made, limits = [], []
    if draw(st.booleans()):
        most = draw(st.integers(1, 4))
        made.append(ckp.Count(at_most=most))
        limits.append(([1] * n, most))
    if draw(st.booleans()):
        groups = draw(st.lists(st.sampled_from([None, "a", "b"]), min_size=n, max_size=n))
        made.append(ckp.Count(at_most=1, per=groups))
        limits += [([group == name for group in groups], 1) for name in "ab"]
    if draw(st.booleans()):
        cost, most = draw(vectors(n, st.integers(0, 5))), draw(st.integers(4, 10))
        unit = draw(st.sampled_from([1, 0.1]))
        made.append(ckp.Budget(cost * unit, most * unit))
        limits.append((cost.tolist(), most))
    return made, limits


@st.composite
def capacities(draw, n, load):
    """The load of some bin, exactly or not quite, and mostly enough for each item alone."""
    tight = load(draw(masks(n))) * draw(st.sampled_from([1, 1, 1 - 1e-10, 0.5]))
    largest = max(load(alone) for alone in np.eye(n, dtype=bool))
    return max(tight, largest * draw(st.sampled_from([1, 1, 1, 1.3, 0])))


@st.composite
def cases(draw):
    n, unit = draw(st.integers(1, 7)), draw(UNITS)
    model = draw(st.sampled_from(["independent", "certain", "bounded", "matrix", "samples"]))
    mean, z = draw(weights(n)), draw(st.sampled_from([0, 0.5, 1.6448536269514722, 2, 4]))
    made, limits = draw(st.just(([], [])) | rules(n))
    common = {"z": z, "rules": made}
    if model in ("matrix", "samples"):
        return draw(correlated_cases(model, mean, common, limits))
    if n <= 4:
        common["copies"] = draw(st.none() | vectors(n, st.integers(0, 3)))
    std = draw(weights(n) | st.just(0.25 * mean)) * unit * (model != "certain")
    mean = mean * unit

    def load(x):
        return math.fsum(mean[x]) + z * math.hypot(*std[x])

    if model != "bounded":
        problem = ckp.Problem(mean=mean, std=std, capacity=draw(capacities(n, load)), **common)
        fits = oracle.chance_test(problem)
        if (z == 0 or not std.any()) and (mean == np.floor(mean)).all() and mean.max() <= 2**53:
            return Case(problem, lambda items, _: fits(items, 0), limits)
        return Case(problem, fits, limits)
    low, mean = mean, mean + std
    high = mean + std
    capacity = draw(capacities(n, load) | capacities(n, lambda x: math.fsum(high[x])))
    problem = ckp.Problem.from_bounds(low=low, high=high, capacity=capacity, **common)
    by_hoeffding = oracle.chance_test(problem)
    by_ends = oracle.chance_test(ckp.Problem(mean=high, std=0 * high, capacity=capacity))
    whole = (z == 0 or not std.any()) and (problem.mean == np.floor(problem.mean)).all()
    share = 0 if whole and problem.mean.max() <= 2**53 else 1
    return Case(problem, lambda s, e: by_hoeffding(s, e * share) or by_ends(s, e * share), limits)


@st.composite
def correlated_cases(draw, model, mean, common, limits):
    """Whole loadings of either sign, so that hedges cancel exactly."""
    n = len(mean)
    factor = np.array([draw(vectors(n, st.integers(-4, 4))) for _ in range(2)], float)
    if model == "samples":  # five rows, whose covariance is exactly factor' factor / 2
        mean = np.round(mean)
        cov = factor.T @ factor / 2
    else:
        cov = factor.T @ factor + np.diag(draw(vectors(n, st.sampled_from([0, 0, 1, 9]))))

    def load(x):
        return math.fsum(mean[x]) + common["z"] * math.sqrt(cov[np.ix_(x, x)].sum())

    common = common | {"capacity": draw(capacities(n, load))}
    if model == "samples":
        samples = mean + np.vstack([factor, -factor, np.zeros(n)])
        problem = ckp.Problem.from_samples(samples=samples, **common)
    else:
        problem = ckp.Problem(mean=mean, cov=cov, **common)
    fits = oracle.chance_test(problem, cov)
    if (common["z"] == 0 or not cov.any()) and (mean == np.floor(mean)).all():
        return Case(problem, lambda items, _: fits(items, 0), limits)
    return Case(problem, fits, limits)


@given(cases())
def test_a_few_items_are_packed_optimally(case):
    case.check(exact=True)


@given(cases())
def test_heuristics_and_bounds_are_valid(case):
    with (
        patch.object(_core, "FEW_ITEMS", 0),
        patch.object(search, "_LEAST_WORK", 10**7),
        patch.object(search, "_FIRST_TURN", 10**4),
        patch.object(construction, "_HEDGING_WORK", 10**6),
    ):  # so that even three items get first fit and the quick bounds
        case.check(exact=False)


@pytest.mark.parametrize(
    ("program", "knots", "most_rows"), [("basis_of_sizes", 2, 0), ("basis_of_items", 99, 99)]
)
def test_each_linear_program_raises_the_bound_validly(program, knots, most_rows, monkeypatch):
    monkeypatch.setattr(_core, "FEW_ITEMS", 0)
    monkeypatch.setattr(construction, "_HEDGING_WORK", 10**6)
    monkeypatch.setattr(columns, "_KNOTS", knots)
    monkeypatch.setattr(columns, "_MOST_ROWS", most_rows)
    monkeypatch.setattr(columns, program, basis := Mock(wraps=getattr(columns, program)))
    bounds = []

    def by_columns_alone(problem):
        """The quick bounds would settle nearly every case, so theirs is forgotten."""
        state = search.searched(problem, start_limits(gap=1))
        state.limits, state.bound = start_limits(), min(state.bound, 1)
        columns.ColumnGeneration(problem, state).advance(10**8)
        bounds.append(state.bound)
        return packing_of(problem, state)

    @given(cases())
    def check(case):
        case.check(exact=False, pack=by_columns_alone)

    check()
    assert basis.call_count >= sum(bound > 1 for bound in bounds) >= 10


def test_the_program_of_sizes_hands_over_to_that_of_items(monkeypatch):
    """Sizes cannot see that a ring of five conflicts needs three bins."""
    monkeypatch.setattr(columns, "_KNOTS", 2)
    for name in "basis_of_sizes", "basis_of_items":
        monkeypatch.setattr(columns, name, Mock(wraps=getattr(columns, name)))
    pairs = [[j, (j + 1) % 5] for j in range(5)]
    rules = [ckp.Count(at_most=1, of=pair) for pair in pairs]
    problem = ckp.Problem(mean=[1] * 5 + [0.01] * 10, std=0, capacity=99, rules=rules)
    packing = ckp.pack(problem)
    assert (packing.count, packing.bound) == (3, 3)
    assert (columns.basis_of_sizes.call_count, columns.basis_of_items.call_count) == (1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_twelve_items_are_proved_in_no_time_at_all(seed):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-3, 4, (12, 2 * (seed % 2)))
    cov = factor @ factor.T + np.diag(rng.integers(0, 9, 12))
    problem = ckp.Problem(mean=rng.integers(5, 16, 12), cov=cov, capacity=32, z=2)
    packing = ckp.pack(problem, time_limit=0)
    assert packing.status == "optimal"
    assert packing.count == Case(problem, oracle.chance_test(problem)).fewest(0)
