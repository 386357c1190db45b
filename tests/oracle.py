"""Enumeration in exact arithmetic, sharing no code with the solvers."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import ckp

ALLOWED = Fraction(1, 10**12)  # the rounding that an answer may use


def exact(values):
    return [Fraction(value) for value in np.asarray(values).tolist()]


def subsets(n, required=None):
    must = set(np.flatnonzero(required).tolist()) if required is not None else set()
    for size in range(n + 1):
        yield from (s for s in combinations(range(n), size) if must.issubset(s))


def chance_test(problem, cov=None):
    """fits(items, slack): whether the load is within capacity * (1 + slack)."""
    mean, z, std = exact(problem.mean), Fraction(problem.z), exact(problem.std)
    cov = problem.cov if cov is None else cov
    rows = None if cov is None else [exact(row) for row in cov]

    def fits(items, slack):
        room = Fraction(problem.capacity) * (1 + slack) - sum(mean[j] for j in items)
        if rows is None:
            variance = sum(std[j] ** 2 for j in items)
        else:
            variance = sum(rows[i][j] for i in items for j in items)
        return room >= 0 and z * z * variance <= room * room

    return fits


def robust_test(weight, deviation, capacity, gamma):
    weight, deviation, gamma = exact(weight), exact(deviation), Fraction(str(gamma))

    def fits(items, slack):
        largest = sorted((deviation[j] for j in items), reverse=True)
        worst = sum(d * min(max(gamma - rank, 0), 1) for rank, d in enumerate(largest))
        return sum(weight[j] for j in items) + worst <= Fraction(capacity) * (1 + slack)

    return fits


def optimum(profit, fits, required=None, slack=Fraction(1, 10**14)):
    """The best profit among what fits but for the rounding of its data, or None."""
    profit = exact(profit)
    totals = sorted((sum(profit[j] for j in s), s) for s in subsets(len(profit), required))
    return next((total for total, items in reversed(totals) if fits(items, slack)), None)


def check(result, profit, fits, required=None, *, whole_weights=False, proven=True):
    """Asserts all that a result promises."""
    best = optimum(profit, fits, required, *([0] if whole_weights else []))
    chosen = np.flatnonzero(result.x).tolist()
    if result.status == "infeasible":
        assert best is None
        return
    assert fits(chosen, 0 if whole_weights else ALLOWED)
    assert required is None or result.x[np.asarray(required, bool)].all()
    earned = sum(exact(profit)[j] for j in chosen)
    size = float(sum(abs(exact(profit)[j]) for j in chosen))
    if isinstance(result.profit, int) and size < 2**53:
        assert result.profit == earned
    assert result.profit == pytest.approx(float(earned), rel=0, abs=1e-14 * size)
    assert result.profit <= result.bound
    assert result.status == "optimal" or not proven
    if best is None:  # the required items fit by the allowed rounding alone
        return
    noise = 0 if np.asarray(profit).dtype.kind == "i" else 1e-14 * max(size, abs(float(best)))
    assert Fraction(result.bound) >= best - Fraction(noise)
    if result.status == "optimal":
        assert earned >= best - Fraction(noise) * 10**5


def linear(rule, n, most_copies):
    """A rule on items without names, as a LinearConstraint."""
    if isinstance(rule, ckp.Budget):
        return LinearConstraint(rule.cost, ub=rule.limit)
    if isinstance(rule, ckp.Needs):
        return LinearConstraint(np.eye(n)[rule.item] - most_copies * np.eye(n)[rule.needed], ub=0)
    if isinstance(rule, ckp.Together):  # every member needs every other
        members = range(n) if rule.of is None else rule.of
        labels = [""] * n if rule.per is None else rule.per
        pairs = [(i, j) for i, j in permutations(members, 2) if labels[i] == labels[j] is not None]
        rows = [np.eye(n)[i] - most_copies * np.eye(n)[j] for i, j in pairs]
        return LinearConstraint(np.reshape(rows, (len(rows), n)), ub=0)
    if not isinstance(rule, ckp.Count):
        return rule
    among = range(n) if rule.of is None else rule.of
    labels = [""] if rule.per is None else {rule.per[j] for j in among} - {None}
    rows = [
        [j in among and (rule.per is None or rule.per[j] == g) for j in range(n)] for g in labels
    ]
    least, most = (rule.at_least, rule.at_most) if rule.exactly is None else [rule.exactly] * 2
    matrix = np.reshape(rows, (len(rows), n))
    return LinearConstraint(matrix, least or 0, np.inf if most is None else most)


def keeps(rule, counts):
    """Decimal coefficients mean what they say: 0.1 + 0.2 is within 0.3."""
    row = linear(rule, len(counts), max(counts, default=1))
    totals = (
        sum(Fraction(str(a)) * count for a, count in zip(line, counts, strict=True))
        for line in row.A.tolist()
    )
    return all(
        low <= float(total) <= high for low, total, high in zip(row.lb, totals, row.ub, strict=True)
    )


def dot(values, counts):
    return sum(value * count for value, count in zip(values, counts, strict=True) if count)


def squares(std, n):
    return [s * s for s in exact(np.broadcast_to(0 if std is None else std, n))]


def root(square):
    """Rounded down to 200 digits."""
    return Fraction(math.isqrt(int(square * 10**400)), 10**200)


def allowed_test(problem, high):
    """allowed(counts, slack): whether they keep the capacity and all rules, uncertain or not.

    `high` holds the upper ends of bounded weights, or is None.
    """
    n, fits, z = len(problem.profit), chance_test(problem), Fraction(problem.z)
    required = [] if problem.required is None else np.flatnonzero(problem.required)
    excluded = [] if problem.excluded is None else np.flatnonzero(problem.excluded)
    if high is not None:  # a budget's range is not known, so it is held to Cantelli's bound
        z = Fraction(math.sqrt(problem.confidence / (1 - problem.confidence)))
    rows = [linear(rule, n, 100) for rule in problem.rules]
    rows = [
        ([Fraction(str(a)) for a in line], low, most)
        for row in rows
        for line, low, most in zip(row.A.tolist(), row.lb, row.ub, strict=True)
    ]
    budgets = [
        (exact(rule.cost), squares(rule.std, n), Fraction(rule.limit))
        for rule in problem.rules
        if getattr(rule, "std", None) is not None
    ]

    def allowed(counts, slack):
        items = [j for j, count in enumerate(counts) for _ in range(count)]
        room = Fraction(problem.capacity) * (1 + slack)
        return (
            all(counts[j] for j in required)
            and not any(counts[j] for j in excluded)
            and all(low <= float(dot(line, counts)) <= most for line, low, most in rows)
            and (fits(items, slack) or (high is not None and sum(exact(high[items])) <= room))
            and all(
                z * z * dot(variances, counts)
                <= max(limit * (1 + slack) - dot(cost, counts), 0) ** 2
                for cost, variances, limit in budgets
            )
        )

    return allowed


def every_count(problem):
    most = [1] * len(problem.profit) if problem.copies is None else problem.copies.tolist()
    return product(*(range(copies + 1) for copies in most))
