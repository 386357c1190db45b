"""Chooses the positions at which a frontier's problem is solved. Each such solve is a probe.

An optimum stays optimal until it stops fitting, so the next step is found by a probe just past
there. With no limit, that sweep is all. Under a limit it might know nothing of most of the range.
The range is then divided into pieces between neighbouring probes, and the piece with the most
profit in doubt goes next. One that holds many steps is bisected by a rough and quick probe.
"""

import heapq
import math
from collections.abc import Callable
from itertools import count
from time import perf_counter
from typing import NamedTuple

from ckp._engine.fixed_work import full_work
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits
from ckp._engine.optimise import KnownBounds, optimise
from ckp._model.result import Result, relative_gap
from ckp._model.status import Status
from ckp._solvers.frontier.axes import NO_END, Axis, End

# A probe first gets so small a slice that no hard one can take it all. It may be repeated later.
_SLICE_OF_TIME = 1 / 64
_SLICE_OF_WORK = 0.01  # of one full search
_GROWTH = 4  # of the slice, each time that a probe is repeated
_DISCOUNT = 16  # on what a repeat may gain, since most of its doubt is usually a weak bound

# A bisection finds no step of its own, so it is only for a piece that holds this many.
_MANY_STEPS = 6
_MANY_STEPS_WITHOUT_LIMITS = 64  # in a call that only Ctrl-C or a lack of memory could stop
_MANY_ITEMS = 500  # with which the steps could fill the memory
_BYTES_OF_A_PROBE = 3000  # and of its step, besides the selection
_ROUGHNESS = 1 / 8  # the gap of a bisection, as a share of the fall of the profit in its piece
_LEAST_PROBES = 32  # that are made even if the fixed work runs out first


class Probe(NamedTuple):
    """One solve. Its bound holds from its position on, and its selection fits up to its end."""

    position: float
    result: Result
    end: End  # NO_END if it has no selection
    known_bounds: KnownBounds
    slices: int  # of the time or the work, that it was given
    is_rough: bool  # it was given a wider gap than the user's, and used it
    is_cut_short: bool  # by its slices


class _Piece(NamedTuple):
    """The positions from one probe up to the next, or to the end of the range."""

    left: Probe
    right: Probe | None


def probes_along(axis: Axis, limits: Limits, on_probe: Callable[[float], object]) -> list[Probe]:
    """Probes until the whole range is settled, or a limit is met."""
    return _Prober(axis, limits).run(on_probe)


