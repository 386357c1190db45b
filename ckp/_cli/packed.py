"""A packing as the command shows it: as a summary, as JSON, and as a table."""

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
from ckp._model.packing import (
    Lines,
    Packing,
    entries_of,
    firsts_of_runs,
    fleet_usage_of,
    kind_of,
    listed,
    summary_of,
)
from ckp._model.problem import Problem, name_of
from ckp._model.status import Status
from ckp._packing.request import PackingGoal, Request

_BINS_SHOWN, _KINDS_SHOWN, _MOVES_SHOWN = 30, 12, 100
_NOWHERE = -1  # the bin of a copy that is left out


class _Lot(NamedTuple):
    """Copies of one item that end in one bin, and come from one."""

    item: int
    bin: int
    origin: Hashable | None  # the label of the bin that they have left, if they have moved
    copies: int
    bins: int  # that are just alike, from `bin` on


@dataclass(frozen=True)
class Packed:
    """A packing, with the question that it answers."""

    problem: Problem
    request: Request
    packing: Packing
    budgets: tuple[str, ...]  # the names of the uncertain ones

    def summary(self) -> str:
        details = self._fleet_lines() + self._left_out_lines() + self._move_lines()
        return summary_of(self.packing, details, _BINS_SHOWN)

    def _fleet_lines(self) -> Lines:
        """The packing's own summary gives the cost only where that differs from the count."""
        packing, lines = self.packing, Lines()
        if self.request.own_bin:
            return lines
        if self.request.goal is PackingGoal.COST and packing.value == packing.count:
            lines.append(("cost", figure(packing.value)))
        used = Counter(kind_of(packing, k) for k in range(packing.count))
        shown = [with_count(printable(kind), n) for kind, n in used.items() if kind is not None]
        if shown and any(kind.count != 1 for kind in self.request.types):
            more = ["..."] * (len(shown) > _KINDS_SHOWN)
            lines.append(("kinds", ", ".join(shown[:_KINDS_SHOWN] + more)))
        return lines

    def _left_out_lines(self) -> Lines:
        by_reason: dict[str, list[int]] = {}
        for item, copies in self._left_out.items():
            by_reason.setdefault(self._reason(item), []).extend([item] * copies)
        return [
            ("left out", f"{len(items)} ({reason}): {listed(self.packing, np.array(items))}")
            for reason, items in by_reason.items()
        ]

    def _move_lines(self) -> Lines:
        if not self.request.labels:
            return []
        lines = [("moves", str(self._moves.total() or "none"))]
        for (item, origin, k), copies in list(self._moves.items())[:_MOVES_SHOWN]:
            what = with_count(printable(name_of(self.problem, item)), copies)
            lines.append(("move", f"{what}: {printable(origin)} -> {printable(self._target(k))}"))
        if len(self._moves) > _MOVES_SHOWN:
            rest = sum(list(self._moves.values())[_MOVES_SHOWN:])
            lines.append(("...", f"and {rest} more, which --json and --output list"))
        return lines

    def _target(self, k: int) -> Hashable:
        if k == _NOWHERE:
            return "(left out)"
        if (label := self._labels[k]) is not None:
            return label
        kind = kind_of(self.packing, k)
        return f"bin {k} (new{'' if kind is None else f', {kind}'})"

    def fields(self) -> dict[str, Any]:
        """JSON has no infinity, so the bound of an infeasible request is null."""
        packing, observed = self.packing, self.packing.observed
        chances = zip(self.budgets, packing.budget_probabilities, strict=True)
        return {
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
            "overloaded": packing.overloaded,
            "left_out": [
                {"item": self._name(item), "copies": copies, "reason": self._reason(item)}
                for item, copies in self._left_out.items()
            ],
            "moves": [
                {"item": self._name(item), "copies": copies, "from": origin}
                | {"to": None if k == _NOWHERE else self._labels[k]}
                | {"bin": None if k == _NOWHERE else k}
                for (item, origin, k), copies in self._moves.items()
            ],
            "budget_probabilities": {name: with_nulls(one.tolist()) for name, one in chances},
        } | ({} if self.problem.copies is None else {"patterns": self._patterns()})

    def _patterns(self) -> list[dict[str, Any]]:
        return [
            {"bin": k, "bins": end - k, "items": plain_names(self.packing.bins[k])}
            for k, end in pairwise(firsts_of_runs(self.packing))
        ]

    def table(self, loaded: LoadedProblem, *, grouped: bool) -> list[list[Any]]:
        """A row for each copy in input order, or else for each item of each run of like bins."""
        lots = list(self._lots(grouped=grouped))
        if not grouped:
            lots.sort(key=lambda lot: lot.item)
            lots = [lot for lot in lots for _ in range(lot.copies)]
        items, bins = [lot.item for lot in lots], [lot.bin for lot in lots]

        def of_bins(values: Any) -> list[Any]:
            return ["" if k == _NOWHERE or values[k] is None else values[k] for k in bins]

        columns = {
            "name": [name_of(self.problem, item) for item in items],
            "bin": of_bins(range(self.packing.count)),
            "mean": self.problem.mean[items].tolist(),
            "std": self.problem.std[items].tolist(),
        }
        if self.request.goal is PackingGoal.PROFIT:
            columns["profit"] = self.problem.profit[items].tolist()
        if grouped:
            columns["copies"] = [lot.copies for lot in lots]
            columns["bins"] = ["" if lot.bin == _NOWHERE else lot.bins for lot in lots]
        if not self.request.plain:
            columns["kind"], columns["label"] = of_bins(self.packing.kinds), of_bins(self._labels)
            columns["moved from"] = [lot.origin or "" for lot in lots]
            columns["left out"] = [self._reason(j) if k == _NOWHERE else "" for j, k, *_ in lots]
        rows = list(map(list, zip(*columns.values(), strict=True)))
        return with_carried([*columns], [(rows, loaded.carried.cells_of(items))])

    def _lots(self, *, grouped: bool) -> Iterator[_Lot]:
        """By bin, with what is left out at the end. A bin that a move reaches stands alone."""
        packing, arrivals = self.packing, dict[tuple[int, int], list[tuple[Hashable, int]]]()
        for (item, origin, k), copies in self._moves.items():
            arrivals.setdefault((item, k), []).append((origin, copies))
        firsts = {*(firsts_of_runs(packing) if grouped else range(packing.count + 1))}
        firsts.update(edge for _, k in arrivals if k != _NOWHERE for edge in (k, k + 1))
        runs = [
            (k, end - k, Counter(entries_of(packing, k).tolist()))
            for k, end in pairwise(sorted(firsts))
        ]
        for k, length, contents in [*runs, (_NOWHERE, 1, self._left_out)]:
            for item, copies in contents.items():
                moved = arrivals.get((item, k), [])
                if rest := copies - sum(count for _, count in moved):
                    yield _Lot(item, k, None, rest, length)
                yield from (_Lot(item, k, origin, count, length) for origin, count in moved)

    def _name(self, item: int) -> object:
        return plain_names(name_of(self.problem, item))

    @cached_property
    def _labels(self) -> list[Hashable | None]:
        """A bin that is the only one of its kind goes by that name, even if it was empty before."""
        single = {kind.name for kind in self.request.types if kind.count == 1}
        pairs = zip(self.packing.labels, self.packing.kinds, strict=True)
        return [kind if label is None and kind in single else label for label, kind in pairs]

    @cached_property
    def _moves(self) -> Counter[tuple[int, Hashable, int]]:
        """The copies that go each way: of an item, from a label, to a bin."""
        if (usage := fleet_usage_of(self.packing)) is None:
            return Counter()
        return Counter((item, usage.labels[home], k) for item, home, k in usage.moves.tolist())

    @cached_property
    def _left_out(self) -> Counter[int]:
        usage = fleet_usage_of(self.packing)
        return Counter([] if usage is None else usage.left_out.tolist())

    @cached_property
    def _oversize(self) -> set[int]:
        usage = fleet_usage_of(self.packing)
        return {*([] if usage is None else usage.oversize.tolist())}

    def _reason(self, item: int) -> str:
        """Why copies of the item are left out. Only a proof shows that there is no room."""
        problem = self.problem
        if item in self._oversize:
            return "fits no bin"
        if self.request.goal is PackingGoal.PROFIT and problem.profit[item] <= 0:
            copies = 1 if problem.copies is None else problem.copies[item]
            required = problem.required is not None and problem.required[item]
            if not required or self._left_out[item] < copies:
                return "a loss" if problem.profit[item] < 0 else "no profit"
        proven = self.packing.status in (Status.OPTIMAL, Status.INFEASIBLE)
        spent = self._moves.total() == self.request.moves
        return "no room" + " found" * (not proven) + " within --moves" * spent
