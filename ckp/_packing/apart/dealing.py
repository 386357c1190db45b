"""Shares out a fleet among the parts by rules of thumb, which always give an answer.

Each part has some bins and moves reserved. The parts are then packed in turn, each with all that
the earlier ones have left and the later ones have not reserved.
"""

import heapq
import math

import numpy as np

from ckp._base.types import Wholes
from ckp._engine.limits import Limits
from ckp._packing.apart.shares import PackedPart, SharedFleet


def dealt_out(fleet: SharedFleet, alone: list[PackedPart], limits: Limits) -> list[PackedPart]:
    """Returns the better answer of reserving only what each part must have, and a fair share too.

    `alone` has each part's packing with the whole fleet.
    """
    least = _least_reserves(fleet)
    fair = _with_fair_shares(fleet, least, alone)
    answers = (_in_turn(fleet, reserved, alone, limits) for reserved in (least, fair))
    return min(answers, key=fleet.score)


def _in_turn(
    fleet: SharedFleet, reserved: Wholes, alone: list[PackedPart], limits: Limits
) -> list[PackedPart]:
    """Packs one part after another. `reserved` has a row for each."""
    free = fleet.total - reserved.sum(axis=0)
    packed = []
    for part, known in enumerate(alone):
        free += reserved[part]
        within = fleet.within(part, free, known, limits)
        assert within is not None  # The reserves cover its pins and the moves that it must make.
        free -= within.uses
        packed.append(within)
    return packed


def _least_reserves(fleet: SharedFleet) -> Wholes:
    """Reserves each bin of `current` for its owner, and the moves that the others need to leave."""
    parts = fleet.request.parts
    assert parts is not None
    reserved = np.zeros((len(fleet.parts), len(fleet.total)), np.int64)
    owned = np.flatnonzero(parts.owners >= 0)
    reserved[parts.owners[owned], len(fleet.request.kinds) + owned] = 1
    for part in range(len(fleet.parts)):
        reserved[part, -1] = fleet.in_bins(part, reserved[part, :-1]).forced_moves
    return reserved


def _with_fair_shares(fleet: SharedFleet, least: Wholes, alone: list[PackedPart]) -> Wholes:
    """Also reserves the other scarce bins and the other moves, in proportion to the parts' needs.

    The bins are dealt from the largest down, each to the part with most weight for its capacity.
    """
    request = fleet.request
    capacity = np.array([kind.capacity for kind in request.kinds], float)[request.base_kind]
    size = fleet.problem.mean + request.spacing
    weight = [float(size[p.given_groups.source] @ p.given_groups.copies) for p in fleet.parts]
    reserved = least.copy()
    free = fleet.total - least.sum(axis=0)
    room = (least[:, :-1] @ capacity).tolist()

    def claim(part: int) -> tuple[float, float, int]:
        fill = weight[part] / room[part] if room[part] else math.inf
        return -fill, -weight[part], part

    claims = [claim(part) for part, each in enumerate(alone) if each.packing.count]
    heapq.heapify(claims)
    for kind in np.argsort(-capacity, kind="stable").tolist():
        if not claims or free[kind] >= fleet.copies:  # There are enough of these for all.
            continue
        for _ in range(free[kind]):
            part = claims[0][-1]
            reserved[part, kind] += 1
            room[part] += capacity[kind]
            heapq.heapreplace(claims, claim(part))

    wanted = np.maximum([each.uses[-1] for each in alone] - least[:, -1], 0)
    reserved[:, -1] += free[-1] * wanted // max(wanted.sum(), 1)
    return reserved
