"""Counts the moves of a tie, in which every copy that leaves its bin is one.

`current` may split a tie over several bins. The one with most of its copies is its *home*. The
copies in other bins are *forced moves*: the tie makes at least so many wherever it ends. They are
taken off the limit, and the searches count only what a tie adds to them by leaving its home.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Wholes
from ckp._model.problem import Problem
from ckp._packing.prepare.ties import Ties, described
from ckp._packing.shared.items import CopyGroups, MoveCounts


class Residence(NamedTuple):
    """Has a row for each tie and each bin of `current` in which some of its copies could stay.

    The rows are sorted by the leader, and then by falling copies.
    """

    leader: Indices
    label: Wholes
    copies: Wholes

    def chosen(self, rows: Mask) -> "Residence":
        return Residence(self.leader[rows], self.label[rows], self.copies[rows])

    @property
    def is_home(self) -> Mask:
        """Marks the first row of each tie."""
        return np.diff(self.leader, prepend=-1) > 0

    def at_homes(self, values: Wholes, sources: Indices, default: int | Wholes) -> Wholes:
        """Given a value for each row, returns that of the home of each item that has rows."""
        first = np.searchsorted(self.leader, sources)
        has_rows = np.append(self.leader, -1)[first] == sources
        return np.where(has_rows, np.append(values, 0)[first], default)


def tied_groups(
    problem: Problem, ties: Ties, given: CopyGroups, labels: Sequence[Hashable]
) -> tuple[CopyGroups, Residence | None]:
    """Replaces the copies of each tie by one of its leader, and records where they are now."""
    loose = given.chosen(np.flatnonzero(~ties.is_tied[given.source]))
    leaders = np.unique(ties.leader[ties.is_tied])
    source = np.append(loose.source, leaders)
    copies = np.append(loose.copies, np.ones(len(leaders), np.int64))
    if loose.home is None or loose.pinned is None:
        return CopyGroups(source, copies), None
    residence, pinned_leaders = _residence_of(problem, ties, given, labels)
    home = np.append(loose.home, residence.at_homes(residence.label, leaders, -1))
    pinned = np.append(loose.pinned, np.isin(leaders, pinned_leaders))
    return CopyGroups(source, copies, home, pinned), residence


def _residence_of(
    problem: Problem, ties: Ties, given: CopyGroups, labels: Sequence[Hashable]
) -> tuple[Residence, list[int]]:
    """Also lists the leaders of the ties with a pinned item. Those can stay only where that is."""
    assert given.home is not None
    assert given.pinned is not None
    copies: Counter[tuple[int, int]] = Counter()
    pins: dict[int, int] = {}
    for group in np.flatnonzero(ties.is_tied[given.source] & (given.home >= 0)).tolist():
        leader, label = int(ties.leader[given.source[group]]), int(given.home[group])
        copies[leader, label] += int(given.copies[group])
        if given.pinned[group] and pins.setdefault(leader, label) != label:
            raise ValueError(
                f"{described(problem, ties, leader)} must share a bin, but is pinned to both "
                f"{labels[pins[leader]]!r} and {labels[label]!r}"
            )
    rows = [
        (leader, label, count)
        for (leader, label), count in copies.most_common()
        if pins.get(leader, label) == label
    ]
    rows.sort(key=lambda row: row[0])
    return Residence(*np.array(rows, np.int64).reshape(-1, 3).T), list(pins)


def confined(
    groups: CopyGroups, residence: Residence | None, may_stay: Callable[[Indices, Wholes], Mask]
) -> tuple[CopyGroups, Residence | None]:
    """Takes away each home for which `may_stay(item, label)` is false, which forces those moves.

    A split tie gets the next of its bins as its home.
    """
    if groups.home is None:
        return groups, residence
    home = groups.home.copy()
    homed = np.flatnonzero(home >= 0)
    home[homed[~may_stay(groups.source[homed], home[homed])]] = -1
    if residence is not None:
        residence = residence.chosen(may_stay(residence.leader, residence.label))
        home = residence.at_homes(residence.label, groups.source, home)
    return groups._replace(home=home), residence


def count_forced_moves(given: CopyGroups, groups: CopyGroups, residence: Residence | None) -> int:
    """Counts the `given` copies that leave their bins even if all `groups` stay in their homes."""
    if given.home is None or groups.home is None:
        return 0
    staying = groups.copies * (groups.home >= 0)
    if residence is not None:
        staying *= residence.at_homes(residence.copies, groups.source, 1)
    return int(given.copies[given.home >= 0].sum() - staying.sum())


def check_split_ties(
    problem: Problem, ties: Ties, given: CopyGroups, forced_moves: int, moves: int | None
) -> None:
    """Raises if the moves are too few to gather the ties that `current` splits."""
    if moves is None or forced_moves <= moves:
        return
    assert given.home is not None
    is_listed = ties.is_tied[given.source] & (given.home >= 0)
    pairs = np.column_stack([ties.leader[given.source], given.home])[is_listed]
    leaders, bin_counts = np.unique(np.unique(pairs, axis=0)[:, 0], return_counts=True)
    split = leaders[bin_counts > 1]
    subject = described(problem, ties, int(split[0]))
    if len(split) > 1:
        subject += f" and {len(split) - 1:,} more"
    raise ValueError(
        f"moves is {moves:,}, but must be at least {forced_moves:,} to gather {subject}, which "
        "current splits over several bins"
    )


def move_counts_of(residence: Residence, sources: Indices, first_kind: int) -> MoveCounts:
    """Returns what these items add to the forced moves. Label 0 is the kind `first_kind`."""
    in_full = residence.at_homes(residence.copies, sources, 1)
    others = residence.chosen(~residence.is_home)
    first = np.searchsorted(others.leader, sources)
    lengths = np.searchsorted(others.leader, sources, side="right") - first
    start = np.append(0, lengths.cumsum())
    rows = np.repeat(first - start[:-1], lengths) + np.arange(start[-1])
    moves = np.repeat(in_full, lengths) - others.copies[rows]
    return MoveCounts(in_full, start, first_kind + others.label[rows], moves)
