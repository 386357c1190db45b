"""Finds a packing whose bins all hold in the samples, when the best one under the model does not.

Calibration has widened the model until a short search gives such a packing. The full search packs
the items differently, and one of its bins may fall short. If swaps cannot mend it, `pack` falls
back on short searches with a rising safety factor. The bound of the full search still holds.
"""

import math
from collections.abc import Iterator

from ckp._engine.held_to_samples import raised_safety_factors
from ckp._engine.limits import Limits
from ckp._model.packing import Packing
from ckp._model.packing_queries import is_every_bin_confident
from ckp._model.problem import Problem
from ckp._model.result import relative_gap
from ckp._packing.prepare.request import PackingGoal, Request, with_kinds
from ckp._packing.report.result import packing_of
from ckp._packing.samples.calibration import SampledFleet, rough_answer
from ckp._packing.samples.sample_swaps import with_swaps
from ckp._packing.shared.solution import PackingSolution


def safer_packing(
    problem: Problem, request: Request, failed: PackingSolution, limits: Limits
) -> Packing:
    """`failed` is the answer of the full search. The result is measured at the problem's own z."""
    in_samples = SampledFleet(problem, request).limits()
    for found in _ever_safer(problem, request, failed, limits):
        packing = packing_of(problem, request, with_swaps(request, found, in_samples))
        if is_every_bin_confident(packing):
            return packing
    return packing_of(problem, request, found._replace(complete=False, gap=max(found.gap, 1.0)))


def _ever_safer(
    problem: Problem, request: Request, failed: PackingSolution, limits: Limits
) -> Iterator[PackingSolution]:
    yield failed
    for z in problem.z, *raised_safety_factors(problem.z):
        safer = problem.replace(z=z)
        found = rough_answer(safer, with_kinds(request, safer, request.kinds), limits)
        yield _under_bound_of(failed, found, request.goal)


def _under_bound_of(
    bounding: PackingSolution, found: PackingSolution, goal: PackingGoal
) -> PackingSolution:
    """A larger z has a bound of its own, which says nothing about the problem's."""
    if not found.complete:
        gap = math.inf if bounding.gap == math.inf else 1.0
    elif goal is PackingGoal.PROFIT:
        gap = relative_gap(found.value, bounding.bound)
    else:
        gap = relative_gap(bounding.bound, found.value)
    return found._replace(bound=bounding.bound, gap=gap, meter=bounding.meter)
