"""Packs items into bins. docs/internals/packing-methods.md describes the methods.

`pipeline.py` calls the five parts in this order:

- `prepare/` checks the arguments, and states the goal as a cost to minimise.
- `bounds/` has the lower bounds that need no search.
- `heuristics/` builds packings and improves them.
- `exact/` closes the gap, by branch and price or, for a few items, by dynamic programming.
- `report/` turns what was found into a `Packing`.

Four folders serve them:

- `shared/` has the data types that all parts use, and the calls into the C core.
- `search/` shares the work between the heuristics and the exact search.
- `samples/` calibrates a problem from samples beforehand, and checks its packing afterwards.
- `apart/` packs groups of items that may not share a bin one by one, and shares out the fleet.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from ckp._base.public import public
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._model.fleet import Bin
from ckp._model.packing import Packing
from ckp._model.packing_queries import is_every_bin_confident
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_samples
from ckp._packing.pipeline import solve_request
from ckp._packing.prepare.request import PackingGoal, Request, request_of
from ckp._packing.report.result import packing_of
from ckp._packing.samples.calibration import are_bins_held_to_samples, calibrated_bins, is_due
from ckp._packing.samples.held_to_samples import safer_packing


@public
def pack(
    problem: Problem,
    *,
    bins: int | Bin | Iterable[Bin] | None = None,
    goal: str = "cost",
    current: Mapping[Any, Any] | Sequence[Any] | None = None,
    moves: int | None = None,
    pinned: Iterable[Hashable] | None = None,
    spacing: float = 0,
    calibrate: bool | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Packing:
    """Puts items into bins as well as it can, and bounds how well that can be done.

    The problem's confidence and rules hold for each bin, and its `copies` are how many there are
    of each item. Whatever limit is met, the answer is a valid packing with a valid bound.

    The items of a `Together` rule, with all their copies, go into one bin or are all left out.
    Each of those copies that leaves its bin counts as a move.

    Under the goal "profit", the bins' costs play no part, and a required item needs one copy
    placed. Under "balance", loads may exceed the capacity, although the rules still hold. With no
    capacity, the value is the highest load, and the probabilities are of staying within that.

    Sharing out the spare room never costs a bin, a profit or a move, so an item of `current` stays
    where it is unless it moves anyway. "optimal" speaks of the goal alone.

    Args:
        problem: The items. Its capacity is that of a bin, unless `bins` lists others.
        bins: A list of `Bin`, or a number of the problem's own bins. By default these never end.
        goal: "cost" places every item in bins of the least cost, and so by default in the fewest.
            "profit" places the items of the most profit, and all that are `required`. "balance"
            places every item at the least highest load / capacity. Both need a finite fleet.
        current: Where items are now: a dict from items to bins, or a list with a bin or None for
            each. A bin is the name of a `Bin` with count=1, or any label if all bins are alike.
            For an item with copies, a list places one in each of its bins.
        moves: The most items of `current` that may leave their bins, for another or for none.
            If that is too few to relieve a bin, the packing lists it as `overloaded`.
        pinned: Items of `current` that may not.
        spacing: What lies between neighbours in a bin, such as a saw's kerf or the turnover between
            operations. k items use k − 1 of it, and the loads and probabilities include that.
        calibrate: A problem from samples is first widened until its bins hold on rows that they
            have not seen, as `ckp.calibrate` does for a selection. The loads, the probabilities
            and the bound are those of the wider model. True and False override the problem's own
            `calibrate`, and True also calibrates on bins what has been calibrated before.
        time_limit: In seconds. Without one, the search ends after a fixed amount of work, so the
            same problem always gives the same packing. It does not apply to the first packing
            and bound, which for up to 14 items are the optimum.
        gap: Stop once the bound is within this share of the value.
        memory_limit: In bytes, for the search that follows the first packing. 2 GiB by default,
            and None for no limit.

    Raises:
        ValueError: If an item or a group fits none of an endless fleet's bins, pinned items
            overfill theirs, the moves are too few to gather a group that `current` splits, copies
            are unlimited, or a rule is other than `Count(at_most=...)`, `Budget` and `Together`.

    >>> pack(Problem(mean=[4, 4, 9, 9], std=[3, 4, 0, 0], capacity=18, z=2)).bins
    [[0, 1], [2, 3]]
    >>> pack(Problem(mean=[70, 45, 30, 28], std=0), bins=[Bin(50, cost=5), Bin(80, cost=8)]).value
    21
    >>> pack(Problem(mean=[600], std=0, copies=8, capacity=2400), spacing=3).count
    3
    """
    limits = start_limits(time_limit, gap, memory_limit)
    request = request_of(problem, bins, goal, current, moves, pinned, spacing)
    if calibrate is not None:
        problem = problem.replace(calibrate=calibrate)
    if is_due(problem, request) or (calibrate and has_samples(problem)):
        problem, request, _ = calibrated_bins(problem, request, limits)
    return pack_within(problem, request, limits)


def pack_within(
    problem: Problem, request: Request, limits: Limits, share: float | None = None
) -> Packing:
    """Packs a checked request under limits whose `watch` is told the value and the bound.

    With a `share`, the search gets that much of its usual work, even under a time limit.
    """
    if request.parts is not None:
        from ckp._packing.apart import pack_apart

        return pack_apart(problem, request, limits, partial(pack_within, problem))
    solution = solve_request(problem, request, limits, share)
    packing = packing_of(problem, request, solution)
    # A balanced packing may overfill its bins by design, so it promises no confidence.
    must_hold = (
        are_bins_held_to_samples(problem, request) and request.goal is not PackingGoal.BALANCE
    )
    if must_hold and not is_every_bin_confident(packing):
        return safer_packing(problem, request, solution, limits)
    return packing
