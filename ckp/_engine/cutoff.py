"""Searches only for more profit than a cutoff, or than a selection that is known already.

The searches read the cutoff from their `Limits`, and treat it as they would an incumbent. A start
is therefore a cutoff at its own profit, and is the answer if nothing beats it.
`_solvers/exact.py` calls this.
"""

from dataclasses import replace

from ckp._base.types import Numbers
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.outcome import conclude_with_incumbent
from ckp._engine.profits import reported_earnings
from ckp._model.assessment import is_feasible
from ckp._model.problem import Problem
from ckp._model.result import Result
from ckp._model.status import Status

_WITHOUT_PROOF = frozenset({Status.FEASIBLE, Status.INCOMPLETE})  # with time and memory to spare


def optimise_above(
    problem: Problem, limits: Limits, cutoff: float, start: Numbers | None = None
) -> Result:
    """Finds the best selection with more profit than the cutoff. `start` is a mask or counts."""
    if start is not None:
        _, profit = reported_earnings(problem, start)
        if profit > cutoff and is_feasible(problem, start):
            result = optimise(problem, limits.with_cutoff(profit))
            if result.found:
                return result
            return conclude_with_incumbent(problem, result, start, limits)

    limits = limits.with_cutoff(cutoff)
    result = optimise(problem, limits)
    if result.status not in _WITHOUT_PROOF or result.found:
        return result
    if may_have_stopped_at_gap(limits):
        result = optimise(problem, limits._replace(gap=0.0))
    if result.status not in _WITHOUT_PROOF or result.found:
        return result
    return replace(result, status=Status.INCOMPLETE)


def may_have_stopped_at_gap(limits: Limits) -> bool:
    """Whether a search that found nothing above the cutoff should be run again without its gap.

    A search prunes what is within the gap of its incumbent, and so of the cutoff. But a gap allows
    it only to return less than the best, and not to return nothing.
    """
    return limits.gap > 0 and limits.reached() is None
