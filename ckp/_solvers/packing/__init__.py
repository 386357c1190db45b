"""Packs every item into as few bins as it can. docs/packing.md describes the methods."""

from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, start_limits
from ckp._model.packing import Packing
from ckp._model.problem import Problem
from ckp._solvers.packing.calibration import calibration_of_bins
from ckp._solvers.packing.search import pack_within


def pack(
    problem: Problem,
    *,
    calibrate: bool = False,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Packing:
    """Puts every item into as few bins as it can, and bounds how few are possible.

    The problem describes one bin: its capacity, confidence and rules hold for each. Its `copies`
    are how many of each item to place, and its profits play no part. Whatever limit is met, the
    answer is a whole packing with a valid bound.

    Args:
        problem: The items, and the bin.
        calibrate: For a problem from samples, first widen the model until its bins hold on rows
            that they have not seen, as `ckp.calibrate` does for a selection. The loads, the
            probabilities and the bound are then those of the wider model.
        time_limit: In seconds. Without one, the search ends after a fixed amount of work, so the
            same problem always gives the same packing.
        gap: Stop once the bound is within this share of the count.
        memory_limit: In bytes, for the search that follows the first packing. 2 GiB by default,
            and None for no limit.

    Raises:
        ValueError: If an item fits no bin, or the problem has unlimited copies, required items, or
            a rule other than `Count(at_most=...)` and `Budget`.

    >>> pack(Problem(mean=[4, 4, 9, 9], std=[3, 4, 0, 0], capacity=18, z=2)).bins
    [[0, 1], [2, 3]]
    """
    limits = start_limits(time_limit, gap, memory_limit)
    if calibrate:
        problem = calibration_of_bins(problem, limits).problem
    return pack_within(problem, limits)
