"""Solves one problem for many rows of profits, in a loop of the core and without Python between.

It runs the same search as `optimise.py`, for the problems that `row_solver` admits. A row that
would need a second search is marked, and `_solvers/profits.py` gives it to `optimise.py`.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ckp._base.row_units import RealRows, WholeRows, are_small_wholes, largest_total
from ckp._base.types import Mask, Numbers, Reals
from ckp._base.units import whole_weights
from ckp._bridge import core
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.bundles import Bundles, bundled
from ckp._engine.k_best import is_one_independent_search
from ckp._engine.limits import Limits
from ckp._engine.outcome import conclude_rows
from ckp._engine.side_constraints import SideConstraints
from ckp._model.batch_result import BatchResult
from ckp._model.fits import LARGEST_EXACT_CAPACITY
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_samples, weights_of

_LARGEST_TOTAL = 1e280  # of a row; any count of its units is then still a finite float


class RowSolver(NamedTuple):
    """What all the rows share."""

    chance: "core._Chance"  # the core's problem, apart from its profits
    bundles: Bundles | None  # that are its items, if the problem has copies
    are_whole: bool  # whether the profits can be counted in units of 1

    def solve(self, profits: Numbers, cutoffs: Reals, limits: Limits) -> tuple[BatchResult, Mask]:
        """Returns the answers, and marks those that are no use because they need a second search.

        The limits apply to each row.
        """
        if self.bundles is None:
            return self._solve_binary(profits, cutoffs, limits)
        of_bundles = profits.take(self.bundles.items, axis=1) * self.bundles.sizes
        result, needs_another = self._solve_binary(of_bundles, cutoffs, limits)
        counts = self.bundles.counts_of_rows(result.x)
        return replace(result, x=counts > 0, _counts=counts), needs_another

    def _solve_binary(
        self, profits: Numbers, cutoffs: Reals, limits: Limits
    ) -> tuple[BatchResult, Mask]:
        """Does the same for profits of the core's own 0-1 items."""
        units = WholeRows(profits) if self.are_whole else RealRows(profits)
        floors = units.counts_within(cutoffs)
        x = np.empty(profits.shape, bool)
        reports = []
        # Rounded profits get a tiny gap, as in `Limits.in_units`. A call of the core has one gap,
        # so the exact rows and the rounded ones each have a call.
        rounded_gap = max(limits.gap, core.REAL_GAP / 2)
        for in_call, gap in (units.exact, limits.gap), (~units.exact, rounded_gap):
            if in_call.any():
                rows = slice(None) if in_call.all() else in_call  # a slice copies nothing
                own_x = x[rows]
                own_limits = limits._replace(gap=gap).restarted()
                arguments = units.wholes[rows], own_x, own_limits, floors[rows]
                reports.append(core.independent_batch(self.chance, *arguments))
                x[rows] = own_x
        report = reports[0] if len(reports) == 1 else _interleaved(units.exact, *reports)
        result, is_settled = conclude_rows(x, report, units, cutoffs, limits)
        return result, units.unsuited | ~is_settled


def _interleaved(is_first: Mask, first: Any, second: Any) -> Any:
    """Merges the report on the marked rows and that on the others, in the order of the rows."""
    places = np.argsort(np.argsort(~is_first, kind="stable"))
    return tuple(np.concatenate(pair)[places] for pair in zip(first, second, strict=True))


def row_solver(problem: Problem, profits: Numbers) -> RowSolver | None:
    """Prepares the core's loop for these rows, or returns None if they need the general path."""
    if problem.profit_std is not None or len(profits) == 0:
        return None
    bundles = None
    most_taken = len(problem.mean)
    if problem.copies is not None:
        bundles = _bundles_for_every_row(problem, profits)
        if bundles is None:
            return None
        problem = bundles.problem
        most_taken = int(bundles.sizes.sum())
    chance = _core_problem(problem)
    if chance is None:
        return None
    if are_small_wholes(profits, most_taken):
        return RowSolver(chance, bundles, are_whole=True)
    # Floats would round large integers, which `solve` counts exactly.
    if profits.dtype.kind != "f" or largest_total(profits, most_taken) > _LARGEST_TOTAL:
        return None
    return RowSolver(chance, bundles, are_whole=False)


def _bundles_for_every_row(problem: Problem, profits: Numbers) -> Bundles | None:
    """Bundles the copies that any row can use. Returns None if bundles cannot state the problem."""
    copies, required = problem.copies, problem.required
    assert copies is not None
    if problem.rules or has_samples(problem):
        return None
    if required is not None and not copies[required].all():  # bundling would give it a copy
        return None
    can_earn = (profits > 0).any(axis=0)
    return bundled(problem.replace(profit=can_earn.astype(np.int64)), copies)


def _core_problem(problem: Problem) -> "core._Chance | None":
    """States a 0-1 problem for the core's loop, or returns None if one search cannot solve it."""
    binary = BinaryProblem(problem)
    weights = weights_of(problem)
    if not is_one_independent_search(binary) or len(weights.safe_approximations(problem.z)) > 1:
        return None
    mean, capacity = weights.mean, problem.capacity
    if weights.whole_loads(problem.z) is not None:
        capacity = math.floor(capacity)
    elif weights.certain or problem.z == 0:
        # As in `real_knapsack`, sums that are equal on paper should be equal in the search.
        in_units = whole_weights(mean, capacity)
        if in_units and in_units[1] < LARGEST_EXACT_CAPACITY:
            mean, capacity = in_units[0].astype(float), math.floor(in_units[1])
    quotas, _ = binary.quotas
    constraints = SideConstraints(quotas, excluded=problem.excluded)
    no_profit = np.zeros(len(mean), np.int64)
    return no_profit, mean, weights.std, problem.required, problem.z, capacity, constraints
