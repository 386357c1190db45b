"""Divides the items into *parts* that may not share a bin, such as the materials of a cut list.

`request.py` calls this for the command's `--by`, and `apart/` packs each part by itself.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.checks import check_length
from ckp._base.types import Indices, Wholes
from ckp._model.problem import Problem
from ckp._packing.prepare.ties import Ties, described
from ckp._packing.shared.items import CopyGroups


class Parts(NamedTuple):
    labels: list[Hashable]  # of each part, in the order of the items; None is a label like any
    of_item: Indices
    # For each bin of `current`, the part that can least afford to leave it, or −1 if it is empty.
    owners: Indices
    forced_moves: Wholes  # for each part, its copies that are now in bins of other owners


def parts_of(
    problem: Problem,
    by: Sequence[Hashable],
    groups: CopyGroups,
    ties: Ties | None,
    homes: Sequence[Hashable],
    moves: int | None,
) -> Parts:
    """Numbers the labels `by`, and raises if a tie, the pins or the moves keep two parts together.

    `homes` are the labels of the bins of `current`.
    """
    check_length("by", by, len(problem.mean))
    index_of = {label: index for index, label in enumerate(dict.fromkeys(by))}
    of_item = np.array([index_of[label] for label in by], np.intp)
    labels = list(index_of)

    def two_of(parts: Sequence[int]) -> str:
        first, second = ("no label" if labels[p] is None else repr(labels[p]) for p in parts[:2])
        return f"items of {first} and of {second}, which --by keeps apart"

    if ties is not None and (is_stray := of_item != of_item[ties.leader]).any():
        item = int(is_stray.argmax())
        leader = int(ties.leader[item])
        mixture = two_of([of_item[leader], of_item[item]])
        raise ValueError(f"{described(problem, ties, leader)} must share a bin, but has {mixture}")

    owners = np.full(len(homes), -1, np.intp)
    forced_moves = np.zeros(len(labels), np.int64)
    mixed = ""
    for home, residents in _residents(groups).items():
        assert groups.pinned is not None
        part = of_item[groups.source[residents]]
        copies = np.bincount(part, groups.copies[residents], len(labels)).astype(np.int64)
        pinned = np.unique(part[groups.pinned[residents]]).tolist()
        if len(pinned) > 1:
            raise ValueError(f"bin {homes[home]!r} has pinned {two_of(pinned)}")
        if not mixed and np.count_nonzero(copies) > 1:
            mixed = f"bin {homes[home]!r} now has {two_of(np.flatnonzero(copies).tolist())}"
        owners[home] = pinned[0] if pinned else copies.argmax()
        copies[owners[home]] = 0
        forced_moves += copies
    if moves is not None and forced_moves.sum() > moves:
        lacking = forced_moves.sum() - moves
        raise ValueError(f"{mixed}; to separate all such items, raise moves by {lacking:,}")
    return Parts(labels, of_item, owners, forced_moves)


def _residents(groups: CopyGroups) -> dict[int, list[int]]:
    """Lists the copy groups that are in each bin of `current`."""
    residents: dict[int, list[int]] = {}
    if groups.home is not None:
        for group in np.flatnonzero((groups.home >= 0) & (groups.copies > 0)).tolist():
            residents.setdefault(int(groups.home[group]), []).append(group)
    return residents
