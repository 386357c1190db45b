"""The budget of a search, and the methods of the core, which spend it."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._model.result import Status
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.task import Task

_OUT_OF_MEMORY = 2  # a ckp_status
_ALWAYS_AFFORDABLE = 10**7
_WORK_OF_A_CALL = 40_000  # for the Python around it


@dataclass
class Effort:
    """Work is in the core's units, of which a second holds some hundreds of millions."""

    limits: Limits
    allowed: float = math.inf  # work
    work: int = 0
    stop: Status | None = None  # the limit that was met, if one was
    seed: int = 0
    essential: bool = False  # there is no answer without this step

    def stopped(self) -> bool:
        """Whether one of the user's limits is met."""
        self.stop = self.stop or self.limits.reached()
        return self.stop is not None

    def spent(self) -> bool:
        return self.stopped() or self.work >= self.allowed

    def afford(self, work: int) -> bool:
        """Counts the work of a step in Python, unless that is far more than all so far. With very
        many copies of a few items, the exact search is over before such a step would be."""
        affordable = work <= max(10 * self.work, _ALWAYS_AFFORDABLE)
        self.work += work * affordable
        return affordable

    def next_seed(self) -> int:
        self.seed += 1
        return self.seed

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.next_seed())

    def account(self, report: "core._Outcome") -> tuple[bool, int]:
        """Returns whether the method has written valid bins, and how many."""
        status, work, valid, count = report
        self.work += _WORK_OF_A_CALL + work
        if status == _OUT_OF_MEMORY:
            if self.essential:
                raise MemoryError("there is not enough memory for a first packing")
            self.stop = Status.MEMORY_LIMIT
        return valid, count

    @contextmanager
    def part(self, share: float = 1.0, most: float = math.inf) -> Iterator["Effort"]:
        """For a step that may take this share of what is left, and at most this much work."""
        limits = self.limits.share(share)
        allowed = min(share * (self.allowed - self.work), most)
        part = Effort(limits, allowed, 0, self.stop, self.seed, self.essential)
        yield part
        self.work, self.seed = self.work + part.work, part.seed
        if part.stop is Status.MEMORY_LIMIT:
            self.stop = part.stop

    @contextmanager
    def regardless(self, most: float = math.inf) -> Iterator["Effort"]:
        """For a step to which the user's limits do not apply."""
        limits = self.limits._replace(deadline=math.inf, bytes=sys.maxsize, cancel=None)
        part = Effort(limits, most, seed=self.seed, essential=True)
        yield part
        self.seed = part.seed


class Filling(NamedTuple):
    """A ckp_filling."""

    order: Wholes
    price: Reals
    kinds: Wholes
    tries: int
    outlay: Reals
    exchanges: bool = False
    by_fit: bool = False


def first_fit(task: Task, effort: Effort, how: Filling, given: Bins = NO_BINS) -> Bins:
    """Valid bins, none of them empty. They may leave items out."""
    room = Bins.room_for(task.items.total)
    report = core.first_fit(
        task.items, task.fleet, how, effort.next_seed(), given, effort.limits, room
    )
    return room.first(effort.account(report)[1])


def trimmed(task: Task, effort: Effort, bins: Bins) -> Bins:
    """The same bins without the entries that make them invalid."""
    bins = bins.copy()
    valid, count = effort.account(core.trim(task.items, task.fleet, effort.limits, bins))
    return bins.first(count) if valid else NO_BINS


def relieved(task: Task, effort: Effort, bins: Bins, work: int) -> tuple[Bins, bool]:
    """The bins after trades that take at most this much work, and whether all are then valid."""
    bins, limits = bins.copy(), effort.limits._replace(work=max(work, 1))
    report = core.local_search(task.items, task.fleet, effort.next_seed(), limits, bins)
    return bins, effort.account(report)[0]


def overfull(task: Task, effort: Effort, bins: Bins) -> Mask:
    """The bins that are not valid. Together they must hold no item too often."""
    with effort.regardless() as essential:
        wrong: Mask = trimmed(task, essential, bins).lengths < bins.lengths
    effort.work += essential.work
    return wrong
