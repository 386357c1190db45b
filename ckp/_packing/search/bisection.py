"""Minimises a limit by bisection: it asks at several values whether any packing keeps the limit.

A packing lowers the upper end of the interval, and a proof that there is none raises the lower end.
A question can also be left open for lack of work, and is then resumed later with more.
`balance.py` applies this to the capacities, and `fewest_moves.py` to the moves.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from fractions import Fraction

from ckp._packing.bounds.cost import apply_quick_bounds
from ckp._packing.heuristics.construction import first_fit_with_exchanges
from ckp._packing.search.portfolio import Portfolio, first_packing_and_bound
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_FIRST_WORK = 2 * 10**6  # for one value; it doubles when a round of values has not closed the gap
_WORK_OF_A_PROBE = 10**5  # for the Python around one value
_MOST_OPEN = 2  # values that a round leaves open, before it tries the highest
_MOST_KEPT = 4  # searches that can be resumed, which share the memory limit
_ROUGH_GAP = Fraction(1, 8000)  # to which first fit and the quick bounds narrow their intervals
_ROUGH_GAP_AT_LIMIT = Fraction(1, 20)  # the same once one of the user's limits is met
_MOST_HALVINGS = 60
_FIRST_STRIDE = Fraction(1, 8)  # above the lower bound; it grows fourfold at each step

# Where in its interval the next value lies.
_BOTTOM = Fraction(0)
_MIDDLE = Fraction(1, 2)
_TOP = Fraction(1)


class _Probe(Enum):
    """The answer to whether a packing keeps the limit at some value."""

    PACKED = auto()
    REFUTED = auto()
    OPEN = auto()


class Bisection(ABC):
    """`bins` keep the limit at `high`, and no packing keeps it below `low`."""

    watch: Callable[[float, float], None] | None = None  # is told `high` and `low`

    def __init__(self, bins: Bins, gap: float, *, is_small: bool) -> None:
        """A small task is solved exactly at each value, so for that the limits do not apply."""
        self.bins = bins
        self.gap = Fraction(gap)
        self.is_small = is_small
        self.low = Fraction(0)
        self.high = self.value_of(bins)
        self._open: dict[Fraction, Portfolio] = {}  # by value, with the latest last

    @abstractmethod
    def value_of(self, bins: Bins) -> Fraction:
        """Returns the least value of the limit that the bins keep."""

    @abstractmethod
    def decision_problem(self, value: Fraction) -> Incumbent:
        """Returns a new incumbent whose target is met by a packing that keeps this value."""

    @abstractmethod
    def next_above(self, value: Fraction) -> Fraction:
        """Returns the next higher value that a packing can have, or `value` if any can occur."""

    @abstractmethod
    def next_below(self, value: Fraction) -> Fraction:
        """Returns the next lower value that a packing can have, or `value` if any can occur."""

    @abstractmethod
    def first_candidate(self, task: PackingTask, meter: SearchMeter) -> Bins:
        """Returns the bins, possibly overfull, that the local search on this task begins with."""

    @property
    def closed(self) -> bool:
        """Whether the interval is within the gap that may be left."""
        return self.high - self.low <= self.gap * self.high

    def narrow_roughly(self, meter: SearchMeter) -> None:
        """Lowers `high` by bisection with first fit, and then raises `low` by the quick bounds."""

        def is_wide(low: Fraction, high: Fraction) -> bool:
            gap = _ROUGH_GAP_AT_LIMIT if meter.limit_reached() else _ROUGH_GAP
            return not self.closed and high - low > gap * high

        floor = self.low  # first fit has failed below it
        for step in range(_MOST_HALVINGS):
            if not is_wide(floor, self.high):
                break
            value = _between(floor, self.next_below(self.high), _MIDDLE)
            if floor > 0:  # A bound is seldom far off, so the first values stay near it.
                value = min(value, floor * (1 + _FIRST_STRIDE * 4**step))
            if self._probe(value, meter, 0) is not _Probe.PACKED:
                floor = self.next_above(value)

        ceiling = self.high  # the quick bounds have failed above it
        for _ in range(_MOST_HALVINGS):
            if not is_wide(self.low, self.next_above(ceiling)):
                break
            value = _between(self.low, ceiling, _MIDDLE)
            best = self.decision_problem(value)
            apply_quick_bounds(best)
            if best.solved:
                self.low = self.next_above(value)
            else:
                ceiling = self.next_below(value)

    def narrow(self, meter: SearchMeter) -> None:
        """Runs rounds with ever more work, until the interval is closed or the meter exhausted."""
        work = _FIRST_WORK
        ignores_limits = self.is_small  # for the first round, which should close it
        while not self.closed and (ignores_limits or not meter.exhausted()):
            self._run_round(meter, work, ignores_limits=ignores_limits)
            work *= 2
            ignores_limits = False

    def _run_round(self, meter: SearchMeter, work: int, *, ignores_limits: bool) -> None:
        """Bisects with this much work for each value, until the highest useful value is left open.

        It tries that value soon, as refuting it closes the interval. Where values come in steps,
        the lower bound itself is often met, so that is tried first.
        """
        floor = self.low  # the values below it are refuted, or were left open in this round
        left_open = 0
        has_steps = self.next_above(floor) > floor
        position = _BOTTOM if has_steps else _MIDDLE
        while not self.closed and (ignores_limits or not meter.exhausted()):
            top = min(self.next_below(self.high), self.high * (1 - self.gap))
            value = _between(min(floor, top), top, position)
            answer = self._probe(value, meter, work)
            if answer is _Probe.OPEN:
                if value == top:
                    return
                floor = self.next_above(value)
                left_open += 1
            floor = max(floor, self.low) if floor < self.high else self.low

            refuted_middle = answer is _Probe.REFUTED and position == _MIDDLE
            stalled = answer is not _Probe.PACKED and left_open >= _MOST_OPEN
            position = _TOP if refuted_middle or stalled else _MIDDLE

    def _probe(self, value: Fraction, meter: SearchMeter, work: int) -> _Probe:
        """Asks whether a packing keeps the limit at this value, and narrows the interval."""
        allowed = meter.allowed
        best = self._search_at(value, meter, work)
        if work > 0:
            meter.allowed = allowed  # First fit runs anew at each value, so here it is not free.
        meter.work += _WORK_OF_A_PROBE
        if best.meets_target:
            answer = _Probe.PACKED
            self.bins = best.bins
            # Rounding can put the measured value above this one, and the interval must shrink.
            self.high = min(self.value_of(best.bins), value)
        elif best.solved:
            answer = _Probe.REFUTED
            self.low = max(self.low, self.next_above(value))
        else:
            answer = _Probe.OPEN
        if self.watch is not None:
            self.watch(float(self.high), float(self.low))
        return answer

    def _search_at(self, value: Fraction, meter: SearchMeter, work: int) -> Incumbent:
        """Begins or resumes the search at this value. With no work, it only packs and bounds."""
        self._open = {at: kept for at, kept in self._open.items() if self.low <= at < self.high}
        portfolio = self._open.pop(value, None)
        if portfolio is None:
            best = self.decision_problem(value)
            first_packing_and_bound(best, meter)
            if work == 0 or best.solved:
                return best
            first_fit_with_exchanges(best, meter)
            portfolio = Portfolio(best, self.first_candidate(best.task, meter))
        with meter.part(most=work) as part:
            part.limits = part.limits._replace(bytes=part.limits.bytes // (_MOST_KEPT + 1))
            portfolio.run(part)
        self._open[value] = portfolio
        if len(self._open) > _MOST_KEPT:
            oldest = next(iter(self._open))
            del self._open[oldest]
        return portfolio.best


def _between(low: Fraction, high: Fraction, position: Fraction) -> Fraction:
    """Returns the value that lies this share of the way from `low` to `high`.

    While the two differ by a large factor, it goes only half as far. The value is rounded to a
    float's digits, so that the fractions stay short.
    """
    if position == _BOTTOM:
        return low
    if position == _TOP:
        return high
    if high > 16 * low:
        position /= 2
    exact = low + (high - low) * position
    # The value may be outside the range of floats, so its power of two is taken out first.
    scale = Fraction(2) ** (exact.numerator.bit_length() - exact.denominator.bit_length())
    rounded = Fraction(float(exact / scale)) * scale
    return min(max(rounded, low), high)
