"""What `jump_search` returns, which is a `Result` with the trace of the search."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ckp._base.public import public
from ckp._base.text import figure
from ckp._model.result import Result
from ckp._model.summary import SummaryLines


class Step(NamedTuple):
    """One robust knapsack of the jump search: its Γ, and how its solution does."""

    gamma: float
    profit: float
    load: float
    fits: bool


@public
@dataclass(frozen=True, eq=False, repr=False)
class JumpResult(Result):
    """A `Result`, with the Γ that gave it and each `Step` of the search.

    `gamma` is None if the search ended before any Γ gave a selection that fits.
    """

    gamma: float | None
    trace: tuple[Step, ...]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"trace": tuple(map(tuple, self.trace))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"trace": tuple(Step(*step) for step in state["trace"])})

    def _summary(self) -> SummaryLines:
        gamma = "none" if self.gamma is None else figure(self.gamma)
        return [*super()._summary(), ("gamma", f"{gamma}, after {len(self.trace)} steps")]
