"""Finds a selection that holds in the samples, when the best one under the model does not.

On a calibrated problem, a selection must fit under the model and also in the confidence's share of
the samples. The core knows only the model, so the samples are a lazy constraint. Calibration has
widened the model until its optimum usually keeps them, so `optimise.py` seldom needs this.

A larger safety factor gives an incumbent. No-good cuts then exclude the better selections that
fail, one at a time. If a few cuts do not prove the incumbent, it is returned with its gap.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.hamming import HammingCuts
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._engine.fixed_work import essential_limits
from ckp._engine.limits import Limits
from ckp._engine.outcome import conclude_with_incumbent
from ckp._model.assessment import holds_in_samples
from ckp._model.result import Result, relative_gap
from ckp._model.status import Status

_MOST_CUTS = 32
_FIRST_RAISE, _MOST_RAISES = 0.02, 15  # of the safety factor; each raise is twice the last
_SHARE_OF_A_STEP = 0.5  # of the time and work that are left

ModelSearch = Callable[[BinaryProblem, Sequence[Relaxation], Limits], Result]
"""Finds the best selection under the model alone, among those that the relaxations admit."""


def best_that_holds(
    search: ModelSearch,
    binary: BinaryProblem,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    failed: Result,
) -> Result:
    """`failed` is what `search` found, and does not hold in the samples."""
    problem = binary.problem
    incumbent = _safer_selection(search, binary, relaxations, limits)
    # `latest` bounds every selection that has not been cut off, and so every one that holds.
    latest, cuts = failed, [failed.counts]
    while len(cuts) <= _MOST_CUTS and _is_worth_cutting(latest, incumbent, limits):
        others = HammingCuts(np.array(cuts), 1, binary.copies)
        result = search(binary, [*relaxations, others], limits.share(_SHARE_OF_A_STEP))
        is_exhausted = result.status in (Status.INFEASIBLE, Status.CUTOFF)
        if is_exhausted or result.bound <= latest.bound:
            latest = result
        if result.found and holds_in_samples(problem, result.counts):
            if incumbent is None or result.profit > incumbent.profit:
                incumbent = result
            break
        if not (result.found and _ran_to_its_end(result, limits)):
            break
        cuts.append(result.counts)
    counts = None if incumbent is None else incumbent.counts
    return conclude_with_incumbent(problem, latest, counts, limits)


def raised_safety_factors(z: float) -> list[float]:
    """Ever larger safety factors to try, until a plan holds in the samples."""
    return [z + max(z, 1) * _FIRST_RAISE * 2**raises for raises in range(_MOST_RAISES)]


def _is_worth_cutting(latest: Result, incumbent: Result | None, limits: Limits) -> bool:
    """A cut cannot lower the bound of a search that a limit has ended."""
    if limits.reached() or not _ran_to_its_end(latest, limits):
        return False
    return incumbent is None or relative_gap(incumbent.profit, latest.bound) > limits.gap


def _ran_to_its_end(result: Result, limits: Limits) -> bool:
    return result.status is Status.OPTIMAL or result.gap <= limits.gap


def _safer_selection(
    search: ModelSearch, binary: BinaryProblem, relaxations: Sequence[Relaxation], limits: Limits
) -> Result | None:
    """A selection that holds in the samples, from the least raise of z that gives one."""
    problem = binary.problem
    for z in raised_safety_factors(problem.z):
        safer = BinaryProblem(problem.replace(z=z), binary.spare)
        result = search(safer, relaxations, essential_limits(problem, limits))
        if not result.found:
            break
        if holds_in_samples(problem, result.counts):
            return result
    return None
