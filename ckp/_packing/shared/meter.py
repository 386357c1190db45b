"""Counts the work of a packing search, and knows when the search must stop.

Every method of packing is handed a meter. Work is in the core's units, of which a second holds some
hundreds of millions. A search that is limited by work, unlike one that is limited by time, gives
the same answer on every machine.
"""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ckp._engine.limits import Limits
from ckp._model.status import Status

# Without a time limit, a search is allowed the base work and more for each copy, up to the most.
BASE_WORK = 4 * 10**8
_WORK_PER_COPY = 2 * 10**6
_MOST_WORK = 12 * 10**8

_ALWAYS_AFFORDABLE = 10**7  # work that `try_charge` never refuses


@dataclass
class SearchMeter:
    """The user's limits, the work that a search may do, and the seeds of its random choices."""

    limits: Limits
    allowed: float = math.inf  # work
    work: int = 0  # done so far
    stop: Status | None = None  # the user's limit that was met, if one was
    seed: int = 0  # the last that was handed out
    essential: bool = False  # there is no answer without this step, so it raises if memory runs out

    def limit_reached(self) -> bool:
        """Checks whether one of the user's limits is met, and records which in `stop`."""
        self.stop = self.stop or self.limits.reached()
        return self.stop is not None

    def exhausted(self) -> bool:
        """Checks whether one of the user's limits is met, or the allowed work is done."""
        return self.limit_reached() or self.work >= self.allowed

    def try_charge(self, work: int) -> bool:
        """Charges for a step in Python, or returns False if it costs far more than all so far.

        The caller then skips the step. With very many copies of a few items, the exact search is
        over before such a step would be.
        """
        if work > max(10 * self.work, _ALWAYS_AFFORDABLE):
            return False
        self.work += work
        return True

    def next_seed(self) -> int:
        self.seed += 1
        return self.seed

    def random(self) -> np.random.Generator:
        """Returns a new generator with the next seed, so that a search is repeatable."""
        return np.random.default_rng(self.next_seed())

    @contextmanager
    def part(self, share: float = 1.0, most: float = math.inf) -> Iterator["SearchMeter"]:
        """Yields a meter for a step that may take this share of the time and work that are left.

        The step is allowed no more than `most` work, and its work is charged here when it ends.
        That its share of the time has run out is no reason to stop here, but a lack of memory is.
        """
        limits = self.limits.share(share)
        allowed = min(share * (self.allowed - self.work), most)
        part = SearchMeter(limits, allowed, 0, self.stop, self.seed, self.essential)
        yield part
        self.work += part.work
        self.seed = part.seed
        if part.stop is Status.MEMORY_LIMIT:
            self.stop = part.stop

    @contextmanager
    def without_limits(self, most: float = math.inf) -> Iterator["SearchMeter"]:
        """Yields a meter for an essential step, which ignores the user's limits.

        The step is allowed no more than `most` work, and its work is charged here when it ends.
        """
        limits = self.limits._replace(deadline=math.inf, bytes=sys.maxsize, cancel=None)
        part = SearchMeter(limits, most, seed=self.seed, essential=True)
        yield part
        self.work += part.work
        self.seed = part.seed

    @contextmanager
    def free_of_charge(self) -> Iterator[None]:
        """Raises the allowed work by what the enclosed steps do, so that as much is left after."""
        before = self.work
        yield
        self.allowed += self.work - before


def start_meter(limits: Limits, copies: int, share: float | None) -> SearchMeter:
    """Returns the meter for packing so many copies. A time limit replaces the limit on work.

    With a `share`, the search gets that much of its usual work, even under a time limit.
    """
    if share is None and limits.deadline < math.inf:
        return SearchMeter(limits)
    usual = min(BASE_WORK + _WORK_PER_COPY * copies, _MOST_WORK)
    return SearchMeter(limits, usual * (share or 1))
