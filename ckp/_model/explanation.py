"""What `explain` returns. `explanation_summary.py` writes it as text."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ckp._base.checks import frozen
from ckp._base.public import public
from ckp._base.types import Mask, Reals
from ckp._model.explanation_summary import explanation_text
from ckp._model.result import Result


class Estimates(NamedTuple):
    """Figures by the best selections that were found, and bounds on the true ones."""

    values: Reals
    bounds: Reals
    is_proved: Mask


class LimitReport(NamedTuple):
    """The capacity or one rule. It is pickled as a plain tuple, so a new field must come last."""

    name: str
    rule: str  # what it asks, in words
    used: float | None  # with any margin; of several groups or rows, the one nearest to its limit
    limit: float | None  # both are None for a rule that only links items
    probability: float | None  # that it holds on its own, or None if nothing in it is uncertain
    gain: float  # the profit that dropping it adds
    most_gain: float  # the true gain is no more than this
    proved: bool


@public
@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The best selection, what each of its decisions is worth, and what each limit costs.

    Profits that no unit divides make a proved figure exact only to 1e-9 of the best profit.

    If a limit has stopped a search, its figure comes from the best selection that was found. Such
    a cost may be too high, and such a gain too low. If `result` itself is not proved, a figure may
    also be wrong in the other direction, by up to its bound less its profit.

    Attributes:
        result: The best selection.
        costs: For each item, the profit that is lost by reversing its decision and choosing the
            others anew. A chosen item loses all its copies, and any other gets at least one. The
            cost is infinite if that cannot be done, as for a required or an excluded item. It is
            NaN if a limit left that unknown.
        least_costs: For each item, a figure that its true cost is not below.
        proved: True for each item whose cost is exact.
        limits: A named tuple for the capacity and for each rule, with its `name`, the `rule` in
            words, how much is `used` of its `limit`, the `probability` that it holds, its `gain`,
            the `most_gain` that is possible, and whether the gain is `proved`. With no selection
            there are none.
        conflict: If nothing fits, the names of limits, and then of required and excluded items,
            that cannot hold together. An item without a name has its index. Otherwise it is empty.
        conflict_is_minimal: Whether it is proved that without any one member the others can hold.
    """

    result: Result
    costs: Reals
    least_costs: Reals
    proved: Mask
    limits: tuple[LimitReport, ...] = ()
    conflict: tuple[Hashable, ...] = ()
    conflict_is_minimal: bool = False
    _conflict_lines: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for array in self.costs, self.least_costs, self.proved:
            frozen(array)

    @property
    def gains(self) -> dict[str, float]:
        """The profit that dropping each limit would add, under "capacity", "rules[0]" and so on.

        It is infinite if the limit is all that holds back unlimited copies.
        """
        return {limit.name: limit.gain for limit in self.limits}

    def __getstate__(self) -> dict[str, Any]:
        """The limits become plain tuples, so that a pickle names only public classes."""
        return vars(self) | {"limits": tuple(map(tuple, self.limits))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        limits = tuple(LimitReport(*limit) for limit in state["limits"])
        fields: dict[str, Any] = state | {"limits": limits}
        Explanation.__init__(self, **fields)

    def __repr__(self) -> str:
        return explanation_text(self, [])
