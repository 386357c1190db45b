"""The limits of one call of a solver: on time, work, memory, the gap, and the least profit.

Each solver that users call starts its clock with `start_limits`, and hands the `Limits` down to
every search. The bridge reads them for the core, and loops in Python ask `Limits.reached`.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from threading import Event
from time import perf_counter
from typing import NamedTuple

from ckp._base.checks import number
from ckp._base.types import new_tuple
from ckp._base.units import Units
from ckp._bridge.core import MAX_SUM, NO_PROFIT, REAL_GAP
from ckp._model.status import Status

DEFAULT_MEMORY_LIMIT = 2 * 2**30
NO_CUTOFF = -math.inf

_WORK_OF_A_CALL = 20_000  # stands for the Python around each call into the core

TUNING: dict[str, float] | None = None
"""Fields of a ckp_tuning to use instead of the default ones. Only tests and benchmarks set it."""


class WorkBudget:
    """The work that a search may do over all its calls into the core, which charge it here.

    Unlike a limit on time, it ends a search at the same point on every machine. The core does some
    hundreds of millions of these units in a second.
    """

    def __init__(self, work: float, parent: "WorkBudget | None" = None) -> None:
        """Starts a budget of this much work. What is spent of it is spent of `parent` too."""
        self.left = int(work)
        self._parent = parent

    def for_call(self, most: int) -> int:
        """Returns the work that the next call of the core may do, which is at most `most`.

        The core takes 0 as no limit. So `most` may be 0, and the answer is at least 1.
        """
        allowed = min(most, self.left) if most else self.left
        return max(allowed, 1)

    def part(self, work: float) -> "WorkBudget":
        """Returns a budget for one step. It has this much work, however little is left here."""
        return WorkBudget(work, self)

    def spend(self, work: int) -> None:
        """Charges one call of the core, and its overhead, to this budget and those above it."""
        self.left -= work + _WORK_OF_A_CALL
        if self._parent is not None:
            self._parent.spend(work)


class Limits(NamedTuple):
    """When a solver must stop, and who is told how far it has got."""

    start: float  # by perf_counter, as is the deadline
    deadline: float
    gap: float  # a search may stop once its bound is within this share of its profit
    bytes: int  # of memory
    cancel: Event | None  # once any thread sets it, the solver stops as it would at a limit
    watch: Callable[[float, float], None] | None  # is called with the profit and the bound
    tuning: dict[str, float] | None  # the value of TUNING when the call began
    work: int = 0  # of each call into the core, for a limit that is repeatable; 0 for none
    work_budget: WorkBudget | None = None  # for all such calls together
    cutoff: float = NO_CUTOFF  # a selection counts only if it has more profit than this

    def between(self, start: float, deadline: float) -> "Limits":
        """Returns the same limits with another start and deadline."""
        return new_tuple(Limits, (start, deadline, *self[2:]))

    def restarted(self) -> "Limits":
        """Returns the same limits for the next of several searches, which gets as much time."""
        now = perf_counter()
        return self.between(now, now + (self.deadline - self.start))

    def with_cutoff(self, cutoff: float) -> "Limits":
        """Returns the same limits for a search that wants only more profit than `cutoff`."""
        # Fast path: `_replace(cutoff=...)` is slower, and small solves come through here.
        return new_tuple(Limits, (*self[:-1], cutoff))

    def floor(self, profits: Units) -> int:
        """Returns the cutoff in these whole units. No selection at or below it beats the cutoff."""
        cutoff = self.cutoff
        if cutoff == NO_CUTOFF:
            return NO_PROFIT
        floor = profits.count_within(cutoff)
        if not NO_PROFIT <= floor < MAX_SUM:
            return NO_PROFIT if floor < 0 else MAX_SUM
        # The float 0.3 is less than three tenths, and yet is what three tenths are reported as.
        if not profits.whole and profits.exact and profits.value(floor + 1) <= cutoff:
            return floor + 1
        return floor

    def in_units(self, profits: Units) -> "Limits":
        """Returns the same limits for a search that counts profit in these whole units.

        Rounded profits get a tiny gap, as they allow no exact proof. `watch` gets true profits.
        """
        limits = self
        if not profits.exact and self.gap < REAL_GAP / 2:  # the other half is for their rounding
            # Fast path: `_replace(gap=...)` is slower, and small solves come through here.
            limits = new_tuple(Limits, (self.start, self.deadline, REAL_GAP / 2, *self[3:]))
        if self.watch is None:
            return limits
        return limits._replace(watch=partial(_watch_in_units, self.watch, profits))

    def with_work(self, work: int) -> "Limits":
        """Returns the same limits, with no more than this work for each call of the core."""
        return self._replace(work=min(self.work, work) if self.work else work)

    def with_work_budget(self, work: float) -> "Limits":
        """Returns the same limits, for a step whose calls may do at most this work in all."""
        if self.work_budget is None:
            return self._replace(work_budget=WorkBudget(work))
        return self._replace(work_budget=self.work_budget.part(min(work, self.work_budget.left)))

    def share(self, share: float) -> "Limits":
        """Returns limits for a step that may take this share of the time and the work left."""
        limits = self._replace(deadline=perf_counter() + share * self.seconds_left())
        if self.work_budget is None:
            return limits
        return limits.with_work_budget(share * self.work_budget.left)

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    def reached(self) -> Status | None:
        """Returns the status with which a loop in Python must stop, or None if it may go on.

        Being cancelled and running out of work have no status of their own, and give FEASIBLE.
        """
        if self.cancel is not None and self.cancel.is_set():
            return Status.FEASIBLE
        if self.work_budget is not None and self.work_budget.left <= 0:
            return Status.FEASIBLE
        return Status.TIME_LIMIT if self.seconds_left() <= 0 else None

    def should_stop(self, profit: int, bound: int) -> bool:
        """Reports the core's progress to `watch`, and tells the core whether it is cancelled.

        The core calls this now and then during a search. Only a finite gap is reported.
        """
        if self.watch is not None and profit > NO_PROFIT and bound < MAX_SUM:
            self.watch(profit, bound)
        return self.cancel is not None and self.cancel.is_set()


def _watch_in_units(
    watch: Callable[[float, float], None], profits: Units, profit: float, bound: float
) -> None:
    """Turns a profit and a bound in whole units into true profits, and tells `watch`."""
    watch(profits.value(int(profit)), profits.value(int(bound)))


def start_limits(
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    cancel: Event | None = None,
    watch: Callable[[float, float], None] | None = None,
) -> Limits:
    """Checks a user's limits, and starts the clock."""
    start = perf_counter()
    deadline = math.inf
    if time_limit is not None and time_limit != math.inf:
        deadline = start + number("time_limit", time_limit)
    # Fast path: the default gap and memory limit are not checked, which a small solve would feel.
    if gap != 0:
        gap = number("gap", gap)
        if gap > 1:
            raise ValueError(
                f"gap is {gap}, but must be at most 1; for {gap:g}%, give {gap / 100:g}"
            )
    memory = DEFAULT_MEMORY_LIMIT
    if memory_limit is None or memory_limit == math.inf:
        memory = sys.maxsize
    elif memory_limit != DEFAULT_MEMORY_LIMIT:
        memory = min(int(number("memory_limit", memory_limit)), sys.maxsize)
    # Fast path: this is `Limits(...)` without its constructor in Python, so it lists every field.
    return new_tuple(
        Limits, (start, deadline, gap, memory, cancel, watch, TUNING, 0, None, NO_CUTOFF)
    )
