"""Divides the items into *parts* that may not share a bin, such as the materials of a cut list.

`request.py` calls this for the command's `--by`, and `apart/` packs each part by itself.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ckp._base.checks import check_length
from ckp._base.types import Indices
from ckp._model.problem import Problem
from ckp._packing.prepare.residence import Residence, confined, count_forced_moves
from ckp._packing.prepare.ties import Ties, described
from ckp._packing.shared.items import CopyGroups

_MOST_CHOICES = 256  # of owners that are tried, which is all that 14 copies can have


class Parts(NamedTuple):
    labels: list[Hashable]  # of each part, in the order of the items; None is a label like any
    of_item: Indices
    # For each bin of `current`, the part that keeps it or −1, such that the moves suffice for that.
    owners: Indices

    def mixture(self, parts: Sequence[int]) -> str:
        """Names the first two of these parts for an error."""
        labels = [self.labels[part] for part in parts[:2]]
        first, second = ("no label" if label is None else repr(label) for label in labels)
        return f"items of {first} and of {second}, which --by keeps apart"


def parts_of(problem: Problem, by: Sequence[Hashable], ties: Ties | None) -> Parts:
    """Numbers the labels `by`, and raises if a tie keeps two parts together."""
    check_length("by", by, len(problem.mean))
    index_of = {label: index for index, label in enumerate(dict.fromkeys(by))}
    of_item = np.array([index_of[label] for label in by], np.intp)
    parts = Parts(list(index_of), of_item, np.zeros(0, np.intp))
    if ties is not None and (is_stray := of_item != of_item[ties.leader]).any():
        item = int(is_stray.argmax())
        leader = int(ties.leader[item])
        mixture = parts.mixture([of_item[leader], of_item[item]])
        raise ValueError(f"{described(problem, ties, leader)} must share a bin, but has {mixture}")
    return parts


def with_owners(
    parts: Parts,
    given: CopyGroups,
    groups: CopyGroups,
    residence: Residence | None,
    homes: Sequence[Hashable],
    moves: int | None,
) -> Parts:
    """Gives each bin of `current` to one part, and raises if the pins or the moves forbid that.

    `homes` are the labels of those bins. The part with most copies in a bin is its best owner,
    unless a split tie could stay there. Other owners are then tried if the moves are too few.
    """
    claimants = _claimants(parts, groups, residence, homes)
    owners = np.array([each[0] for each in claimants], np.intp)
    if moves is None:
        return parts._replace(owners=owners)

    contested: list[int] = []
    if residence is not None:
        is_split = np.isin(residence.leader, residence.leader[~residence.is_home])
        contested = np.unique(residence.label[is_split]).tolist()
    needed = []
    for choice in islice(product(*(claimants[home] for home in contested)), _MOST_CHOICES):
        owners[contested] = choice
        staying = confined(
            groups, residence, lambda item, home: parts.of_item[item] == owners[home]
        )
        needed.append(count_forced_moves(given, *staying))
        if needed[-1] <= moves:
            return parts._replace(owners=owners)
    residents = _residents(parts, given)
    mixed = min(home for home, copies in residents.items() if len(copies) > 1)
    raise ValueError(
        f"bin {homes[mixed]!r} now has {parts.mixture(sorted(residents[mixed]))}; "
        f"to separate all such items, raise moves by {min(needed) - moves:,}"
    )


def _claimants(
    parts: Parts, groups: CopyGroups, residence: Residence | None, homes: Sequence[Hashable]
) -> list[list[int]]:
    """Lists for each bin of `current` the parts that could keep it, by falling copies there.

    A bin that all its items must leave has only the stand-in −1.
    """
    assert groups.pinned is not None
    if residence is None:
        residents = _residents(parts, groups)
    else:
        loose = groups.chosen(np.flatnonzero(~np.isin(groups.source, residence.leader)))
        residents = _residents(parts, loose)
        for leader, home, count in zip(*(column.tolist() for column in residence), strict=True):
            residents[home][int(parts.of_item[leader])] += count
    pinned = _residents(parts, groups.chosen(np.flatnonzero(groups.pinned)))
    for home, copies in pinned.items():
        if len(copies) > 1:
            raise ValueError(f"bin {homes[home]!r} has pinned {parts.mixture(sorted(copies))}")
    residents.update(pinned)
    return [
        [part for part, _ in residents[home].most_common()] or [-1] for home in range(len(homes))
    ]


def _residents(parts: Parts, groups: CopyGroups) -> defaultdict[int, Counter[int]]:
    """Counts the copies of each part in each bin of `current`."""
    assert groups.home is not None
    residents: defaultdict[int, Counter[int]] = defaultdict(Counter)
    columns = groups.home.tolist(), parts.of_item[groups.source].tolist(), groups.copies.tolist()
    for home, part, copies in zip(*columns, strict=True):
        if home >= 0:
            residents[home][part] += copies
    return residents
