"""The rules that users add to a problem: `Count`, `Budget`, `Needs` and `Together`.

Each checks only its own form. `rule_compiler.py` matches it to the items of a problem.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import column, count, is_number, number
from ckp._base.foreign import entries, is_table, table_of
from ckp._base.labels import is_labelled, labels
from ckp._base.public import public
from ckp._model.samples import SampleTable
from ckp._model.samples.validation import sample_table

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint

_ENTRIES_SHOWN = 4


class _Rule:
    """The base of the rules, which are frozen dataclasses."""

    def __repr__(self) -> str:
        given = arguments_of_rule(self).items()
        shown = (f"{name}={_short(value)}" for name, value in given if value is not None)
        return f"{type(self).__name__}({', '.join(shown)})"

    def __post_init__(self) -> None:
        """Stores the checked fields, and puts the rule itself in front of any error."""
        try:
            for name, value in self._checked().items():
                object.__setattr__(self, name, value)
        except ValueError as error:
            raise ValueError(f"{self!r}: {error}") from None

    def _checked(self) -> dict[str, Any]:
        """Validates the fields, and returns those that are to be stored in another form."""
        raise NotImplementedError


@public
@dataclass(frozen=True, repr=False)
class Count(_Rule):
    """Limits how many items are taken. Each copy counts.

    Args:
        at_most: The most that may be taken.
        at_least: The fewest that must be.
        exactly: Instead of both.
        of: Count only these items: their names, or their indices if they have none.
        per: A label for each item. The limits then hold for each label. None is in no group.

    >>> Count(at_most=1, per=["road a", "road a", "road b", None])
    Count(at_most=1, per=['road a', 'road a', 'road b', None])
    """

    _: KW_ONLY
    at_most: int | None = None
    at_least: int | None = None
    exactly: int | None = None
    of: Iterable[Hashable] | None = None
    per: Iterable[Hashable] | Mapping[Any, Hashable] | None = None

    def _checked(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in ("at_most", "at_least", "exactly")}
        limits = {
            name: whole_number(name, value) for name, value in given.items() if value is not None
        }
        if not limits:
            raise ValueError("give at_most, at_least or exactly")
        if "exactly" in limits and len(limits) > 1:
            raise ValueError("give exactly alone, without at_most or at_least")
        if len(limits) == 2 and limits["at_least"] > limits["at_most"]:
            raise ValueError("at_least is more than at_most")
        return limits | _checked_groups(self.of, self.per)


@public
@dataclass(frozen=True, repr=False)
class Budget(_Rule):
    """A further resource, with cost·counts ≤ limit.

    Args:
        cost: What each item uses, or is expected to.
        limit: What the total must stay within.
        std: The standard deviation of each cost, or one for all, if they are uncertain. They vary
            independently, and the budget holds on its own with the problem's safety factor.
            Beside bounded weights it gets Cantelli's, because its own range is not known.

    >>> Budget([8, 16, 4], 20)
    Budget(cost=[8, 16, 4], limit=20)
    """

    cost: ArrayLike | Mapping[Any, float]
    limit: float
    _: KW_ONLY
    std: ArrayLike | Mapping[Any, float] | None = None  # older pickles rely on this default
    _samples: SampleTable | None = field(default=None, compare=False)
    _columns: tuple[Hashable, ...] | None = None  # their labels, until a problem matches them
    _widening: float | None = None  # what calibration has multiplied `std` by, if it has run

    @classmethod
    def from_samples(
        cls, samples: ArrayLike | Mapping[Any, ArrayLike], limit: float, *, missing: str = "error"
    ) -> Self:
        """A budget whose costs were measured, such as memory beside a capacity for CPU.

        `samples` and `missing` are as in `Problem.from_samples`. Labelled columns are matched to
        the items by name. If the weights are a table of samples too, both must have the same rows.

        `cost` and `std` are each item's own mean and deviation. Calibration widens the deviations
        until the budget holds on unseen rows, which also covers costs that move together.

        >>> Budget.from_samples([[1, 4], [3, 2], [2, 3]], 5).cost
        (2.0, 3.0)
        """
        table = table_of("samples", samples)
        columns = None if table.columns is None else labels(table.columns, None)
        observed = sample_table(table, columns, missing)
        cost = np.maximum(observed.mean, 0)
        limit = number("limit", limit)
        return cls(cost, limit, std=observed.std, _samples=observed, _columns=columns)

    def __getstate__(self) -> dict[str, Any]:
        """The samples become a plain array, so that a pickle names only public classes."""
        return vars(self) | {"_samples": self._samples and self._samples.columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state.get("_samples") is not None:
            vars(self).update(_samples=SampleTable(np.array(state["_samples"], order="C")))

    def _checked(self) -> dict[str, Any]:
        checked: dict[str, Any] = {"limit": number("limit", self.limit)}
        if not is_labelled(self.cost):
            checked["cost"] = tuple(column("cost", self.cost).values.tolist())
        if is_number(self.std):
            checked["std"] = number("std", self.std)
        elif self.std is not None and not is_labelled(self.std):
            checked["std"] = tuple(column("std", self.std).values.tolist())
        return checked


@public
@dataclass(frozen=True, repr=False)
class Needs(_Rule):
    """Any copy of `item` needs a copy of `needed`. Both are names, or indices if there are none.

    >>> Needs("web", "database")
    Needs(item='web', needed='database')
    """

    item: Hashable
    needed: Hashable

    def _checked(self) -> dict[str, Any]:
        for name in self.item, self.needed:
            if not isinstance(name, Hashable):
                raise ValueError(f"{name!r} is not one item; give a rule for each pair")
        return {}


@public
@dataclass(frozen=True, repr=False)
class Together(_Rule):
    """Keeps items together: a selection takes all of them or none, and `pack` puts them in one bin.

    Groups that have an item in common become one. In a selection, an item with copies counts as
    taken if any copy is, as it does for `Needs`. In a packing, all copies go into the one bin.

    Args:
        of: The items: their names, or their indices if they have none.
        per: A label for each item. Those with the same label stay together. None is in no group.

    >>> Together(["web", "sidecar"])
    Together(of=['web', 'sidecar'])
    >>> Together(per=["Ada", "Ben", "Ada", None])
    Together(per=['Ada', 'Ben', 'Ada', None])
    """

    of: Iterable[Hashable] | None = None
    _: KW_ONLY
    per: Iterable[Hashable] | Mapping[Any, Hashable] | None = None

    def _checked(self) -> dict[str, Any]:
        if self.of is None and self.per is None:
            raise ValueError("give a list of items, or per with a label for each item")
        return _checked_groups(self.of, self.per)


Rule: TypeAlias = "_Rule | LinearConstraint"


def arguments_of_rule(rule: Any) -> dict[str, Any]:
    """The public fields of one of ckp's own rules."""
    public = (each.name for each in fields(rule) if not each.name.startswith("_"))
    return {name: getattr(rule, name) for name in public}


