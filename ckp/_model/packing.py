"""`Packing`, which is what `pack` returns, and how it is pickled.

`packing_queries.py` reads its private fields for the rest of the package, and `packing_summary.py`
writes the text that it prints as.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.public import public
from ckp._base.types import Indices, Numbers, Reals
from ckp._model.joint import joint_probability
from ckp._model.packing_queries import names_of_items
from ckp._model.packing_summary import summary_of
from ckp._model.record import PICKLED_RECORD, ProblemRecord
from ckp._model.rules import Rule
from ckp._model.status import Status

_PICKLED_USAGE = "_berths"  # the key of the fleet's usage in the pickles of every release


class FleetUsage(NamedTuple):
    """How a packing uses a fleet. A packing in an endless supply of one bin has none.

    Pickles store the fields by position, so a new one goes last and has a default.
    """

    goal: str
    names: tuple[Hashable, ...]  # of each Bin, or else its index
    capacities: tuple[float, ...]  # of each Bin; none if there is no capacity
    kinds: Indices  # for each bin, the index of its Bin
    labels: tuple[Hashable, ...]  # those of `current`
    homes: Indices  # for each bin, the index of its label, or −1
    left_out: Indices  # the item of each such copy
    oversize: Indices  # the items that fit no bin alone, of those that are left out
    moves: Indices  # a row for each copy that has left its bin: item, label, and bin or −1
    overloaded: tuple[int, ...] = ()  # the bins that break their capacity or a rule
    rules: tuple[tuple[Rule, ...], ...] = ()  # of each Bin, without samples; none if no Bin has any


@public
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
        loads: For each bin, the left side of the constraint, to compare with the capacity. It
            includes the spacing.
        probabilities: For each bin, the chance that it fits under the model. A lower bound when
            the model is distribution-free.
        observed: For each bin, the share of the observations in which it fits. None unless the
            problem was built from samples. NaN for a bin that no observation shows whole.
        budget_probabilities: For each uncertain budget, the chance in each bin that it holds on
            its own. The problem's come first, and then each `Bin`'s, with NaN in other bins.
        spacing: What lies between neighbours in a bin.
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
    spacing: float = field(default=0, kw_only=True)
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
    # For each bin, the label that all its items have, if labels were packed apart.
    _parts: tuple[Hashable, ...] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        """Makes the arrays read-only."""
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
        names = names_of_items(self, self._items)
        return [names[begin:end] for begin, end in pairwise(self._start.tolist())]

    @cached_property
    def kinds(self) -> list[Any]:
        """For each bin, the name of its `Bin`, or else that one's index."""
        if self._fleet_usage is None:
            return [0] * self.count
        return [self._fleet_usage.names[kind] for kind in self._fleet_usage.kinds.tolist()]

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
        return [] if self._fleet_usage is None else names_of_items(self, self._fleet_usage.left_out)

    @cached_property
    def moved(self) -> list[Any]:
        """The items that have left their bins of `current`, once for each copy."""
        return (
            [] if self._fleet_usage is None else names_of_items(self, self._fleet_usage.moves[:, 0])
        )

    @property
    def overloaded(self) -> list[int]:
        """The bins that break their capacity or a rule, because their items may not leave."""
        return [] if self._fleet_usage is None else list(self._fleet_usage.overloaded)

    def __getstate__(self) -> dict[str, Any]:
        """Returns the fields with plain tuples, so that a pickle names only public classes."""
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        state[PICKLED_RECORD] = tuple(state.pop("_record"))
        usage = state.pop("_fleet_usage")
        state[_PICKLED_USAGE] = None if usage is None else tuple(usage)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle of any release.

        Those of 0.2.0 have no fleet, and their value is their count. Those of 0.3.0 lack the joint
        probabilities, which follow from the others.
        """
        fields: dict[str, Any] = {"value": state["count"]} | state
        usage = fields.pop(_PICKLED_USAGE, None)
        fields["_fleet_usage"] = None if usage is None else FleetUsage(*usage)
        fields["_record"] = ProblemRecord(*fields.pop(PICKLED_RECORD))
        if state.get("budget_probabilities") and "_joint_probabilities" not in state:
            chances = state["probabilities"], *state["budget_probabilities"]
            free = fields["_record"].distribution_free
            fields["_joint_probabilities"] = joint_probability(chances, independent=not free)
        Packing.__init__(self, **fields)

    def __repr__(self) -> str:
        return summary_of(self)


def check_packing(packing: object) -> None:
    if not isinstance(packing, Packing):
        raise TypeError(f"expected a ckp.Packing, not {type(packing).__name__}")
