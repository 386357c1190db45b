"""A budget whose costs vary, which is a second chance constraint beside the capacity.

The rulebook builds one for each `Budget` that has a deviation or samples.
"""

from typing import NamedTuple

from ckp._base.types import Numbers, Reals
from ckp._model.distributions import Safety
from ckp._model.fits import fits
from ckp._model.samples import SampleTable
from ckp._model.selections import Selections
from ckp._model.weights.independent import independent_moments, independent_moments_of_many

_NOT_YET_KNOWN = Safety("normal", 0.5, 0.0)


class UncertainBudget(NamedTuple):
    """The constraint mean·counts + z·√(std²·counts) ≤ limit."""

    name: str  # as a message shows it, such as "rules[1]"
    mean: Reals
    std: Reals
    limit: float
    samples: SampleTable | None  # what the means and deviations were estimated from, if they were
    widening: float | None  # by calibration, if that has run
    safety: Safety = _NOT_YET_KNOWN  # each problem that shares the rulebook fills in its own

    @property
    def z(self) -> float:
        return self.safety.z

    def moments(self, counts: Numbers) -> tuple[float, float]:
        return independent_moments(self.mean, self.std, counts)

    def load(self, counts: Numbers) -> float:
        mean, deviation = self.moments(counts)
        return mean + self.z * deviation

    def loads_alone(self) -> Reals:
        """Each item's load in a bin of its own."""
        return self.mean + self.z * self.std

    def loads_and_probabilities(self, selections: Selections) -> tuple[Reals, Reals]:
        means, deviations = independent_moments_of_many(self.mean, self.std, selections)
        return means + self.z * deviations, self.safety.chances(means, deviations, self.limit)

    def holds(self, counts: Numbers, margin_factor: float = 1.0) -> bool:
        """Whether the load fits the limit, even with its margin multiplied by the factor.

        Costs that do not vary are left to the budget's row, which compares them exactly.
        """
        mean, deviation = self.moments(counts)
        margin = self.z * margin_factor * deviation
        return margin == 0 or fits(mean + margin, self.limit)
