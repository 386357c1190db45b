"""One step of a frontier, which is a `Result` with the range on which it is the best."""

from dataclasses import dataclass

from ckp._base.public import public
from ckp._base.text import percent, rounded_up
from ckp._model.result import Result
from ckp._model.summary import SummaryLines


@public
@dataclass(frozen=True, eq=False, repr=False)
class FrontierResult(Result):
    """A `Result` that holds at every confidence, or at every capacity, from `low` to `high`.

    Its `load` and its `probability` are at `low`. Where two steps meet, both selections fit, and so
    the one with more profit is the best there.

    Attributes:
        over: "confidence" or "capacity", which says what `low` and `high` are.
    """

    low: float
    high: float
    over: str = "confidence"

    def _summary(self) -> SummaryLines:
        return [(self.over, range_text(self)), *super()._summary()]


def range_text(step: FrontierResult) -> str:
    """Writes the range of a step, as in "90% to 95%" or "80 to 96.5"."""
    if step.over == "capacity":
        return f"{rounded_up(step.low)} to {rounded_up(step.high)}"
    return f"{percent(step.low)} to {percent(step.high)}"
