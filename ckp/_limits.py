"""The limits of one call, and its clock."""

import math
import sys
from threading import Event
from time import perf_counter
from typing import ClassVar

from ckp._checks import number
from ckp._result import Status
from ckp._units import Units

DEFAULT_MEMORY_LIMIT = 2 * 2**30


class Limits:
    """Setting `cancel` ends the search as a limit would, from any thread."""

    tuning: ClassVar[dict[str, float] | None] = None  # a ckp_tuning, for tests and benchmarks

    progress: tuple[int, int] | None = None  # the profit and bound last heard, in units
    units: Units

    def __init__(
        self,
        time_limit: float | None = None,
        gap: float = 0.0,
        memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
        cancel: Event | None = None,
    ) -> None:
        self.start = perf_counter()
        self.deadline = math.inf
        self.gap = 0.0
        self.bytes = DEFAULT_MEMORY_LIMIT
        self.cancel = cancel
        if time_limit is not None and time_limit != math.inf:
            self.deadline = self.start + number("time_limit", time_limit)
        if gap != 0:
            self.gap = number("gap", gap)
            if self.gap > 1:
                raise ValueError(
                    f"gap is {gap}, but must be at most 1; for {gap:g}%, give {gap / 100:g}"
                )
        if memory_limit is None or memory_limit == math.inf:
            self.bytes = sys.maxsize
        elif memory_limit != DEFAULT_MEMORY_LIMIT:
            self.bytes = min(int(number("memory_limit", memory_limit)), sys.maxsize)

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    def reached(self) -> Status | None:
        """Why a loop in Python must stop, if it must."""
        if self.cancel is not None and self.cancel.is_set():
            return Status.FEASIBLE
        return Status.TIME_LIMIT if self.seconds_left() <= 0 else None

    def poll(self, profit: int, bound: int) -> bool:
        """The core's stop hook."""
        self.progress = profit, bound
        return self.cancel is not None and self.cancel.is_set()
