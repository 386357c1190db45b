"""Small problems that mix every feature, and the true value of each of their selections."""

import math
from fractions import Fraction
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import oracle
from hypothesis import strategies as st
from strategies import profits, requirements, rules, vectors, weights

import ckp

MODELS = ("independent", "any", "certain", "bounded", "correlated")
ALL_RULES = ["count", "budget", "needs", "linear"]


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


@st.composite
def with_exclusions(draw, cases):
    """The same cases, often with some of the optional items excluded."""
    problem, high = draw(cases)
    excluded = draw(requirements(len(problem.mean)))
    if excluded is not None and problem.required is not None:
        excluded = excluded.astype(bool) & ~problem.required
    return problem.replace(excluded=excluded), high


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

    def check_none_above(self, cutoff):
        for value, noise in self.values.values():
            assert value <= cutoff + 1e-9 * abs(value) + noise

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
