"""Linear and 0-1 programs on HiGHS: maximise profit·x subject to matrix·x ≤ limit."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._engine.highs import new_highs, run
from ckp._engine.limits import Limits, Stopped
from ckp._engine.outcome import NO_CEILING, NO_FLOOR
from ckp._model.result import Status

if TYPE_CHECKING:
    from highspy import Highs
    from scipy.sparse import csc_array

FEW_ITEMS = 12  # so few have all their selections listed sooner than HiGHS starts

_MANY_ITEMS = (
    3000  # from here the simplex method, whose time is quadratic, loses to interior points
)
_BYTES_AN_ENTRY = 500  # about what HiGHS needs to start, for each column and nonzero
_LARGEST_COST = 2.0**30  # HiGHS's tolerances are absolute, so larger profits are scaled down
_HIGHS_ERROR = 1e-10  # allowed for in its bounds, as a share of all the profits' magnitudes
_WORK_A_NODE = 1000  # in the core's units of work

# These programs are small and many. What these options switch off costs them more than it saves.
_INTEGER_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Program(NamedTuple):
    profit: Wholes
    matrix: "csc_array[np.float64]"
    limit: Reals
    fixed_profit: int

    def restricted(self, free: Indices, taken: Mask) -> "Program":
        """The program on the free items, once the others are taken or left out."""
        return Program(
            self.profit[free],
            self.matrix[:, free],
            self.limit - self.matrix @ taken.astype(float),
            self.fixed_profit + int(self.profit @ taken),
        )


class Relaxation(NamedTuple):
    """A selection has at most `bound`, less the magnitude of each reduced cost that it opposes."""

    x: Reals
    bound: float  # without the fixed profit
    reduced_costs: Reals
    multipliers: Reals


class Solution(NamedTuple):
    x: Mask | None  # the best found, which may break a row by HiGHS's tolerance
    bound: int
    stop: Status | None


def relax(program: Program, limits: Limits) -> Relaxation | None:
    """None if no point keeps the rows. The bound holds whatever the error in the multipliers."""
    profit, matrix, limit, _ = program
    x, multipliers = (profit > 0).astype(float), np.zeros(len(limit))
    if len(profit) > FEW_ITEMS:
        solver = "ipm" if len(profit) > _MANY_ITEMS else "simplex"
        highs, cost_scale, row_scales = _loaded(program, limits, presolve="off", solver=solver)
        if stop := run(highs, limits):
            raise Stopped(stop)
        if highs.getModelStatus().name == "kInfeasible":
            return None
        if (found := highs.getSolution()).dual_valid:
            x = np.clip(found.col_value, 0, 1)
            multipliers = np.maximum(-np.array(found.row_dual), 0) * row_scales / cost_scale
    costs = profit - matrix.T @ multipliers
    magnitude = np.abs(profit, dtype=float).sum() + multipliers @ (
        abs(matrix) @ np.ones(len(profit)) + abs(limit)
    )
    bound = multipliers @ limit + np.maximum(costs, 0).sum() + 1e-13 * magnitude
    return Relaxation(x, float(bound), costs, multipliers)


def solve(program: Program, target: int, limits: Limits, *, strict: bool) -> Solution:
    """The best 0-1 solution, if its profit reaches the target. `strict` tightens tolerances."""
    options: dict[str, Any] = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **_INTEGER_OPTIONS}
    if strict:
        options["mip_feasibility_tolerance"] = 1e-10
    if limits.work:
        options["mip_max_nodes"] = min(limits.work // _WORK_A_NODE + 1, 2**31 - 1)
    highs, scale, _ = _loaded(program, limits, whole=True, **options)
    error = _HIGHS_ERROR * np.abs(program.profit, dtype=float).sum() + 1e-4
    wanted = target - program.fixed_profit
    highs.setOptionValue("objective_bound", -(wanted - 0.5 - error) * scale)
    highs.setOptionValue("mip_abs_gap", max(limits.gap * abs(target) - 2 * error, 0) * scale / 2)
    stop = run(highs, limits)
    status, info = highs.getModelStatus().name, highs.getInfo()
    if status in ("kInfeasible", "kObjectiveBound"):
        return Solution(None, target - 1, None)
    x = np.array(highs.getSolution().col_value) > 0.5 if info.primal_solution_status == 2 else None
    if status != "kOptimal":
        stop = stop or Status.FEASIBLE
    known = status in ("kOptimal", "kTimeLimit", "kInterrupt", "kSolutionLimit")
    bound = whole_bound(-info.mip_dual_bound / scale + error) if known else NO_CEILING
    return Solution(x, max(program.fixed_profit + bound, target - 1), stop)


def whole_bound(bound: float) -> int:
    return math.floor(max(bound, 2 * NO_FLOOR)) if bound < 2 * NO_CEILING else 2 * NO_CEILING


def _loaded(
    program: Program, limits: Limits, *, whole: bool = False, **options: Any
) -> tuple["Highs", float, Reals]:
    """HiGHS holding the program, and the powers of two that scale its profits and its rows."""
    profit, matrix, limit, _ = program
    m, n = matrix.shape
    if _BYTES_AN_ENTRY * (n + matrix.nnz) > limits.bytes:
        raise Stopped(Status.MEMORY_LIMIT)
    total = np.abs(profit, dtype=float).sum()
    cost_scale = math.ldexp(1, min(-math.frexp(total / _LARGEST_COST)[1], 0))
    largest = np.zeros(m)
    np.maximum.at(largest, matrix.indices, np.abs(matrix.data))
    row_scales = np.ldexp(
        1.0, 1 - np.frexp(np.where(largest > 0, largest, np.abs(limit)))[1].clip(-999)
    )
    highs = new_highs(**options)
    columnwise, minimise, offset = 1, 1, 0.0
    highs.passModel(
        n, m, matrix.nnz, columnwise, minimise, offset,
        profit.astype(float) * -cost_scale, np.zeros(n), np.ones(n),
        np.full(m, -np.inf), np.clip(limit * row_scales, -2.0 * n - 1, 2.0 * n + 1),
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32),
        matrix.data * row_scales[matrix.indices], np.full(n, whole, np.int32),
    )  # fmt: skip
    return highs, cost_scale, row_scales
