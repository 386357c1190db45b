"""Minimises a limit, such as the capacity or the moves, by asking for a packing at several values."""

from abc import ABC, abstractmethod
from fractions import Fraction

from ckp._solvers.packing import search
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.bounds import raise_bound
from ckp._solvers.packing.drafts import opened
from ckp._solvers.packing.effort import Effort
from ckp._solvers.packing.homes import relabelled, sent_home
from ckp._solvers.packing.incumbent import Incumbent
from ckp._solvers.packing.task import Task

_FIRST_WORK = 2 * 10**6  # for one value; it doubles when a round of values has not closed the gap
_MOST_OPEN = 2  # values in a round that are neither packed nor refuted, before the last is tried
_HALF, _ROUGH = Fraction(1, 2), Fraction(1, 2000)  # first fit alone narrows the gap to the latter


class Narrowing(ABC):
    """`bins` keep the limit at `high`, and no packing keeps it below `low`."""

    def __init__(self, bins: Bins, low: Fraction, gap: Fraction = Fraction(0)) -> None:
        self.bins, self.low, self.high, self.gap = bins, low, self.measure(bins), gap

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

    def draft(self, task: Task, effort: Effort) -> Bins:
        return opened(task, self.bins, task.items.total)

    def report(self) -> None:  # noqa: B027
        """Is called whenever `low` or `high` may have changed."""

    @property
    def closed(self) -> bool:
        return self.high - self.low <= self.gap * self.high

    def narrow_roughly(self, effort: Effort) -> None:
        """By first fit and the quick bounds, whatever the limits."""
        floor = self.low
        while not self.closed and self.high - floor > _ROUGH * self.high:
            value = self._between(floor, self.below(self.high), _HALF)
            if value < floor or self._try(value, effort, 0) is not True:
                floor = max(floor, self.above(value))
                if value < floor and floor >= self.high:
                    break
        ceiling = self.high
        while not self.closed and ceiling - self.low > _ROUGH / 8 * ceiling:
            value = self._between(self.low, ceiling, _HALF)
            raise_bound(best := self.attempt(value))
            if best.settled:
                self.low = self.above(value)
            else:
                ceiling = self.below(value) if self.above(value) > value else value

    def narrow(self, effort: Effort, *, small: bool) -> None:
        """A `small` task is settled at each value, so for that the limits do not apply."""
        work = _FIRST_WORK
        while not self.closed and (small or not effort.spent()):
            floor, share, left_open = self.low, Fraction(self.above(self.low) == self.low, 2), 0
            while not self.closed and (small or not effort.spent()):
                top = min(self.below(self.high), self.high * (1 - self.gap))
                value = self._between(min(floor, top), top, share)
                if (packed := self._try(value, effort, work)) is None:
                    if value == top:
                        break
                    floor, left_open = self.above(value), left_open + 1
                elif not packed:
                    floor = max(floor, self.low)
                elif floor >= self.high:
                    floor = self.low
                last = left_open >= _MOST_OPEN or (packed is False and share == _HALF)
                share = Fraction(1) if last and not packed else _HALF
            work, small = 2 * work, False

    def _between(self, low: Fraction, high: Fraction, share: Fraction) -> Fraction:
        if share in (0, 1):
            return high if share else low
        if high > 16 * low:
            return low + (high - low) / 4
        return min(max(Fraction(float(low + (high - low) * share)), low), high)

    def _try(self, value: Fraction, effort: Effort, work: int) -> bool | None:
        """Whether a packing keeps the limit at this value, or None if that is left open."""
        best = self.attempt(value)
        search.begin(best, effort)
        if work and not best.settled:
            with effort.part(most=work) as part:
                if work == _FIRST_WORK:
                    search.construct(best, part)
                search.search(best, part, self.draft(best.task, part))
        effort.work += 10**5
        if best.found:
            self.bins, self.high = best.bins, self.measure(best.bins)
        elif best.settled:
            self.low = max(self.low, self.above(value))
        self.report()
        return best.found if best.settled else None


class _Moves(Narrowing):
    def __init__(self, task: Task, bins: Bins) -> None:
        self._task, self._cost = task, task.score(bins).cost
        super().__init__(min(bins, relabelled(task, bins), key=task.score), Fraction(0))

    def measure(self, bins: Bins) -> Fraction:
        return Fraction(self._task.score(bins).moves)

    def attempt(self, value: Fraction) -> Incumbent:
        return Incumbent(self._task.with_fleet(moves=int(value)), enough=self._cost)

    def above(self, value: Fraction) -> Fraction:
        return Fraction(int(value) + 1)

    def below(self, value: Fraction) -> Fraction:
        return value - 1

    def draft(self, task: Task, effort: Effort) -> Bins:
        free = self._cost >= task.dearest or task.has_choice
        return sent_home(task, effort, opened(task, self.bins, free))


def with_fewest_moves(task: Task, bins: Bins, effort: Effort) -> Bins:
    """A packing that is no worse than these complete bins, with as few moves as can be found."""
    moves = _Moves(task, bins)
    moves.narrow(effort, small=search.is_small(task))
    return moves.bins
