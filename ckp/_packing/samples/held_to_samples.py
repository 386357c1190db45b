"""Finds a packing whose bins all hold in the samples, when the best one under the model does not.

Calibration has widened the model until a short search gives such a packing. The full search packs
the items differently, and one of its bins may fall short. If swaps cannot mend it, `pack` falls
back on short searches with a rising safety factor. The bound of the full search still holds.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from ckp._engine.held_to_samples import raised_safety_factors
from ckp._engine.limits import Limits
from ckp._model.packing import Packing
from ckp._model.packing_queries import is_every_bin_confident
from ckp._model.problem import Problem
from ckp._model.result import relative_gap
from ckp._model.status import Status
from ckp._packing.prepare.request import PackingGoal, Request, with_kinds
from ckp._packing.report.result import packing_of
from ckp._packing.samples.calibration import SampledFleet, rough_solution
from ckp._packing.samples.sample_swaps import with_swaps
from ckp._packing.shared.solution import PackingSolution


def safer_packing(
    problem: Problem, request: Request, failed: PackingSolution, limits: Limits
) -> Packing:
    """Returns the first of some ever safer packings whose bins all hold in the samples.

    `failed` is what the full search found. Each packing is measured at the problem's own z.
    """
    in_samples = SampledFleet(problem, request).limits()
    for solution in _ever_safer(problem, request, failed, limits):
        packing = packing_of(problem, request, with_swaps(request, solution, in_samples))
        if is_every_bin_confident(packing):
            return packing
    return replace(packing, status=Status.INCOMPLETE)  # no valid way to place the items was found


def _ever_safer(
    problem: Problem, request: Request, failed: PackingSolution, limits: Limits
) -> Iterator[PackingSolution]:
    """Yields the failed solution, and then those of short searches at ever larger z."""
    yield failed
    for z in problem.z, *raised_safety_factors(problem.z):
        safer = problem.replace(z=z)
        solution = rough_solution(safer, with_kinds(request, safer, request.kinds), limits)
        yield _under_bound_of(failed, solution, request.goal)


def _under_bound_of(
    bounding: PackingSolution, solution: PackingSolution, goal: PackingGoal
) -> PackingSolution:
    """Gives a solution from a larger z the bound of the problem itself, and the gap to that."""
    if not solution.complete:  # the gap is infinite only if the problem itself is infeasible
        gap = math.inf if bounding.gap == math.inf else 1.0
    elif goal is PackingGoal.PROFIT:
        gap = relative_gap(solution.value, bounding.bound)
    else:
        gap = relative_gap(bounding.bound, solution.value)
    return solution._replace(bound=bounding.bound, gap=gap, meter=bounding.meter)
