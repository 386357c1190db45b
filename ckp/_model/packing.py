"""What `pack` returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ckp._base.text import figure, percent, printable, with_count
from ckp._base.types import Indices, Numbers, Reals
from ckp._bridge import core
from ckp._model.fits import is_confident
from ckp._model.joint import joint_probability
from ckp._model.record import PICKLED_RECORD, ProblemRecord
from ckp._model.status import STATUS_NOTES, Status
from ckp._model.summary import NAMES_SHOWN

Lines: TypeAlias = list[tuple[str, str]]  # of a summary, each with its label

_PICKLED_USAGE = "_berths"  # the key of the fleet's usage in the pickles of every release
_BINS_SHOWN = 5
_VERDICTS = STATUS_NOTES | {
    Status.INFEASIBLE: "proven: not all that must be placed can be",
    Status.INCOMPLETE: "no way was found to place all that must be, though there may be one",
}


class FleetUsage(NamedTuple):
    """How a packing uses a fleet. A packing in an endless supply of one bin has none."""

    goal: str
    names: tuple[Hashable, ...]  # of each Bin, or else its index
    capacities: tuple[float, ...]  # of each Bin; none if there is no capacity
    types: Indices  # for each bin, the index of its Bin
    labels: tuple[Hashable, ...]  # those of `current`
    homes: Indices  # for each bin, the index of its label, or −1
    left_out: Indices  # the item of each such copy
    oversize: Indices  # the items that fit no bin alone, of those that are left out
    moves: Indices  # a row for each copy that has left its bin: item, label, and bin or −1
    overloaded: tuple[int, ...] = ()  # the bins that break their capacity or a rule


@dataclass(frozen=True, eq=False, repr=False)
class Packing:
    """Items in bins, and what is known about how good that is.

    Attributes:
        count: The number of bins that are used.
        value: What the goal asks for: the cost, which by default is the count, the profit, or the
            highest load / capacity.
        bound: No packing that places all it must has a better value. Infinite if there is none.
        gap: |value - bound|, over the larger of their magnitudes.
        status: "optimal" only when the value meets the bound, within 1e-9 if no unit divides the
            values. If an item that must be placed is left out, or a bin is `overloaded`,
            "infeasible" when that is proved unavoidable, and otherwise "incomplete".
        loads: For each bin, the left side of the constraint, to compare with the capacity.
        probabilities: For each bin, the chance that it fits under the model. A lower bound when
            the model is distribution-free.
        observed: For each bin, the share of the observations in which it fits. None unless the
            problem was built from samples. NaN for a bin that no observation shows whole.
        budget_probabilities: For each uncertain budget, the chance in each bin that it holds on
            its own. The problem's come first, and then each `Bin`'s, with NaN in other bins.
        seconds: Wall time.
    """

    count: int
    bound: Any  # an int if the costs or profits are whole
    gap: float
    status: Status
    loads: Numbers
    probabilities: Reals
    observed: Reals | None
    seconds: float
    value: Any = field(kw_only=True)
    budget_probabilities: tuple[Reals, ...] = field(default=(), kw_only=True)
    _joint_probabilities: Reals | None = field(default=None, kw_only=True)  # None with no budgets
    _budget_shares: tuple[Reals, ...] = field(default=(), kw_only=True)  # their loads / limits
    # Bin k holds _items[_start[k]:_start[k + 1]], whose expected weight is _means[k].
    _start: NDArray[np.integer[Any]] = field(kw_only=True)
    _items: NDArray[np.integer[Any]] = field(kw_only=True)
    _means: Reals = field(kw_only=True)
    _item_count: int = field(kw_only=True)  # in the problem, where an item may have no copies
    _record: ProblemRecord = field(kw_only=True)
    _fleet_usage: FleetUsage | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for value in *vars(self).values(), *self.budget_probabilities:
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @property
    def joint_probabilities(self) -> Reals:
        """For each bin, the chance that its capacity and its uncertain budgets all hold at once."""
        joint = self._joint_probabilities
        return self.probabilities if joint is None else joint

    @cached_property
    def bins(self) -> list[list[Any]]:
        """Each bin's items in input order, once for each copy, by name or else by index."""
        names = self._named(self._items)
        return [names[begin:end] for begin, end in pairwise(self._start.tolist())]

    @cached_property
    def kinds(self) -> list[Any]:
        """For each bin, the name of its `Bin`, or else that one's index."""
        if self._fleet_usage is None:
            return [0] * self.count
        return [self._fleet_usage.names[t] for t in self._fleet_usage.types.tolist()]

    @cached_property
    def labels(self) -> list[Any]:
        """For each bin, its label in `current`, or None."""
        if self._fleet_usage is None:
            return [None] * self.count
        labels = (*self._fleet_usage.labels, None)
        return [labels[home] for home in self._fleet_usage.homes.tolist()]

    @cached_property
    def left_out(self) -> list[Any]:
        """The items that are in no bin, once for each copy."""
        return [] if self._fleet_usage is None else self._named(self._fleet_usage.left_out)

    @cached_property
    def moved(self) -> list[Any]:
        """The items that have left their bins of `current`, once for each copy."""
        return [] if self._fleet_usage is None else self._named(self._fleet_usage.moves[:, 0])

    @property
    def overloaded(self) -> list[int]:
        """The bins that break their capacity or a rule, because their items may not leave."""
        return [] if self._fleet_usage is None else list(self._fleet_usage.overloaded)

    def _named(self, items: NDArray[np.integer[Any]]) -> list[Any]:
        indices: list[int] = items.tolist()
        names = self._record.names
        return [names[j] for j in indices] if names else indices

    def __getstate__(self) -> dict[str, Any]:
        """Private tuples become plain ones, so that a pickle names only public classes."""
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        record, usage = state.pop("_record"), state.pop("_fleet_usage")
        return state | {PICKLED_RECORD: tuple(record), _PICKLED_USAGE: usage and tuple(usage)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of 0.2.0 have no fleet, and their value is their count."""
        fields: dict[str, Any] = {"value": state["count"]} | state
        usage = fields.pop(_PICKLED_USAGE, None)
        fields["_fleet_usage"] = usage and FleetUsage(*usage)
        fields["_record"] = ProblemRecord(*fields.pop(PICKLED_RECORD))
        if state.get("budget_probabilities") and "_joint_probabilities" not in state:  # from 0.3.0
            chances = state["probabilities"], *state["budget_probabilities"]
            free = fields["_record"].distribution_free
            fields["_joint_probabilities"] = joint_probability(chances, independent=not free)
        Packing.__init__(self, **fields)

    def __repr__(self) -> str:
        return summary_of(self, self._changes(), _BINS_SHOWN)

    def _outcome(self) -> Lines:
        placed, usage = len(self._items), self._fleet_usage
        rows = [
            ("status", f"{self.status} ({_VERDICTS[self.status]})"),
            ("bins", f"{self.count} for {placed} item{'s' * (placed != 1)}"),
        ]
        if usage is not None and usage.goal == "balance":
            share = " of the capacity" * bool(usage.capacities)
            rows.append(("highest", figure(self.value, digits=7) + share))
        elif usage is not None and (usage.goal == "profit" or self.value != self.count):
            rows.append((usage.goal, figure(self.value)))
        if self.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.INCOMPLETE):
            rows.append(("bound", f"{figure(self.bound)} (gap {100 * self.gap:.3g}%)"))
        if overloaded := self.overloaded:
            titles = [printable(title_of(self, k)) for k in overloaded[:NAMES_SHOWN]]
            if len(overloaded) > NAMES_SHOWN:
                titles.append("...")
            rows.append(("overloaded", f"{len(overloaded)}: {', '.join(titles)}"))
        return rows

    def _changes(self) -> Lines:
        rows, usage = Lines(), self._fleet_usage
        if usage is not None and len(usage.left_out):
            rows.append(("left out", f"{len(usage.left_out)}: {listed(self, usage.left_out)}"))
        if usage is not None and usage.labels:
            moved = usage.moves[:, 0]
            rows.append(("moved", f"{len(moved)}: {listed(self, moved)}" if len(moved) else "none"))
        return rows

    def _risks(self) -> Lines:
        capacities, target = capacities_of(self), self._record.target()
        least = self._record.chance(float(self.probabilities.min()))
        if capacities is None:
            rows = [("probability", f"{least} that the riskiest bin stays within that ({target})")]
        else:
            shares = self.loads.astype(float) / np.maximum(capacities.astype(float), 1e-300)
            k = np.lexsort((self.loads, shares))[-1]
            load, capacity = figure(self.loads.tolist()[k], digits=7), figure(capacities[k])
            rows = [
                ("load", f"{load} of {capacity} in the fullest bin"),
                ("probability", f"{least} that the riskiest bin fits ({target})"),
            ]
        if self.observed is not None and not np.isnan(self.observed).all():
            share = percent(np.nanmin(self.observed))
            rows.append(("observed", f"the worst bin fits in {share} of the observations"))
            rows += self._warning(self.observed)
        for name, chances in zip(self._record.budgets, self.budget_probabilities, strict=True):
            if not np.isnan(chances).all():
                chance = self._record.chance(float(np.nanmin(chances)))
                rows.append(
                    ("budget", f"{chance} that {name} holds on its own, in its riskiest bin")
                )
        if self._joint_probabilities is not None:
            joint = self._record.chance(float(self._joint_probabilities.min()))
            rows.append(("together", f"{joint} that all of them hold at once, in the riskiest bin"))
        return rows + self._record.calibration_lines()

    def _warning(self, observed: Reals) -> Lines:
        wrong = self._record.contradicted(self.probabilities, observed)
        if not (count := wrong.sum()):
            return []
        which = f"bin {wrong.argmax()}" + f" and {count - 1} more" * int(count > 1)
        remedy = self._record.remedy()
        return [("warning", f"the observations contradict the probability of {which}; {remedy}")]

    def _first_bins(self, most: int) -> Lines:
        """Bins that are just alike share a line."""
        rows, firsts = [], firsts_of_runs(self, most)
        for k, end in pairwise(firsts):
            title = f"bin {k}" if end == k + 1 else f"bins {k}-{end - 1}"
            contents = listed(self, entries_of(self, k))
            name = title_of(self, k)
            rows.append((title, contents if name is None else f"{printable(name)}: {contents}"))
        if firsts[-1] < self.count:
            rows.append(("...", f"and {self.count - firsts[-1]} more"))
        return rows


def check_packing(packing: object) -> None:
    if not isinstance(packing, Packing):
        raise TypeError(f"expected a ckp.Packing, not {type(packing).__name__}")


def fleet_usage_of(packing: Packing) -> FleetUsage | None:
    return packing._fleet_usage


def record_in_packing(packing: Packing) -> ProblemRecord:
    return packing._record


def contents_of(packing: Packing) -> tuple[NDArray[np.integer[Any]], NDArray[np.integer[Any]], int]:
    """Where each bin starts, the item of each copy, and the number of items in the problem."""
    return packing._start, packing._items, packing._item_count


def budget_shares_of(packing: Packing) -> dict[str, Reals]:
    """For each uncertain budget by its name, each bin's load as a share of its limit."""
    return dict(zip(packing._record.budgets, packing._budget_shares, strict=False))


def is_every_bin_confident(packing: Packing) -> bool:
    """Whether each limit of each bin has the confidence. An overloaded bin makes no such claim."""
    least = np.nanmin([packing.probabilities, *packing.budget_probabilities], axis=0)
    least[packing.overloaded] = 1
    return is_confident(least.min(initial=1), packing._record.confidence)


def means_of(packing: Packing) -> Reals:
    """Each bin's expected weight."""
    return packing._means


def capacities_of(packing: Packing) -> NDArray[np.object_] | None:
    """Each bin's capacity, as it was given, if there is one."""
    if (usage := packing._fleet_usage) is None:
        return np.full(packing.count, packing._record.capacity, object)
    return np.array(usage.capacities, object)[usage.types] if usage.capacities else None


def kind_of(packing: Packing, k: int) -> Hashable | None:
    """The name of bin k's `Bin`, or else its number if there is a choice of those."""
    if (usage := packing._fleet_usage) is None:
        return None
    number = int(usage.types[k])
    if (name := usage.names[number]) != number:
        return name
    return f"kind {name}" if len(usage.names) > 1 else None


def title_of(packing: Packing, k: int) -> Hashable | None:
    """What tells bin k from others: its label, or else its kind."""
    if (usage := packing._fleet_usage) is None:
        return None
    if usage.homes[k] >= 0:
        return usage.labels[int(usage.homes[k])]
    kind = kind_of(packing, k)
    return "new" if kind is None and usage.labels else kind


def entries_of(packing: Packing, k: int) -> NDArray[np.integer[Any]]:
    """The item of each copy in bin k."""
    return packing._items[packing._start[k] : packing._start[k + 1]]


def listed(packing: Packing, entries: NDArray[np.integer[Any]]) -> str:
    """The first few of these items by name, each with its number of copies."""
    items, copies = np.unique(entries, return_counts=True)
    shown = [
        with_count(printable(name), int(count))
        for name, count in zip(packing._named(items[:NAMES_SHOWN]), copies, strict=False)
    ]
    return ", ".join(shown + ["..."] * (len(items) > NAMES_SHOWN))


def summary_of(packing: Packing, details: Lines, bins_shown: int) -> str:
    """`details` follow the outcome. They say what is left out and what has moved."""
    rows = packing._outcome() + details
    rows += packing._risks() + packing._first_bins(bins_shown) if packing.count else []
    return "\n".join(f"{label:<11} {text}" for label, text in rows)


def with_budget_names(packing: Packing, names: Sequence[str]) -> Packing:
    """Uncertain budgets that are given one name become one, with each bin's least chance."""
    merged: dict[str, Reals] = {}
    for name, chances in zip(names, packing.budget_probabilities, strict=True):
        merged[name] = np.fmin(merged.get(name, chances), chances)
    shares: dict[str, Reals] = {}
    for name, share in zip(names, packing._budget_shares, strict=True):
        shares[name] = np.fmax(shares.get(name, share), share)
    return replace(
        packing,
        budget_probabilities=tuple(merged.values()),
        _budget_shares=tuple(shares.values()),
        _record=packing._record._replace(budgets=tuple(map(printable, merged))),
    )


def firsts_of_runs(packing: Packing, most: int | None = None) -> list[int]:
    """Where each run of bins that are just alike begins, and then where the last of those ends."""
    kind = np.zeros(packing.count, np.int32)
    if (usage := packing._fleet_usage) is not None:
        kind[1:] = np.cumsum((np.diff(usage.types) != 0) | (np.diff(usage.homes) != 0))
    start, items = (np.ascontiguousarray(one, np.int32) for one in (packing._start, packing._items))
    differs = np.append(core.new_bins(SimpleNamespace(start=start, items=items, kind=kind)), True)
    firsts: list[int] = np.flatnonzero(differs)[: None if most is None else most + 1].tolist()
    return firsts


def bins_of_items(packing: Packing) -> list[list[int]]:
    """For each item of the problem, the index of the bin that holds each of its copies."""
    found: list[list[int]] = [[] for _ in range(packing._item_count)]
    bins = np.repeat(np.arange(packing.count), np.diff(packing._start))
    for item, k in zip(packing._items.tolist(), bins.tolist(), strict=True):
        found[item].append(k)
    return found
