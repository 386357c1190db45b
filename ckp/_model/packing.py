"""What `pack` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ckp._base.text import figure, percent, printable, with_count
from ckp._base.types import Indices, Numbers, Reals
from ckp._model.asked import Asked
from ckp._model.result import NAMES_SHOWN, VERDICTS, Status

_BINS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Packing:
    """Every item in a bin, and what is known about the number of bins.

    Attributes:
        count: The number of bins.
        bound: No packing has fewer bins than this.
        gap: (count - bound) / count.
        status: "optimal" only when the count meets the bound.
        loads: For each bin, the left side of the constraint, to compare with the capacity.
        probabilities: For each bin, the chance that it fits under the model. A lower bound when
            the model is distribution-free.
        observed: For each bin, the share of the observations in which it fits. None unless the
            problem was built from samples. NaN for a bin that no observation shows whole.
        seconds: Wall time.
    """

    count: int
    bound: int
    gap: float
    status: Status
    loads: Numbers
    probabilities: Reals
    observed: Reals | None
    seconds: float
    # Bin k holds _items[_start[k]:_start[k + 1]], whose expected weight is _means[k].
    _start: Indices = field(kw_only=True)
    _items: Indices = field(kw_only=True)
    _means: Reals = field(kw_only=True)
    _item_count: int = field(kw_only=True)  # in the problem, where an item may have no copies
    _asked: Asked = field(kw_only=True)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @cached_property
    def bins(self) -> list[list[Any]]:
        """Each bin's items in input order, once for each copy, by name or else by index."""
        labels = self._labels(self._items)
        return [labels[begin:end] for begin, end in pairwise(self._start.tolist())]

    def _labels(self, items: Indices) -> list[Any]:
        indices: list[int] = items.tolist()
        names = self._asked.names
        return [names[j] for j in indices] if names else indices

    def __getstate__(self) -> dict[str, Any]:
        """Private tuples become plain ones, so that a pickle names only public classes."""
        state = {name: value for name, value in vars(self).items() if name != "bins"}
        return state | {"_asked": tuple(self._asked)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields: dict[str, Any] = state | {"_asked": Asked(*state["_asked"])}
        Packing.__init__(self, **fields)

    def __repr__(self) -> str:
        return "\n".join(f"{label:<12}{text}" for label, text in self._summary())

    def _summary(self) -> list[tuple[str, str]]:
        placed = len(self._items)
        rows = [
            ("status", f"{self.status} ({VERDICTS[self.status]})"),
            ("bins", f"{self.count} for {placed} item{'s' * (placed != 1)}"),
        ]
        if self.status is not Status.OPTIMAL:
            rows.append(("bound", f"{self.bound} (gap {100 * self.gap:.3g}%)"))
        if self.count == 0:
            return rows
        fullest = figure(max(self.loads.tolist()), digits=7)
        chance = self._asked.chance(float(self.probabilities.min()))
        asked = percent(self._asked.confidence)
        rows.append(("load", f"{fullest} of {figure(self._asked.capacity)} in the fullest bin"))
        rows.append(("probability", f"{chance} that the riskiest bin fits ({asked} asked)"))
        if self.observed is not None and not np.isnan(self.observed).all():
            share = percent(np.nanmin(self.observed))
            rows.append(("observed", f"the worst bin fits in {share} of the observations"))
            rows += self._warning(self.observed)
        rows += [(f"bin {k}", self._contents(k)) for k in range(min(self.count, _BINS_SHOWN))]
        if self.count > _BINS_SHOWN:
            rows.append(("...", f"and {self.count - _BINS_SHOWN} more"))
        return rows

    def _warning(self, observed: Reals) -> list[tuple[str, str]]:
        wrong = self._asked.contradicted(self.probabilities, observed)
        if not (count := wrong.sum()):
            return []
        which = f"bin {wrong.argmax()}" + f" and {count - 1} more" * int(count > 1)
        remedy = self._asked.remedy(observed[wrong].min(), "calibrate=True")
        return [("warning", f"the observations contradict the probability of {which}; {remedy}")]

    def _contents(self, k: int) -> str:
        items, copies = np.unique(
            self._items[self._start[k] : self._start[k + 1]], return_counts=True
        )
        shown = [
            with_count(printable(label), int(count))
            for label, count in zip(self._labels(items[:NAMES_SHOWN]), copies, strict=False)
        ]
        return ", ".join(shown + ["..."] * (len(items) > NAMES_SHOWN))


def bins_of_items(packing: Packing) -> list[list[int]]:
    """For each item of the problem, the index of the bin that holds each of its copies."""
    found: list[list[int]] = [[] for _ in range(packing._item_count)]
    bins = np.repeat(np.arange(packing.count), np.diff(packing._start))
    for item, k in zip(packing._items.tolist(), bins.tolist(), strict=True):
        found[item].append(k)
    return found


def means_and_capacity(packing: Packing) -> tuple[Reals, float]:
    """Each bin's expected weight, and the capacity. Raises TypeError for what is not a packing."""
    if not isinstance(packing, Packing):
        raise TypeError(f"expected a ckp.Packing, not {type(packing).__name__}")
    return packing._means, packing._asked.capacity
