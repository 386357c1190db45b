"""`pack` against enumeration of all partitions, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from unittest.mock import Mock

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import UNITS, masks, vectors, weights

import ckp
from ckp._bridge import core
from ckp._packing.exact import branch_and_price, subsets
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.heuristics import hedges, local_search
from ckp._packing.search import portfolio
from ckp._packing.shared import meter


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
        problem = ckp.Problem.from_samples(samples=samples, calibrate=False, **common)
    else:
        problem = ckp.Problem(mean=mean, cov=cov, **common)
    fits = oracle.chance_test(problem, cov)
    if (common["z"] == 0 or not cov.any()) and (mean == np.floor(mean)).all():
        return Case(problem, lambda items, _: fits(items, 0), limits)
    return Case(problem, fits, limits)


@given(cases())
def test_a_few_items_are_packed_optimally(case):
    case.check(exact=True)


@pytest.fixture
def many_items(monkeypatch):
    """Even three items get first fit, the quick bounds and the searches in turns."""
    monkeypatch.setattr(portfolio, "_FEW_COPIES", 0)
    monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
    monkeypatch.setattr(portfolio, "_FIRST_TURN", 10**4)
    monkeypatch.setattr(meter, "BASE_WORK", 10**7)
    monkeypatch.setattr(hedges, "_HEDGING_WORK", 10**6)


@pytest.mark.usefixtures("many_items")
def test_the_quick_bounds_are_valid(spy):
    bounded = spy(portfolio, "apply_quick_bounds")

    @given(cases())
    def check(case):
        case.check(exact=False)

    check()
    assert bounded


@pytest.mark.usefixtures("many_items")
def test_the_heuristics_are_valid(monkeypatch, spy):
    """Without the bounds and the exact search, no packing is proved before the heuristics run."""
    monkeypatch.setattr(portfolio, "apply_quick_bounds", lambda best: best.raise_bound(0))
    monkeypatch.setattr(BranchAndPriceDriver, "advance", lambda self, meter, work: None)
    monkeypatch.setattr(meter, "BASE_WORK", 10**6)
    monkeypatch.setattr(meter, "_WORK_PER_COPY", 0)
    first_fits = spy(core, "first_fit")
    repairs = spy(local_search, "guided_local_search")

    @given(cases())
    def check(case):
        case.check(exact=False)

    check()
    assert any(options.exchanges for _, _, options, *_ in first_fits)
    assert repairs


@pytest.mark.usefixtures("many_items")
@pytest.mark.parametrize("shared", [True, False], ids=["shared rows", "own rows"])
def test_each_linear_program_raises_the_bound_validly(shared, monkeypatch):
    """The quick bounds would settle nearly every case, so they are left out."""
    monkeypatch.setattr(portfolio, "apply_quick_bounds", lambda best: best.raise_bound(0))
    if shared:
        for name in "_AGGREGATED_CONSTRAINTS", "_MANY_CERTAIN", "_MANY_UNCERTAIN":
            monkeypatch.setattr(branch_and_price, name, 2)
        monkeypatch.setattr(branch_and_price, "_SMALL_INDEPENDENT", 2)
        monkeypatch.setattr(branch_and_price, "_WORK_PER_CELL", math.inf)
    programs = []

    class Recorded(core.BranchAndPrice):
        def begin(self, items, fleet, objective, fewest_bins, rows, *rest):
            programs.append((items, rows))
            return super().begin(items, fleet, objective, fewest_bins, rows, *rest)

    monkeypatch.setattr(core, "BranchAndPrice", Recorded)
    bounds = []

    def recorded(problem):
        bounds.append((packing := ckp.pack(problem)).bound)
        return packing

    @given(cases())
    def check(case):
        case.check(exact=False, pack=recorded)

    check()
    assert sum(bound > 1 for bound in bounds) >= 10
    shares_rows = [rows < np.count_nonzero(items.copies) for items, rows in programs]
    assert shares_rows
    assert any(shares_rows) == shared


def test_branching_proves_what_neither_linear_program_can(monkeypatch):
    """Petersen's graph has no three perfect matchings that share no edge, though halves of six do.
    Its edges are the items, and two that meet may not share a bin."""
    monkeypatch.setattr(branch_and_price, "_AGGREGATED_CONSTRAINTS", 2)
    monkeypatch.setattr(branch_and_price, "_MANY_CERTAIN", 2)
    monkeypatch.setattr(subsets, "_MOST_COPIES", 0)
    monkeypatch.setattr(core, "BranchAndPrice", programs := Mock(wraps=core.BranchAndPrice))
    edges = [(k, (k + 1) % 5) for k in range(5)] + [(k, k + 5) for k in range(5)]
    edges += [(5 + k, 5 + (k + 2) % 5) for k in range(5)]
    rules = [
        ckp.Count(at_most=1, of=[j for j, edge in enumerate(edges) if corner in edge])
        for corner in range(10)
    ]
    packing = ckp.pack(ckp.Problem(mean=np.ones(15), std=0, capacity=5, rules=rules))
    assert (packing.count, packing.status, programs.call_count) == (4, "optimal", 2)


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
