"""Calibration that is measured on bins."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ckp._engine.limits import Limits
from ckp._model.problem import Problem
from ckp._solvers.held_out import Contents
from ckp._solvers.packing.goals import answer
from ckp._solvers.packing.loads import loads_alone
from ckp._solvers.packing.report import in_input_order
from ckp._solvers.packing.request import Goal, Request
from ckp._solvers.sharing import with_share
from ckp._solvers.widening import SHARE_OF_TIME, Calibration, calibration, possible_folds

_FOLDS = 8  # with fewer, the plans see so few rows that their errors overstate the need
_EFFORT = 0.005  # of the usual search, for each packing that is tested
_MOST_BINS = 1000  # of one packing that are tested, evenly spaced


def calibration_of_bins(
    problem: Problem, request: Request, limits: Limits, advance: Callable[[], object] = tuple
) -> Calibration:
    """It leaves a share of the time limit for the packing itself."""
    # Each bin of a plan brings its own capacity, so the problem's plays no part.
    sized, plan = problem.replace(capacity=0), partial(_plan_bins, request)
    folds = possible_folds(sized, _FOLDS)
    found = calibration(sized, plan, folds, with_share(limits, SHARE_OF_TIME), advance)
    return found._replace(problem=found.problem.replace(capacity=problem.capacity))


def _plan_bins(request: Request, problem: Problem, limits: Limits, share: float) -> list[Contents]:
    """An item that must be placed, but is too large in one fold's model, is tested on its own."""
    lots, largest = request.lots, max(kind.capacity for kind in request.types)
    too_large = (loads_alone(problem)[lots.source] > largest) & (lots.copies > 0)
    too_large &= request.goal is Goal.COST
    # Pinned items could overfill their bin in one fold's model, which is no fault of the request.
    pinned = None if lots.pinned is None else np.zeros_like(lots.pinned)
    lots = lots._replace(copies=np.where(too_large, 0, lots.copies), pinned=pinned)
    found = answer(problem, request._replace(lots=lots), with_share(limits, share), _EFFORT)
    bins, types = in_input_order(request, found)
    capacity = np.array([kind.capacity for kind in request.types], float)[types]
    if request.goal is Goal.BALANCE:
        capacity *= found.value
    items = bins.items.astype(np.intp)
    held = [items[begin:end] for begin, end in pairwise(bins.start.tolist())]
    held += list(np.unique(lots.source[too_large])[:, None])
    capacity = np.append(capacity, np.full(len(held) - len(bins), largest))
    return [
        Contents(*np.unique(held[k], return_counts=True), float(capacity[k]))
        for k in range(0, len(held), len(held) // _MOST_BINS + 1)
    ]
