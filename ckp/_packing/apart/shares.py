"""Packs one part within its share of the fleet, and judges the packings of all parts together.

An *allotment* has the most bins of each of the request's kinds, and last the most moves. What a
packing *uses* has the same form. A *cost* is the goal's value, or minus the profit.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Wholes
from ckp._bridge.core import MAX_ITEMS, REAL_GAP
from ckp._engine.limits import Limits
from ckp._model.packing import Packing
from ckp._model.packing_queries import contents_of, fleet_usage_of
from ckp._model.problem import Problem
from ckp._model.status import Status
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.residence import confined, count_forced_moves
from ckp._packing.report.result import list_moves
from ckp._packing.shared.bins import Bins

Packer = Callable[[Request, Limits, float | None], Packing]
"""Packs a request that has no parts, with a share of the usual work if one is given."""

_SHARE_OF_WORK = 0.01  # of the usual search, for an allotment that is only being tried
_SHARE_OF_TIME = 0.25  # that a full search of one allotment may take
_SEARCHES_IN_A_FULL_ONE = 30  # It is allowed far more, but most end early with a proof.


class PackedPart(NamedTuple):
    packing: Packing
    bins: Bins  # the packing's, as kinds of the request's longer list
    is_home: Mask  # for each bin, whether it keeps an item that is there now
    uses: Wholes
    is_final: bool  # a longer search of the same allotment would find nothing better

    @property
    def is_complete(self) -> bool:
        return self.packing.status not in (Status.INFEASIBLE, Status.INCOMPLETE)


class SharedFleet:
    """The parts of a request, and the bins and moves that they share.

    Attributes:
        total: The allotment that has everything.
        searches: How many short searches of allotments have run, or their equal in full ones.
        stop: The user's limit that has cut short the search for allotments, if one has.
    """

    def __init__(self, problem: Problem, request: Request, packer: Packer) -> None:
        self.problem, self.request, self._packer = problem, request, packer
        self.parts = request.of_each_part()
        self.copies = int(request.groups.copies.sum())
        moves = MAX_ITEMS if request.moves is None else min(request.moves, MAX_ITEMS)
        self.total: Wholes = np.append(request.available, moves)
        self.searches = 0
        self.stop: Status | None = None
        self._tried: dict[tuple[int, bytes, bool], PackedPart | None] = {}

    @property
    def is_scarce(self) -> bool:
        """Whether the parts together could want more of something than there is."""
        return bool(((self.total > 0) & (self.total < self.copies)).any())

    def each_alone(self, limits: Limits) -> list[PackedPart]:
        """Packs each part as if it had the fleet to itself."""
        # A part that is balanced over all of a scarce fleet gives a weak bound, however well it is.
        is_rough = self.request.goal is PackingGoal.BALANCE and len(self.parts) > 1
        share = _SHARE_OF_WORK if is_rough and self.is_scarce else None
        packed = {}
        by_size = sorted(range(len(self.parts)), key=lambda p: self.parts[p].groups.copies.sum())
        for done, part in enumerate(by_size):  # The largest get the time that the others leave.
            own_limits = limits.share(1 / (len(by_size) - done))
            packed[part] = self._packed(self.parts[part], own_limits, share)
        return [packed[part] for part in range(len(self.parts))]

    def within(
        self,
        part: int,
        allotment: Wholes,
        known: PackedPart,
        limits: Limits,
        *,
        in_full: bool = False,
    ) -> PackedPart | None:
        """Packs the part within the allotment, or returns None if its pins or moves forbid that.

        The search is short unless it is `in_full`. `known` is the part's packing under an allotment
        that is no smaller, which stands if it keeps to this one too.
        """
        if (known.is_final or not in_full) and (known.uses <= allotment).all():
            return known
        key = part, allotment.tobytes(), in_full
        if key not in self._tried:
            self._tried[key] = None
            if (request := self._narrowed(part, allotment)) is not None:
                self.searches += _SEARCHES_IN_A_FULL_ONE if in_full else 1
                share = None if in_full else _SHARE_OF_WORK
                self._tried[key] = self._packed(request, limits.share(_SHARE_OF_TIME), share)
        return self._tried[key]

    def polished(self, packed: list[PackedPart], limits: Limits) -> list[PackedPart]:
        """Gives a full search to each part that has had a short one, with all that others leave."""
        packed = list(packed)
        unfinished = [part for part, each in enumerate(packed) if not each.is_final]
        for done, part in enumerate(unfinished):
            if stop := limits.reached():
                self.stop = stop
                break
            spare = self.total - sum(each.uses for each in packed)
            request = self._narrowed(part, packed[part].uses + spare)
            assert request is not None
            again = self._packed(request, limits.share(1 / (len(unfinished) - done)), None)
            packed[part] = min(again, packed[part], key=lambda each: self.score([each]))
        return packed

    def with_fewer_moves(self, packed: list[PackedPart], limits: Limits) -> list[PackedPart]:
        """Takes back the moves that balance a part below the highest load of all the parts.

        It bisects on each part's moves, with short searches.
        """
        packed = list(packed)
        highest = max(each.packing.value for each in packed)
        for part in range(len(packed)):
            too_few = -1  # the most moves with which a search has failed
            while too_few + 1 < packed[part].uses[-1] and not limits.reached():
                allotment = packed[part].uses + self.total - sum(each.uses for each in packed)
                allotment[-1] = (too_few + packed[part].uses[-1]) // 2
                again = self.within(part, allotment, packed[part], limits)
                if again is not None and again.is_complete and again.packing.value <= highest:
                    packed[part] = again
                else:
                    too_few = allotment[-1]
        return packed

    def side_by_side(self, packed: list[PackedPart]) -> list[PackedPart] | None:
        """Returns the packings with no bin used twice, or None if they need more than there is.

        A bin that keeps none of the items that are in it now may be replaced by any bin like it.
        """
        uses = sum((each.uses for each in packed), np.zeros_like(self.total))
        if (uses <= self.total).all():
            return packed
        if uses[-1] > self.total[-1] or not self.request.labels:
            return None
        spare, base_kind = self.total[:-1].copy(), self.request.base_kind
        for each in packed:
            spare[each.bins.kind[each.is_home]] -= 1
        if (spare < 0).any():
            return None
        renamed = []
        for each in packed:
            kind = each.bins.kind.copy()
            for k in np.flatnonzero(~each.is_home).tolist():
                alike = np.flatnonzero((base_kind == base_kind[kind[k]]) & (spare > 0))
                if len(alike) == 0:
                    return None
                kind[k] = alike[0]
                spare[kind[k]] -= 1
            uses = np.append(np.bincount(kind, minlength=len(spare)), each.uses[-1])
            renamed.append(each._replace(bins=replace(each.bins, kind=kind), uses=uses))
        return renamed

    def score(self, packed: Sequence[PackedPart]) -> tuple[int, float, int]:
        """Returns what the packings fail to place, their cost and their moves. Less is better."""
        incomplete = [each.packing for each in packed if not each.is_complete]
        shortfall = sum(max(len(each.left_out) + len(each.overloaded), 1) for each in incomplete)
        cost = self._cost(each.packing.value for each in packed)
        return shortfall, cost, sum(int(each.uses[-1]) for each in packed)

    def bound(self, packed: Sequence[PackedPart]) -> float:
        """Returns a lower bound on the cost of the parts, under the allotments that they had."""
        if any(each.packing.status is Status.INFEASIBLE for each in packed):
            return math.inf
        return self._cost(each.packing.bound for each in packed)

    def bound_if_mixed(self, limits: Limits) -> float:
        """Returns the bound of the other relaxation, in which the parts may share bins."""
        mixed = self.request._replace(parts=None)
        packing = self._packer(mixed, limits._replace(watch=None), _SHARE_OF_WORK)
        return math.inf if packing.status is Status.INFEASIBLE else self._cost([packing.bound])

    def is_settled(self, packed: Sequence[PackedPart], bound: float, gap: float) -> bool:
        """Whether no complete packing whose cost is at least `bound` is worth searching for."""
        shortfall, cost, _ = self.score(packed)
        if shortfall:
            return bound == math.inf
        if not isinstance(cost, int):
            gap = max(gap, REAL_GAP)
        return cost - bound <= gap * abs(cost)

    def _cost(self, values: Iterable[float]) -> float:
        """Combines a value of each part into the cost of the whole. Decimals add up exactly."""
        values = list(values)
        if self.request.goal is PackingGoal.BALANCE:
            return max(values, default=0)
        total = sum(values)
        if not isinstance(total, int):
            total = float(sum(Fraction(str(value)) for value in values))
        return -total if self.request.goal is PackingGoal.PROFIT else total

    def in_bins(self, part: int, available: Wholes) -> Request:
        """Returns the part's request with only these bins. Items must leave all the others."""
        request = self.parts[part]
        is_allotted = available[len(request.kinds) :] > 0
        groups, residence = confined(
            request.groups, request.residence, lambda _, home: is_allotted[home]
        )
        return request._replace(
            groups=groups,
            residence=residence,
            forced_moves=count_forced_moves(request.given_groups, groups, residence),
            available=available.copy(),
        )

    def _narrowed(self, part: int, allotment: Wholes) -> Request | None:
        """Returns the part's request under the allotment, or None if its pins or moves forbid."""
        request = self.in_bins(part, allotment[:-1])
        groups, moves = request.groups, int(allotment[-1])
        has_lost_pins = groups.home is not None and (groups.home[groups.pinned] < 0).any()
        if has_lost_pins or request.forced_moves > moves:
            return None
        # An endless fleet makes it an error that an item fits no bin. Here that only refutes the
        # allotment, which may lack the one kind that is large enough.
        kinds = tuple(
            replace(kind, count=MAX_ITEMS) if kind.count is None else kind for kind in request.kinds
        )
        return request._replace(kinds=kinds, moves=moves if request.labels else None)

    def _packed(self, request: Request, limits: Limits, share: float | None) -> PackedPart:
        """Packs the request of one part, and counts what the packing uses."""
        packing = self._packer(request, limits._replace(watch=None), share)
        kind_count = len(request.kinds)
        kind = np.zeros(packing.count, np.intp)
        if (usage := fleet_usage_of(packing)) is not None:
            unlabelled = request.base_kind[usage.kinds]
            kind = np.where(usage.homes >= 0, kind_count + usage.homes, unlabelled)
        start, items, item_count = contents_of(packing)
        bins = Bins.of_lengths(np.diff(start), np.array(items), kind)

        groups = request.given_groups
        is_home = np.zeros(len(bins), bool)
        if groups.home is not None:
            homes = ((kind_count + groups.home) * item_count + groups.source)[groups.home >= 0]
            holders = bins.holders()
            is_home[holders[np.isin(kind[holders] * item_count + bins.items, homes)]] = True
        moves = len(list_moves(groups, bins, kind_count))
        uses = np.append(np.bincount(kind, minlength=len(request.available)), moves)
        is_final = share is None or packing.status is Status.OPTIMAL
        return PackedPart(packing, bins, is_home, uses, is_final)