class _Prober:
    def __init__(self, axis: Axis, limits: Limits) -> None:
        self.axis = axis
        self.limits = limits
        self.probes: list[Probe] = []
        self.seconds_of_a_slice = _SLICE_OF_TIME * limits.seconds_left()
        # A heap of the unsettled pieces, by their doubt. The flag says to repeat the left probe.
        self.open_pieces: list[tuple[float, int, _Piece, bool]] = []
        self.open_width = 0.0
        self.tie_breaker = count()
        is_limited = limits.deadline < math.inf or limits.work_budget is not None or limits.gap > 0
        n = len(axis.problem.profit)
        self.may_bisect = is_limited or limits.cancel is not None or n >= _MANY_ITEMS
        bytes_of_each = _BYTES_OF_A_PROBE + n * (1 if axis.problem.copies is None else 9)
        self.most_probes = max(limits.bytes, DEFAULT_MEMORY_LIMIT) // bytes_of_each
        self.many_steps = _MANY_STEPS if is_limited else _MANY_STEPS_WITHOUT_LIMITS
        self.steps_measured = 0
        self.their_width = 0.0

    def run(self, on_probe: Callable[[float], object]) -> list[Probe]:
        """Probes the ends of the range, which give every position an answer, and then the rest."""
        first, last = self.axis.first, self.axis.last
        left = self._probe(first, {})
        right = None
        is_infeasible = left.result.status is Status.INFEASIBLE
        is_constant = is_infeasible or (left.result.found and left.end.beyond == math.inf)
        if self.may_bisect and first < last and not is_constant:
            right = self._probe(last, left.known_bounds)
            self._queue(_Piece(right, None))
        self._queue(_Piece(left, right))
        while self.open_pieces and not self._must_stop():
            _, _, piece, repeats = heapq.heappop(self.open_pieces)
            self.open_width -= self._width(piece)
            if repeats:
                self._repeat(piece)
            else:
                self._divide(piece)
            on_probe(1 - self.open_width / (last - first or 1))
        return self.probes

    def _must_stop(self) -> bool:
        if len(self.probes) < _LEAST_PROBES:
            return self.limits._replace(work_budget=None).reached() is not None
        return len(self.probes) >= self.most_probes or self.limits.reached() is not None

    def _width(self, piece: _Piece) -> float:
        end = self.axis.last if piece.right is None else piece.right.position
        return end - piece.left.position

    def _queue(self, piece: _Piece) -> None:
        """Queues a piece for whichever of a repeat and a division may gain more, if either can."""
        left = piece.left
        width = self._width(piece)
        gains: list[tuple[float, bool]] = []
        if self._has_more_steps(piece):
            gains.append((_fall(piece) * width, False))
        if left.is_rough:
            gains.append((_own_gap(left) * width, True))
        elif left.is_cut_short:
            gains.append((_own_gap(left) * width / _DISCOUNT, True))
        if gains:
            gain, repeats = max(gains)
            entry = -gain / left.slices, next(self.tie_breaker), piece, repeats
            heapq.heappush(self.open_pieces, entry)
            self.open_width += width

    def _has_more_steps(self, piece: _Piece) -> bool:
        """Whether a part of the piece may have a better selection than those known to fit there."""
        left, right = piece
        if right is None:
            return left.end.beyond < math.inf
        if not left.result.found:
            # Only a stricter probe's selection shows that a probe in between could find one.
            return right.result.found and self._width(piece) > self._least_width_without_steps()
        if left.end.beyond >= right.position:
            return False
        if not right.result.found:
            return True
        return relative_gap(right.result.profit, left.result.bound) > self.limits.gap

    def _least_width_without_steps(self) -> float:
        return (self.axis.last - self.axis.first) / _LEAST_PROBES

    def _repeat(self, piece: _Piece) -> None:
        """Solves the left probe's problem again, to the user's gap, and with more slices if due."""
        left = piece.left
        slices = left.slices * _GROWTH if left.is_cut_short else left.slices
        self._queue(_Piece(self._probe(left.position, left.known_bounds, slices), piece.right))

    def _divide(self, piece: _Piece) -> None:
        """Probes just past the left selection's end, or bisects a piece that holds many steps."""
        left, right = piece
        position, gap = left.end.beyond, 0.0
        if right is not None and self._holds_many_steps(piece):
            unknown_from = position if left.result.found else left.position
            position = min(
                (unknown_from + right.position) / 2, math.nextafter(right.position, -math.inf)
            )
            if left.result.found and right.result.found:
                gap = _ROUGHNESS * relative_gap(right.result.profit, left.result.profit)
        middle = self._probe(position, left.known_bounds, left.slices, gap)
        self._queue(_Piece(left, middle))
        self._queue(_Piece(middle, right))

    def _holds_many_steps(self, piece: _Piece) -> bool:
        """Estimates that by how far the selections so far have reached, apart from rough ones."""
        if not piece.left.result.found:
            return True
        return self._width(piece) * self.steps_measured >= self.many_steps * self.their_width

    def _probe(
        self, position: float, known_bounds: KnownBounds, slices: int = 1, gap: float = 0.0
    ) -> Probe:
        """Solves the problem at a position, given the bounds of an earlier position."""
        limits = self._limits_of_a_probe(slices, gap)
        work = None if limits.work_budget is None else limits.work_budget.left
        known_bounds = dict(known_bounds)
        result = optimise(self.axis.problem_at(position), limits, known_bounds)

        end = self.axis.end_of(result) if result.found and position < self.axis.last else NO_END
        if end.beyond <= position:  # rounding has let it through, so go twice as far past its end
            end = End(end.last, math.nextafter(2 * position - min(end.last, position), math.inf))
        if self.axis.last < end.beyond < math.inf:
            end = End(end.last, self.axis.last)

        is_settled = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        is_settled |= result.found and result.gap <= self.limits.gap
        is_cut_short = result.status is Status.TIME_LIMIT
        if limits.work_budget is not None and work is not None:
            is_cut_short |= limits.work_budget.left < work / 2  # some searches keep half in reserve
        is_rough = not is_settled and result.found and result.gap <= gap
        is_cut_short &= not (is_settled or is_rough)
        if not is_rough and end.beyond < math.inf:
            self.steps_measured += 1
            self.their_width += end.beyond - position
        self.probes.append(
            Probe(position, result, end, known_bounds, slices, is_rough, is_cut_short)
        )
        return self.probes[-1]

    def _limits_of_a_probe(self, slices: int, gap: float) -> Limits:
        """A probe gets half of the user's gap, which leaves the other half for its piece."""
        limits = self.limits
        now = perf_counter()
        deadline = min(now + slices * self.seconds_of_a_slice, limits.deadline)
        budget = limits.work_budget
        if budget is not None:  # a probe gets one slice even once all is spent
            work = _SLICE_OF_WORK * full_work(self.axis.problem)
            budget = budget.part(max(min(slices * work, budget.left), work))
        gap = max(gap, limits.gap / 2)
        return limits._replace(start=now, deadline=deadline, gap=gap, work_budget=budget)


def _fall(piece: _Piece) -> float:
    """Returns how far the profit falls over the piece. With no selection at an end, all of it."""
    left, right = piece
    if right is None or not (left.result.found and right.result.found):
        return abs(left.result.bound)
    return max(left.result.profit - right.result.profit, 0)


def _own_gap(probe: Probe) -> float:
    result = probe.result
    return result.bound - result.profit if result.found else abs(result.bound)
