"""Presents a packing as a summary, as JSON and as a table, for `ckp pack`.

A bin's kind is its type in the fleet. Its label is the name that `--current` gives it. A move takes
copies out of their present bin. A run is a stretch of identical bins, and `k` is a bin's index.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ckp._base.text import figure, printable, with_count
from ckp._cli.carried import with_carried
from ckp._cli.placements import NOWHERE, by_copy, by_pattern
from ckp._files import LoadedProblem
from ckp._files.own_json import plain_names, with_nulls
from ckp._model.packing import Packing
from ckp._model.packing_queries import (
    firsts_of_runs,
    fleet_usage_of,
    kind_of,
    parts_of_bins,
)
from ckp._model.packing_summary import listed, summary_of
from ckp._model.problem import Problem
from ckp._model.problem_queries import name_of
from ckp._model.status import Status
from ckp._model.summary import SummaryLines
from ckp._packing.prepare.request import PackingGoal, Request

# The summary lists at most this many of each.
_BINS_SHOWN = 30
_KINDS_SHOWN = 12
_MOVES_SHOWN = 100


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
        if k == NOWHERE:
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
                "to": None if k == NOWHERE else self._labels[k],
                "bin": None if k == NOWHERE else k,
            }
            for (item, origin, k), copies in self._moves.items()
        ]

    def _pattern_fields(self) -> list[dict[str, Any]]:
        """Returns a JSON object for each run of identical bins."""
        return [
            {"bin": first, "bins": end - first, "items": plain_names(self.packing.bins[first])}
            for first, end in pairwise(firsts_of_runs(self.packing))
        ]

    def table(self, loaded: LoadedProblem, *, grouped: bool) -> list[Sequence[Any]]:
        """Returns the table of `--output`, with its header and the input's other columns.

        If `grouped`, it has a row for each item of each run of identical bins. Otherwise it has a
        row for each copy, in the order of the input.
        """
        problem, packing = self.problem, self.packing
        rows = by_pattern(packing) if grouped else by_copy(packing)
        items, bins = rows.item.tolist(), rows.bin.tolist()

        def looked_up(values: Iterable[Any], indices: list[int]) -> list[Any]:
            """Returns the value at each index, with a blank for the index −1 and for None."""
            cells = ["" if value is None else value for value in values] + [""]
            return [cells[index] for index in indices]

        columns = {
            "name": items if problem.names is None else looked_up(problem.names, items),
            "bin": looked_up(range(packing.count), bins),
            "mean": problem.mean[rows.item].tolist(),
            "std": problem.std[rows.item].tolist(),
        }
        if self.request.goal is PackingGoal.PROFIT:
            columns["profit"] = problem.profit[rows.item].tolist()
        if grouped:
            columns["copies"] = rows.copies.tolist()
            columns["bins"] = [count or "" for count in rows.bins.tolist()]
        if not self.request.plain:
            columns["kind"] = looked_up(packing.kinds, bins)
            columns["label"] = looked_up(self._labels, bins)
            columns["moved from"] = looked_up(self.request.labels, rows.origin.tolist())
            columns["left out"] = [
                self._why_left_out(item) if k == NOWHERE else ""
                for item, k in zip(items, bins, strict=True)
            ]
        cells = list(zip(*columns.values(), strict=True))
        return with_carried([*columns], [(cells, loaded.carried.cells_of(items))])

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