def samples_of(rule: object) -> SampleTable | None:
    """What a budget was estimated from. None for any other rule."""
    return rule._samples if isinstance(rule, Budget) else None


def widening_of(rule: object) -> float | None:
    """What calibration has multiplied a budget's deviations by. None if it has not run."""
    return rule._widening if isinstance(rule, Budget) else None


def calibrated_budget(budget: Budget, widening: float) -> Budget:
    """The budget from samples, with the deviations of those samples times the widening."""
    assert budget._samples is not None
    return replace(budget, std=budget._samples.cautious_std * widening, _widening=widening)


def whole_number(name: str, value: Any) -> int:
    """Checks a count of zero or more, which may be given as a float such as 3.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return count(name, value, 0)


def _checked_groups(of: Any, per: Any) -> dict[str, Any]:
    """Checks the two fields that name items and group them. A labelled `per` stays as it is."""
    checked: dict[str, Any] = {}
    if of is not None:
        checked["of"] = entries("of", of, "a list of items")
    if per is not None and not is_labelled(per):
        if isinstance(per, set | frozenset):
            raise ValueError("per is a set, which has no order")
        checked["per"] = entries("per", per, "a list with a label for each item")
    return checked


def _short(value: Any) -> str:
    """Writes a field for a rule's repr: a single value whole, and only the start of a sequence."""
    if is_table(value):
        return type(value).__name__
    is_sequence = value.ndim > 0 if hasattr(value, "ndim") else hasattr(value, "__len__")
    if isinstance(value, str | bytes) or not is_sequence:
        return repr(value)
    shown = [repr(entry) for entry in islice(value, _ENTRIES_SHOWN)]
    if len(value) > _ENTRIES_SHOWN:
        shown.append("...")
    return f"[{', '.join(shown)}]"
