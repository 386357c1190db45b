"""The limits of one call, and its clock."""

import math
import sys
from collections.abc import Callable
from time import perf_counter
from typing import ClassVar

from ckp._checks import number

DEFAULT_MEMORY_LIMIT = 2 * 2**30

Watch = Callable[[float, float], bool]
"""Hears the profit and the bound about 20 times a second, and returns True to stop the search."""


class Limits:
    __slots__ = ("bytes", "deadline", "gap", "start", "watch")

    tuning: ClassVar[dict[str, float] | None] = (
        None  # a ckp_tuning; tests set it to reach rare paths
    )

    def __init__(
        self,
        time_limit: float | None = None,
        gap: float = 0.0,
        memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
        watch: Watch | None = None,
    ) -> None:
        self.start = perf_counter()
        self.deadline = math.inf
        if time_limit is not None and time_limit != math.inf:
            self.deadline = self.start + number("time_limit", time_limit)
        self.gap = gap if gap == 0 else number("gap", gap)
        self.bytes = DEFAULT_MEMORY_LIMIT
        if memory_limit is None or memory_limit == math.inf:
            self.bytes = sys.maxsize
        elif memory_limit != DEFAULT_MEMORY_LIMIT:
            self.bytes = min(int(number("memory_limit", memory_limit)), sys.maxsize)
        self.watch = watch

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()
