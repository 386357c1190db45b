"""What `evaluate` returns."""

from dataclasses import dataclass, field
from typing import Any, Self

from ckp._base.public import public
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
