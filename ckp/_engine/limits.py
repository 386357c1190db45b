"""The limits of one call, and its clock."""

import math
import sys
from collections.abc import Callable
from threading import Event
from time import perf_counter
from typing import NamedTuple

from ckp._base.checks import number
from ckp._base.units import Units
from ckp._bridge.core import MAX_SUM, NO_PROFIT, REAL_GAP
from ckp._model.status import Status

DEFAULT_MEMORY_LIMIT = 2 * 2**30

_WORK_OF_A_CALL = 20_000  # stands for the Python around each call into the core

TUNING: dict[str, float] | None = None
"""Fields of a ckp_tuning to use instead of the default ones. Only tests and benchmarks set it."""


class Stopped(Exception):
    """Unwinds a search in Python that has met a limit."""

    def __init__(self, status: Status) -> None:
        self.status = status


class WorkBudget:
    """The work that a search may do over all its calls into the core, which charge it here.

    Unlike a limit on time, it ends a search at the same point on every machine. The core does some
    hundreds of millions of these units in a second.
    """

    def __init__(self, work: float, parent: "WorkBudget | None" = None) -> None:
        """What is spent of this budget is spent of its `parent` too."""
        self.left = int(work)
        self._parent = parent

    def for_call(self, most: int) -> int:
        """The limit of the next call, whose own limit is `most`. The core takes 0 as no limit."""
        return max(min(most or self.left, self.left), 1)

    def part(self, work: float) -> "WorkBudget":
        """A budget for one step. It has this much work, however little is left here."""
        return WorkBudget(work, self)

    def spend(self, work: int) -> None:
        self.left -= work + _WORK_OF_A_CALL
        if self._parent is not None:
            self._parent.spend(work)


class Limits(NamedTuple):
    """When a solver must stop, and who is told how far it has got."""

    start: float  # by perf_counter, as is the deadline
    deadline: float
    gap: float
    bytes: int
    cancel: Event | None  # once any thread sets it, the solver stops as it would at a limit
    watch: Callable[[float, float], None] | None  # is called with the profit and the bound
    tuning: dict[str, float] | None
    work: int = 0  # of each call into the core, for a limit that is repeatable; 0 for none
    work_budget: WorkBudget | None = None  # for all such calls together

    def in_units(self, profits: Units) -> "Limits":
        """The same limits for the core, which counts profit in these units."""
        limits = self
        if not profits.exact and self.gap < REAL_GAP / 2:  # the other half is for their rounding
            limits = Limits(self.start, self.deadline, REAL_GAP / 2, *self[3:])
        if (watch := self.watch) is not None:
            limits = limits._replace(
                watch=lambda *wholes: watch(*(profits.value(int(whole)) for whole in wholes))
            )
        return limits

    def with_work(self, work: int) -> "Limits":
        """The same limits, with no more work than this."""
        return self._replace(work=min(self.work or work, work))

    def with_work_budget(self, work: float) -> "Limits":
        """The same limits, for a step whose calls may do no more than this much work in all."""
        if self.work_budget is None:
            return self._replace(work_budget=WorkBudget(work))
        return self._replace(work_budget=self.work_budget.part(min(work, self.work_budget.left)))

    def share(self, share: float) -> "Limits":
        """Limits for a step that may take this share of the time and the work that are left."""
        limits = self._replace(deadline=perf_counter() + share * self.seconds_left())
        if self.work_budget is None:
            return limits
        return limits.with_work_budget(share * self.work_budget.left)

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    def reached(self) -> Status | None:
        """Why a loop in Python must stop, if it must."""
        if self.cancel is not None and self.cancel.is_set():
            return Status.FEASIBLE
        if self.work_budget is not None and self.work_budget.left <= 0:
            return Status.FEASIBLE
        return Status.TIME_LIMIT if self.seconds_left() <= 0 else None

    def should_stop(self, profit: int, bound: int) -> bool:
        """The core's stop hook."""
        if self.watch is not None and profit > NO_PROFIT and bound < MAX_SUM:
            self.watch(profit, bound)
        return self.cancel is not None and self.cancel.is_set()


def start_limits(
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    cancel: Event | None = None,
    watch: Callable[[float, float], None] | None = None,
) -> Limits:
    """Checks a user's limits, and starts the clock."""
    start, deadline, memory = perf_counter(), math.inf, DEFAULT_MEMORY_LIMIT
    if time_limit is not None and time_limit != math.inf:
        deadline = start + number("time_limit", time_limit)
    if gap != 0 and (gap := number("gap", gap)) > 1:
        raise ValueError(f"gap is {gap}, but must be at most 1; for {gap:g}%, give {gap / 100:g}")
    if memory_limit is None or memory_limit == math.inf:
        memory = sys.maxsize
    elif memory_limit != DEFAULT_MEMORY_LIMIT:
        memory = min(int(number("memory_limit", memory_limit)), sys.maxsize)
    return Limits(start, deadline, gap, memory, cancel, watch, TUNING)
