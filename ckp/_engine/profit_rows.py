"""Solves one problem for many rows of profits, in a loop of the core and without Python between.

It runs the same search as `optimise.py`, for the problems that `row_solver` admits. A row that
would need a second search is marked, and `_solvers/profits.py` gives it to `optimise.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ckp._base.row_units import RealRows, WholeRows
from ckp._base.types import Mask, Numbers, Reals
from ckp._base.units import whole_weights
from ckp._bridge import core
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.k_best import is_one_independent_search
from ckp._engine.limits import Limits
from ckp._engine.outcome import conclude_rows
from ckp._engine.side_constraints import SideConstraints
from ckp._model.batch_result import BatchResult
from ckp._model.fits import LARGEST_EXACT_CAPACITY
from ckp._model.problem import Problem, weights_of


class RowSolver(NamedTuple):
    """The part of the core's arguments that all the rows share."""

    chance: "core._Chance"

    def solve(
        self, profits: Numbers, cutoffs: Reals, limits: Limits, *, are_whole: bool
    ) -> tuple[BatchResult, Mask]:
        """Returns the answers, and marks those that are no use because they need a second search.

        The limits apply to each row. `are_whole` is what `are_small_wholes` says of the profits.
        """
        units = WholeRows(profits) if are_whole else RealRows(profits.astype(float, copy=False))
        floors = units.counts_within(cutoffs)
        x = np.empty(profits.shape, bool)
        reports = []
        # Rounded profits get a tiny gap, as in `Limits.in_units`. One call has one gap.
        rounded_gap = max(limits.gap, core.REAL_GAP / 2)
        for kind, gap in (units.exact, limits.gap), (~units.exact, rounded_gap):
            if kind.any():
                rows = slice(None) if kind.all() else kind  # a slice copies nothing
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


def row_solver(problem: Problem) -> RowSolver | None:
    """Prepares the core's loop for this problem, or returns None if it needs the general path."""
    if problem.copies is not None or problem.profit_std is not None:
        return None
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
    return RowSolver(
        (no_profit, mean, weights.std, problem.required, problem.z, capacity, constraints)
    )
