"""Minimises a limit, the capacity or the moves, by asking for a packing at several values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction

from ckp._packing.bounds.cost import raise_bound
from ckp._packing.heuristics.candidates import opened
from ckp._packing.search import portfolio as search
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.homes import relabelled, sent_home
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort
from ckp._packing.shared.task import Task

_FIRST_WORK = 2 * 10**6  # for one value; it doubles when a round of values has not closed the gap
_MOST_OPEN = 2  # values in a round that are neither packed nor refuted, before the last is tried
_MOST_KEPT = 4  # searches, which share the memory limit
_HALF = Fraction(1, 2)
# First fit and the quick bounds narrow their gaps to the first share, or under a limit the second.
_ROUGH, _ROUGHEST = Fraction(1, 8000), Fraction(1, 20)
_MOST_HALVINGS = 60
_WORK_FOR_A_MOVE = 5 * 10**7  # after so much without saving one, the moves are left as they are


class Narrowing(ABC):
    """`bins` keep the limit at `high`, and no packing keeps it below `low`."""

    watch: Callable[[float, float], None] | None = None

    def __init__(self, bins: Bins, gap: float, *, is_small: bool) -> None:
        """A small task is settled at each value, so for that the limits do not apply."""
        self.bins, self.gap, self.is_small = bins, Fraction(gap), is_small
        self._open: dict[Fraction, search.Search] = {}  # the latest that were left open
        self.low, self.high = Fraction(0), self.measure(bins)

    @abstractmethod
    def measure(self, bins: Bins) -> Fraction:
        """The least value of the limit that the bins keep."""

    @abstractmethod
    def attempt(self, value: Fraction) -> Incumbent:
        """The question whether any packing keeps the limit at this value."""

    @abstractmethod
    def above(self, value: Fraction) -> Fraction:
        """No packing has a measure between this value and the one returned."""

    @abstractmethod
    def below(self, value: Fraction) -> Fraction:
        """The same, downwards."""

    @abstractmethod
    def draft(self, task: Task, effort: Effort) -> Bins:
        """Where the local search of an attempt begins."""

    @property
    def closed(self) -> bool:
        return self.high - self.low <= self.gap * self.high

    def narrow_roughly(self, effort: Effort) -> None:
        """By first fit, and then by the quick bounds."""

        def is_wide(low: Fraction, high: Fraction) -> bool:
            share = _ROUGHEST if effort.stopped() else _ROUGH
            return not self.closed and high - low > share * high

        floor = self.low
        for _ in range(_MOST_HALVINGS):
            if not is_wide(floor, self.high):
                break
            value = _between(floor, self.below(self.high), _HALF)
            if not self._try(value, effort, 0):
                floor = self.above(value)
        ceiling = self.high
        for _ in range(_MOST_HALVINGS):
            if not is_wide(self.low, self.above(ceiling)):
                break
            value = _between(self.low, ceiling, _HALF)
            raise_bound(best := self.attempt(value))
            if best.settled:
                self.low = self.above(value)
            else:
                ceiling = self.below(value)

    def narrow(self, effort: Effort) -> None:
        work, small = _FIRST_WORK, self.is_small
        while not self.closed and (small or not effort.spent()):
            self._round(effort, work, small=small)
            work, small = 2 * work, False

    def _round(self, effort: Effort, work: int, *, small: bool) -> None:
        """Halves the gap, but tries the value just below `high` soon, as that may well close it.

        Where values come in steps, the bound itself is often met, so that is tried first.
        """
        floor, left_open = self.low, 0
        share = Fraction(0) if self.above(floor) > floor else _HALF
        while not self.closed and (small or not effort.spent()):
            top = min(self.below(self.high), self.high * (1 - self.gap))
            value = _between(min(floor, top), top, share)
            if (packed := self._try(value, effort, work)) is None:
                if value == top:
                    return
                floor, left_open = self.above(value), left_open + 1
            floor = max(floor, self.low) if floor < self.high else self.low
            last = left_open >= _MOST_OPEN or (packed is False and share == _HALF)
            share = Fraction(1) if last and not packed else _HALF

    def _try(self, value: Fraction, effort: Effort, work: int) -> bool | None:
        """Whether a packing keeps the limit at this value, or None if that is left open."""
        self._open = {v: each for v, each in self._open.items() if self.low <= v < self.high}
        if (begun := self._open.pop(value, None)) is None:
            search.begin(best := self.attempt(value), effort)
            if work and not best.settled:
                search.construct(best, effort)
                begun = search.Search(best, self.draft(best.task, effort))
        if begun is not None:
            with effort.part(most=work) as part:
                part.limits = part.limits._replace(bytes=part.limits.bytes // (_MOST_KEPT + 1))
                begun.run(part)
            best, self._open[value] = begun.best, begun
            if len(self._open) > _MOST_KEPT:
                del self._open[next(iter(self._open))]
        effort.work += 10**5
        if best.found:
            self.bins, self.high = best.bins, self.measure(best.bins)
        elif best.settled:
            self.low = max(self.low, self.above(value))
        if self.watch is not None:
            self.watch(float(self.high), float(self.low))
        return best.found if best.settled else None


def _between(low: Fraction, high: Fraction, share: Fraction) -> Fraction:
    """That share of the way up, or less while the two are far apart; in a float's digits."""
    if share in (0, 1):
        return high if share else low
    if high > 16 * low:
        share /= 2
    return min(max(Fraction(float(low + (high - low) * share)), low), high)


class _Moves(Narrowing):
    def __init__(self, task: Task, bins: Bins) -> None:
        self._task, self._cost = task, task.score(bins).cost
        bins = min(bins, relabelled(task, bins), key=task.score)
        super().__init__(bins, 0, is_small=search.is_small(task))

    def measure(self, bins: Bins) -> Fraction:
        return Fraction(self._task.score(bins).moves)

    def attempt(self, value: Fraction) -> Incumbent:
        return Incumbent(self._task.with_fleet(moves=int(value)), enough=self._cost)

    def above(self, value: Fraction) -> Fraction:
        return Fraction(int(value) + 1)

    def below(self, value: Fraction) -> Fraction:
        return value - 1

    def draft(self, task: Task, effort: Effort) -> Bins:
        more_are_free = self._cost >= task.dearest or task.has_choice
        return sent_home(task, effort, opened(task, self.bins, int(more_are_free)))


def with_fewest_moves(task: Task, bins: Bins, effort: Effort) -> Bins:
    """A packing that is no worse than these complete bins, with as few moves as can be found."""
    moves = _Moves(task, bins)
    before = moves.high + 1
    while moves.high < before:
        before = moves.high
        with effort.part(most=_WORK_FOR_A_MOVE) as part:
            moves.narrow(part)
    return moves.bins
