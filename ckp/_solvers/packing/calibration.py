"""Calibration that is measured on bins."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ckp._engine.limits import Limits
from ckp._model.problem import Problem
from ckp._solvers.held_out import Contents
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.construction import loads_alone
from ckp._solvers.packing.demands import copies_of
from ckp._solvers.packing.report import in_input_order
from ckp._solvers.packing.search import searched
from ckp._solvers.sharing import with_share
from ckp._solvers.widening import SHARE_OF_TIME, Calibration, calibration, possible_folds

_FOLDS = 8  # with fewer, the plans see so few rows that their errors overstate the need
_EFFORT = 0.005  # of the usual search, for each packing that is tested
_MOST_BINS = 1000  # of one packing that are tested, evenly spaced


def calibration_of_bins(
    problem: Problem, limits: Limits, advance: Callable[[], object] = tuple
) -> Calibration:
    """It leaves a share of the time limit for the packing itself."""
    folds = possible_folds(problem, _FOLDS)
    return calibration(problem, _plan_bins, folds, with_share(limits, SHARE_OF_TIME), advance)


def _plan_bins(problem: Problem, limits: Limits, share: float) -> list[Contents]:
    """An item that is too large in one fold's model is tested in a bin of its own."""
    copies = copies_of(problem)
    too_large = (loads_alone(problem) > problem.capacity) & (copies > 0)
    rest = problem.replace(copies=np.where(too_large, 0, copies))
    bins = in_input_order(searched(rest, with_share(limits, share), _EFFORT), len(copies))
    bins += Bins.of_lengths(np.ones(too_large.sum(), np.intp), np.flatnonzero(too_large))
    bins = bins.chosen(np.arange(0, len(bins), len(bins) // _MOST_BINS + 1))
    items = bins.items.astype(np.intp)
    return [
        Contents(*np.unique(items[begin:end], return_counts=True))
        for begin, end in pairwise(bins.start)
    ]
