"""Presents a packing as a summary, as JSON and as a table, for `ckp pack`.

A bin's kind is its type in the fleet. Its label is the name that `--current` gives it. A move takes
copies out of their present bin. A run is a stretch of identical bins, and `k` is a bin's index.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ckp._base.text import figure, printable, with_count
from ckp._cli.carried import with_carried
from ckp._files import LoadedProblem
from ckp._files.own_json import plain_names, with_nulls
from ckp._model.packing import Packing
from ckp._model.packing_queries import (
    entries_of,
    firsts_of_runs,
    fleet_usage_of,
    kind_of,
    parts_of_bins,
)
from ckp._model.packing_summary import listed, summary_of
from ckp._model.problem import Problem, name_of
from ckp._model.status import Status
from ckp._model.summary import SummaryLines
from ckp._packing.prepare.request import PackingGoal, Request

# The summary lists at most this many of each.
_BINS_SHOWN = 30
_KINDS_SHOWN = 12
_MOVES_SHOWN = 100

_NOWHERE = -1  # the bin of a copy that is left out


class _Placement(NamedTuple):
    """Copies of one item that have the same origin and end in the same bin."""

    item: int
    bin: int
    origin: Hashable | None  # the label of the bin that they have left, if they have moved
    copies: int
    bins: int  # how many identical bins, from `bin` on, each hold these copies


@dataclass(frozen=True)
class PackingReport:
    """A packing, with the problem and the request that it answers."""

    problem: Problem
    request: Request
    packing: Packing
    budgets: tuple[str, ...]  # the names of the uncertain budgets

    def summary(self) -> str:
        """Returns the packing's own summary, with the fleet, what is left out, and the moves."""
        details = self._fleet_lines() + self._left_out_lines() + self._move_lines()
        return summary_of(self.packing, details, _BINS_SHOWN)

    def _fleet_lines(self) -> SummaryLines:
        """Returns the summary's lines on a fleet: its cost, and the bins in use of each kind."""
        packing = self.packing
        lines: SummaryLines = []
        if self.request.own_bin:
            return lines
        # The packing's own summary already gives a cost that differs from the number of bins.
        if self.request.goal is PackingGoal.COST and packing.value == packing.count:
            lines.append(("cost", figure(packing.value)))
        bins_by_kind = Counter(kind_of(packing, k) for k in range(packing.count))
        kinds = [
            with_count(printable(kind), count)
            for kind, count in bins_by_kind.items()
            if kind is not None
        ]
        # If each kind is a single bin, the list of bins names them all already.
        if kinds and any(kind.count != 1 for kind in self.request.kinds):
            shown = kinds[:_KINDS_SHOWN]
            if len(kinds) > _KINDS_SHOWN:
                shown.append("...")
            lines.append(("kinds", ", ".join(shown)))
        return lines

    def _left_out_lines(self) -> SummaryLines:
        """Returns a line of the summary for each reason why copies are left out."""
        by_reason: dict[str, list[int]] = {}
        for item, copies in self._left_out.items():
            by_reason.setdefault(self._why_left_out(item), []).extend([item] * copies)
        return [
            ("left out", listed(self.packing, np.array(items), f"{len(items)} ({reason}): "))
            for reason, items in by_reason.items()
        ]

    def _move_lines(self) -> SummaryLines:
        """Returns the summary's lines that count and list the moves, if items had present bins."""
        if not self.request.labels:
            return []
        lines = [("moves", str(self._moves.total() or "none"))]
        moves = list(self._moves.items())
        for (item, origin, k), copies in moves[:_MOVES_SHOWN]:
            name = with_count(printable(name_of(self.problem, item)), copies)
            destination = printable(self._destination(k))
            lines.append(("move", f"{name}: {printable(origin)} -> {destination}"))
        if len(moves) > _MOVES_SHOWN:
            unlisted = sum(copies for _, copies in moves[_MOVES_SHOWN:])
            lines.append(("...", f"and {unlisted} more, which --json and --output list"))
        return lines

    def _destination(self, k: int) -> Hashable:
        """Names bin k as the end of a move: by its label, or else as a new bin."""
        if k == _NOWHERE:
            return "(left out)"
        if self._labels[k] is not None:
            return self._labels[k]
        kind = kind_of(self.packing, k)
        if kind is None:
            return f"bin {k} (new)"
        return f"bin {k} (new, {kind})"

    def fields(self) -> dict[str, Any]:
        """Returns the JSON fields. An infinite bound or gap is null, as JSON has no infinity."""
        packing = self.packing
        observed = packing.observed
        budget_probabilities = zip(self.budgets, packing.budget_probabilities, strict=True)
        content = {
            "bins": plain_names(packing.bins),
            "count": packing.count,
            "bound": packing.bound if math.isfinite(packing.bound) else None,
            "gap": packing.gap if math.isfinite(packing.gap) else None,
            "status": packing.status,
            "loads": packing.loads.tolist(),
            "probabilities": packing.probabilities.tolist(),
            "joint_probabilities": packing.joint_probabilities.tolist(),
            "observed": None if observed is None else with_nulls(observed.tolist()),
            "seconds": packing.seconds,
            "goal": self.request.goal,
            "value": packing.value,
            "kinds": packing.kinds,
            "labels": self._labels,
            "spacing": packing.spacing,
            "by": parts_of_bins(packing),
            "overloaded": packing.overloaded,
            "left_out": self._left_out_fields(),
            "moves": self._move_fields(),
            "budget_probabilities": {
                name: with_nulls(by_bin.tolist()) for name, by_bin in budget_probabilities
            },
        }
        if self.problem.copies is not None:
            content["patterns"] = self._pattern_fields()
        return content

    def _left_out_fields(self) -> list[dict[str, Any]]:
        """Returns a JSON object for each item of which copies are left out."""
        return [
            {"item": self._json_name(item), "copies": copies, "reason": self._why_left_out(item)}
            for item, copies in self._left_out.items()
        ]

    def _move_fields(self) -> list[dict[str, Any]]:
        """Returns a JSON object for each move. Copies that are left out go to a null bin."""
        return [
            {
                "item": self._json_name(item),
                "copies": copies,
                "from": origin,
                "to": None if k == _NOWHERE else self._labels[k],
                "bin": None if k == _NOWHERE else k,
            }
            for (item, origin, k), copies in self._moves.items()
        ]

    def _pattern_fields(self) -> list[dict[str, Any]]:
        """Returns a JSON object for each run of identical bins."""
        return [
            {"bin": first, "bins": end - first, "items": plain_names(self.packing.bins[first])}
            for first, end in pairwise(firsts_of_runs(self.packing))
        ]

    def table(self, loaded: LoadedProblem, *, grouped: bool) -> list[list[Any]]:
        """Returns the table of `--output`, with its header and the input's other columns.

        If `grouped`, it has a row for each item of each run of identical bins. Otherwise it has a
        row for each copy, in the order of the input.
        """
        placements = list(self._placements(grouped=grouped))
        if not grouped:
            placements.sort(key=lambda placed: placed.item)
            placements = [placed for placed in placements for _ in range(placed.copies)]
        items = [placed.item for placed in placements]
        bins = [placed.bin for placed in placements]

        def bin_column(by_bin: Any) -> list[Any]:
            """Gives each row the value of its bin, or a blank if it has no bin or no value."""
            return ["" if k == _NOWHERE or by_bin[k] is None else by_bin[k] for k in bins]

        columns = {
            "name": [name_of(self.problem, item) for item in items],
            "bin": bin_column(range(self.packing.count)),
            "mean": self.problem.mean[items].tolist(),
            "std": self.problem.std[items].tolist(),
        }
        if self.request.goal is PackingGoal.PROFIT:
            columns["profit"] = self.problem.profit[items].tolist()
        if grouped:
            columns["copies"] = [placed.copies for placed in placements]
            columns["bins"] = [
                "" if placed.bin == _NOWHERE else placed.bins for placed in placements
            ]
        if not self.request.plain:
            columns["kind"] = bin_column(self.packing.kinds)
            columns["label"] = bin_column(self._labels)
            columns["moved from"] = [placed.origin or "" for placed in placements]
            columns["left out"] = [
                self._why_left_out(placed.item) if placed.bin == _NOWHERE else ""
                for placed in placements
            ]
        rows = list(map(list, zip(*columns.values(), strict=True)))
        return with_carried([*columns], [(rows, loaded.carried.cells_of(items))])

    def _placements(self, *, grouped: bool) -> Iterator[_Placement]:
        """Yields where all copies go, bin by bin, and last the copies that are left out.

        Copies that have moved are apart from those that have not, and apart for each origin.
        """
        arrivals: dict[tuple[int, int], list[tuple[Hashable, int]]] = {}
        for (item, origin, k), copies in self._moves.items():
            arrivals.setdefault((item, k), []).append((origin, copies))

        for first, run_length, copies_by_item in self._runs(grouped=grouped):
            for item, copies in copies_by_item.items():
                moved = arrivals.get((item, first), [])
                unmoved_copies = copies - sum(moved_copies for _, moved_copies in moved)
                if unmoved_copies:
                    yield _Placement(item, first, None, unmoved_copies, run_length)
                for origin, moved_copies in moved:
                    yield _Placement(item, first, origin, moved_copies, run_length)

    def _runs(self, *, grouped: bool) -> Iterator[tuple[int, int, Counter[int]]]:
        """Yields each run of identical bins as its first bin, its length, and one bin's contents.

        Unless `grouped`, each bin is a run of its own. So is any bin that receives a move.
        The copies that are left out come last, as a run of the one bin `_NOWHERE`.
        """
        packing = self.packing
        boundaries = set(firsts_of_runs(packing) if grouped else range(packing.count + 1))
        for _, _, k in self._moves:
            if k != _NOWHERE:
                boundaries.update((k, k + 1))
        for first, end in pairwise(sorted(boundaries)):
            yield first, end - first, Counter(entries_of(packing, first).tolist())
        yield _NOWHERE, 1, self._left_out

    def _json_name(self, item: int) -> object:
        """Returns the item's name in a form that JSON can hold."""
        return plain_names(name_of(self.problem, item))

    @cached_property
    def _labels(self) -> list[Hashable | None]:
        """Each bin's label. A new bin has none, or its kind's name if the kind has one bin."""
        single_kinds = {kind.name for kind in self.request.kinds if kind.count == 1}
        pairs = zip(self.packing.labels, self.packing.kinds, strict=True)
        return [kind if label is None and kind in single_kinds else label for label, kind in pairs]

    @cached_property
    def _moves(self) -> Counter[tuple[int, Hashable, int]]:
        """How many copies move, by the item, the label of the old bin, and the new bin."""
        usage = fleet_usage_of(self.packing)
        if usage is None:
            return Counter()
        return Counter((item, usage.labels[home], k) for item, home, k in usage.moves.tolist())

    @cached_property
    def _largest_group(self) -> int:
        """The most copies that must share a bin."""
        ties = self.request.ties
        return 1 if ties is None else int(ties.contents.lengths.max())

    @cached_property
    def _left_out(self) -> Counter[int]:
        """How many copies of each item are in no bin."""
        usage = fleet_usage_of(self.packing)
        return Counter() if usage is None else Counter(usage.left_out.tolist())

    @cached_property
    def _oversize(self) -> set[int]:
        """The items that fit no bin, even alone."""
        usage = fleet_usage_of(self.packing)
        return set() if usage is None else set(usage.oversize.tolist())

    def _why_left_out(self, item: int) -> str:
        """Says in a few words why copies of the item are in no bin."""
        problem, ties = self.problem, self.request.ties
        is_tied = ties is not None and ties.is_tied[item]
        if item in self._oversize:
            return "its group fits no bin" if is_tied else "fits no bin"
        if self.request.goal is PackingGoal.PROFIT and ties is not None and is_tied:
            members = ties.contents.entries(ties.leader[item])
            is_required = problem.required is not None and problem.required[members].any()
            if problem.profit[members].sum() <= 0 and not is_required:
                return "its group has no profit"
        elif self.request.goal is PackingGoal.PROFIT and problem.profit[item] <= 0:
            copies = 1 if problem.copies is None else problem.copies[item]
            is_required = problem.required is not None and problem.required[item]
            # A required item needs one copy in a bin, whatever it earns.
            if not is_required or self._left_out[item] < copies:
                return "a loss" if problem.profit[item] < 0 else "no profit"
        is_proven = self.packing.status in (Status.OPTIMAL, Status.INFEASIBLE)
        reason = "no room" if is_proven else "no room found"
        # A group needs several moves at once, so it can be held back while a few are left.
        moves = self.request.moves
        if moves is not None and moves - self._moves.total() < self._largest_group:
            reason += " within --moves"
        return reason
