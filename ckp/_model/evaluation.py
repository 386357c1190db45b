"""What `evaluate` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self, overload

import numpy as np

from ckp._base.public import public
from ckp._base.types import Mask, Numbers, Reals
from ckp._model.joint import joint_probability

_FIELDS_OF_THE_TUPLE = ("profit", "load", "probability", "observed", "fits")


@public
@dataclass(frozen=True)
class Evaluation:
    """How a selection or one bin does. Its other fields mean what they do in a `Result`.

    Attributes:
        fits: Whether the weight stays within the capacity with the problem's confidence, and no
            rule is broken.
        broken: A sentence for each rule that is.
    """

    profit: float
    load: float
    probability: float
    observed: float | None
    fits: bool
    broken: tuple[str, ...]
    expected_profit: float = field(repr=False)
    budget_probabilities: tuple[float, ...] = field(repr=False)
    joint_probability: float = field(repr=False)

    def __new__(cls, *values: Any, **_: Any) -> Self:
        """Up to 0.3.0 this was a named tuple, whose pickle passes its entries to `__new__`."""
        evaluation = super().__new__(cls)
        if len(values) == len(_FIELDS_OF_THE_TUPLE):
            vars(evaluation).update(zip(_FIELDS_OF_THE_TUPLE, values, strict=True))
            evaluation.__setstate__({})
        return evaluation

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fills in what the pickle of such a tuple lacks."""
        fields = vars(self)
        fields.update(broken=(), budget_probabilities=())
        fields.update(state)
        if "joint_probability" not in state:
            fields["expected_profit"] = fields.pop("_expected_profit", self.profit)
            # The tuple does not say what its model assumed, and the union bound holds for any.
            chances = self.probability, *self.budget_probabilities
            joint = joint_probability(chances, independent=len(chances) == 1)
            fields["joint_probability"] = float(joint)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Evaluations(Sequence[Evaluation]):
    """How each of many selections does. It is a sequence with an `Evaluation` for each.

    It also has each field of an `Evaluation` for all of them, as an array. `broken` is a tuple,
    `budget_probabilities` has a row for each selection, and `observed` is None without samples.
    """

    profit: Numbers
    load: Numbers
    probability: Reals
    observed: Reals | None  # with NaN where a selection has no complete observation
    fits: Mask
    broken: tuple[tuple[str, ...], ...]
    expected_profit: Numbers
    budget_probabilities: Reals
    joint_probability: Reals

    def __len__(self) -> int:
        return len(self.fits)

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> list[Evaluation]: ...
    def __getitem__(self, index: int | slice) -> Evaluation | list[Evaluation]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        observed = math.nan if self.observed is None else self.observed.item(index)
        return Evaluation(
            self.profit.item(index),
            self.load.item(index),
            self.probability.item(index),
            None if math.isnan(observed) else observed,
            self.fits.item(index),
            self.broken[index],
            self.expected_profit.item(index),
            tuple(self.budget_probabilities[index].tolist()),
            self.joint_probability.item(index),
        )

    def __repr__(self) -> str:
        return f"Evaluations({len(self):,} selections, of which {self.fits.sum():,} fit)"


def stacked(each: Sequence[Evaluation]) -> Evaluations:
    observed = np.array([one.observed for one in each], float)
    budgets = len(each[0].budget_probabilities) if each else 0
    return Evaluations(
        np.array([one.profit for one in each]),
        np.array([one.load for one in each]),
        np.array([one.probability for one in each], float),
        None if np.isnan(observed).all() else observed,
        np.array([one.fits for one in each], bool),
        tuple(one.broken for one in each),
        np.array([one.expected_profit for one in each]),
        np.array([one.budget_probabilities for one in each]).reshape(len(each), budgets),
        np.array([one.joint_probability for one in each], float),
    )
