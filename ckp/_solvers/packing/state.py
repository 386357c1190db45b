"""What the methods of one call to `pack` share: the best packing, the bound, and the work done."""

import math
import sys
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ckp import _core
from ckp._base.types import Indices, Reals
from ckp._engine.limits import Limits
from ckp._model.result import Status
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.items import Items

_DONE, _OUT_OF_MEMORY = 0, 2  # of ckp_status
_WORK_OF_A_CALL = 20_000  # for the Python around it


class Method(IntEnum):
    """A ckp_method."""

    FIRST_FIT = 0
    RELIEF = 1
    PRICING = 2
    PARTITION = 3
    DEAREST = 4


class Run(NamedTuple):
    """How a method of the core has left the bins."""

    bins: Bins
    valid: bool  # all of them are
    complete: bool  # no limit has cut the method short


@dataclass
class State:
    items: Items
    limits: Limits
    best: Bins = NO_BINS
    bound: int = 0
    work: int = 0  # in the core's units, of which a second holds some hundreds of millions
    stop: Status | None = None  # the limit that was met, if one was
    seed: int = 0

    def finished(self) -> bool:
        """Whether the gap is closed or a limit is met. Reports the progress too."""
        if self.limits.watch is not None:
            self.limits.watch(len(self.best), self.bound)
        if self.within(self.limits.gap):
            return True
        self.stop = self.stop or self.limits.reached()
        return self.stop is not None

    def within(self, gap: float) -> bool:
        return len(self.best) - self.bound <= gap * len(self.best)

    def offer(self, bins: Bins) -> None:
        """Takes valid bins as the best packing, if they are fewer and hold every item."""
        if len(bins.items) == self.items.total and len(bins) < len(self.best):
            self.best = bins

    def random(self) -> np.random.Generator:
        self.seed += 1
        return np.random.default_rng(self.seed)

    def run(
        self,
        method: Method,
        bins: Bins = NO_BINS,
        *,
        order: Indices | None = None,
        price: Reals | None = None,
        work: int = 0,
        items: Items | None = None,
        essential: bool = False,
    ) -> Run:
        """Gives the bins to a method of the core.

        `work` limits the method, unless it is 0. `items` stands in for the problem's own. The
        user's limits do not apply to an `essential` step, without which there is no answer.
        """
        items, limits = items or self.items, self.limits._replace(work=work)
        if essential:
            limits = limits._replace(deadline=math.inf, bytes=sys.maxsize, cancel=None)
        if order is None and method is Method.FIRST_FIT:
            order = np.arange(len(items.mean))
        room = items.total + 2 * len(bins.items) * (method is Method.PRICING) + 1
        start, entries = np.empty(room + 1, np.int32), np.empty(room, np.int32)
        start[: len(bins) + 1], entries[: len(bins.items)] = bins.start, bins.items
        self.seed += 1
        step = method, self.seed, None if order is None else order.astype(np.int64), price
        status, count, invalid, done = _core.pack(items, step, limits, len(bins), start, entries)
        self.work += _WORK_OF_A_CALL + done
        if status == _OUT_OF_MEMORY:
            if essential:
                raise MemoryError("there is not enough memory for a first packing")
            self.stop = Status.MEMORY_LIMIT
        return Run(Bins(start[: count + 1], entries[: start[count]]), invalid == 0, status == _DONE)
