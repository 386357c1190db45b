"""Uncertain profits, which vary independently of each other and of the weights.

Solvers then maximise a quantile of the total profit, which is its value at risk.

`Problem` builds a `ProfitRisk`, and the engine's branch and bound reads it.
"""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ckp._base.checks import column, for_each, number, refuse_any
from ckp._base.types import Numbers, Reals
from ckp._model.distributions import DEFAULT_CONFIDENCE, DISTRIBUTIONS, beside_weights
from ckp._model.weights.independent import independent_moments

_LARGEST = 1e140  # of a profit or its deviation, so that no chord or tangent overflows


class ProfitRisk(NamedTuple):
    """With this confidence, a selection earns its expected profit less z deviations."""

    std: Reals
    confidence: float
    z: float  # negative below a confidence of 0.5

    def reached(self, expected: float, x: Numbers) -> float:
        """Returns what the selection `x`, with this expected profit, earns with that confidence."""
        _, deviation = independent_moments(self.std, self.std, x)
        margin = self.z * deviation
        return expected - margin if margin else expected  # a whole profit then stays an `int`


def profit_risk(
    profit: Numbers, std: ArrayLike | None, confidence: float | None, distribution: str
) -> ProfitRisk:
    """Checks `profit_std` and `profit_confidence`, given the distribution of the weights."""
    if std is None:
        raise ValueError("profit_confidence is for uncertain profits; give profit_std too")
    n = len(profit)
    deviations = column("profit_std", for_each(std, n), n).frozen_reals()
    for name, values in ("profit", profit), ("profit_std", deviations):
        refuse_any(name, values, abs(values) > _LARGEST, "uncertain profits must be within 1e140")
    level = DEFAULT_CONFIDENCE if confidence is None else number("profit_confidence", confidence)
    if not 0 < level < 1:
        hint = f"; for {level:g}%, give {level / 100:g}" if 1 < level < 100 else ""
        raise ValueError(f"profit_confidence is {level}, but must be between 0 and 1{hint}")
    if level < 0.5 and beside_weights(distribution) != "normal":
        raise ValueError(
            f"profit_confidence is {level}, but below 0.5 it needs normal profits, and the "
            f"problem's distribution is {distribution!r}"
        )
    model = DISTRIBUTIONS[beside_weights(distribution)]
    return ProfitRisk(deviations, level, model.safety_factor(level))
