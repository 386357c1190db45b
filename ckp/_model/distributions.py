"""Converts between a confidence and the safety factor z, under each assumption about a total.

A chance constraint holds if mean + z·deviation is within its limit. Normal totals take z from the
normal quantile, and the others from a tail inequality.

`Problem` keeps a `Safety`, which it hands to the weight model with each question.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ckp._base.checks import number
from ckp._base.types import Reals
from ckp._model.fits import PROBABILITY_ROUNDING, fits

DEFAULT_CONFIDENCE = 0.95

_ROOT_OF_2 = math.sqrt(2)
_LARGEST_EXPONENT = 200  # so that no margin overflows; the chance of failing is then 1e-87


class Distribution(NamedTuple):
    """Two increasing functions, each the inverse of the other."""

    safety_factor: Callable[[float], float]  # the z that gives this probability
    probability: Callable[[float], float]  # of a total at most z deviations above its mean


DISTRIBUTIONS = {
    "normal": Distribution(NormalDist().inv_cdf, lambda z: math.erfc(-z / _ROOT_OF_2) / 2),
    # Cantelli's inequality, for any distribution with the given mean and variance.
    "any": Distribution(
        lambda p: math.sqrt(p / (1 - p)), lambda z: 1 - 1 / (1 + z * z) if z > 0 else 0.0
    ),
    # Hoeffding's inequality, with half of each weight's range in the place of its deviation.
    "bounded": Distribution(
        lambda p: math.sqrt(-2 * math.log1p(-p)),
        lambda z: -math.expm1(-z * z / 2) if z > 0 else 0.0,
    ),
}
# For scenarios this only converts between a confidence and z. Their search never uses z.
DISTRIBUTIONS["scenarios"] = DISTRIBUTIONS["normal"]


class Safety(NamedTuple):
    """How sure a limit must be to hold, and under what assumption about the total."""

    distribution: str  # a key of DISTRIBUTIONS
    confidence: float
    z: float  # the safety factor that gives this confidence

    def chance(self, mean: float, deviation: float, limit: float) -> float:
        """The probability that a total with a positive deviation stays within the limit.

        A total whose load fits has the confidence, even if rounding says that it is just short.
        """
        chance = DISTRIBUTIONS[self.distribution].probability((limit - mean) / deviation)
        is_just_short = 0 < self.confidence - chance <= PROBABILITY_ROUNDING
        if is_just_short and fits(mean + self.z * deviation, limit):
            return self.confidence
        return chance

    def chances(self, means: Reals, deviations: Reals, limits: Reals | float) -> Reals:
        """`chance` for many totals. One with no deviation holds for certain or not at all."""
        chances = fits(means, limits).astype(float)
        varies = deviations > 0
        if varies.any():
            arrays = means, deviations, np.broadcast_to(limits, means.shape)
            chances[varies] = list(map(self.chance, *(each[varies].tolist() for each in arrays)))
        return chances

    def of_budgets(self) -> "Safety":
        """What makes an uncertain budget as safe as the weights are."""
        if self.distribution != "bounded":
            return self
        # Cantelli's 1 / (1 + z_budget²) must equal Hoeffding's exp(−z² / 2).
        z = math.sqrt(math.expm1(min(self.z * self.z / 2, _LARGEST_EXPONENT)))
        return Safety(beside_weights(self.distribution), self.confidence, z)

    def z_of_weights(self, budget_z: float) -> float:
        """The z of the weights at which their budgets have this one. It inverts `of_budgets`."""
        if self.distribution != "bounded":
            return budget_z
        return math.sqrt(2 * math.log1p(budget_z * budget_z))


def beside_weights(distribution: str) -> str:
    """What may be assumed of the profits and the budgets of a problem with this distribution.

    They come with deviations and no ranges, so Hoeffding's inequality says nothing of them.
    Nor do scenarios, beside which uncertain profits are normal.
    """
    return {"bounded": "any", "scenarios": "normal"}.get(distribution, distribution)


def checked_safety(
    distribution: str, confidence: float | None, z: float | None, name: str = "confidence"
) -> Safety:
    """Checks whichever of the confidence and z is given, and derives the other.

    An error calls the confidence by the argument's `name`.
    """
    if z is None:
        confidence = DEFAULT_CONFIDENCE if confidence is None else number(name, confidence)
        return _safety_of_confidence(distribution, confidence, name)
    if confidence is not None:
        raise ValueError("give confidence or z, not both")
    return _safety_of_z(distribution, float(number("z", z)))


# These two are cached, because a loop builds many small problems with one confidence.


@lru_cache
def _safety_of_z(distribution: str, z: float) -> Safety:
    return Safety(distribution, DISTRIBUTIONS[distribution].probability(z), z)


@lru_cache
def _safety_of_confidence(distribution: str, confidence: float, name: str) -> Safety:
    if not 0.5 <= confidence < 1:
        hint = f"; for {confidence:g}%, give {confidence / 100:g}" if 50 <= confidence < 100 else ""
        raise ValueError(f"{name} is {confidence}, but must be in [0.5, 1){hint}")
    return Safety(distribution, confidence, DISTRIBUTIONS[distribution].safety_factor(confidence))


def stated_safety(distribution: str, confidence: float, z: float) -> dict[str, float]:
    """Returns the keyword argument, `confidence` or `z`, from which both follow again exactly."""
    if 0.5 <= confidence < 1 and DISTRIBUTIONS[distribution].safety_factor(confidence) == z:
        return {"confidence": confidence}
    return {"z": z}
