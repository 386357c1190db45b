"""What each assumption about the weights makes of a safety factor z, and the reverse."""

import math
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

from ckp._base.checks import number

DEFAULT_CONFIDENCE = 0.95

_LARGEST_EXPONENT = 200  # so that no margin overflows; the chance of failing is then 1e-87


class Distribution(NamedTuple):
    safety_factor: Callable[[float], float]  # the z that gives this probability
    probability: Callable[[float], float]  # of a total at most z deviations above its mean


DISTRIBUTIONS = {
    "normal": Distribution(
        lru_cache(NormalDist().inv_cdf), lambda z: math.erfc(-z / math.sqrt(2)) / 2
    ),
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


def beside_weights(distribution: str) -> str:
    """What may be assumed of the profits and the budgets of a problem with this distribution.

    They come with deviations and no ranges, so Hoeffding's inequality says nothing of them.
    """
    return "any" if distribution == "bounded" else distribution


def budget_safety_factor(distribution: str, z: float) -> float:
    """The z at which an uncertain budget is as safe as the weights are at their z."""
    if distribution != "bounded":
        return z
    # Cantelli's 1 / (1 + z_budget²) must equal Hoeffding's exp(−z² / 2).
    return math.sqrt(math.expm1(min(z * z / 2, _LARGEST_EXPONENT)))


def weight_safety_factor(distribution: str, budget_z: float) -> float:
    """The inverse of `budget_safety_factor`."""
    if distribution != "bounded":
        return budget_z
    return math.sqrt(2 * math.log1p(budget_z * budget_z))


def safety(
    distribution: str, confidence: float | None, z: float | None, name: str = "confidence"
) -> tuple[float, float]:
    """The confidence and z, from whichever of them is given."""
    model = DISTRIBUTIONS[distribution]
    if z is not None:
        if confidence is not None:
            raise ValueError("give confidence or z, not both")
        z = float(number("z", z))
        return model.probability(z), z
    confidence = DEFAULT_CONFIDENCE if confidence is None else number(name, confidence)
    if not 0.5 <= confidence < 1:
        hint = f"; for {confidence:g}%, give {confidence / 100:g}" if 50 <= confidence < 100 else ""
        raise ValueError(f"{name} is {confidence}, but must be in [0.5, 1){hint}")
    return confidence, model.safety_factor(confidence)


def stated_safety(distribution: str, confidence: float, z: float) -> dict[str, float]:
    """Whichever of the two gives both again, exactly, as a keyword argument."""
    if 0.5 <= confidence < 1 and DISTRIBUTIONS[distribution].safety_factor(confidence) == z:
        return {"confidence": confidence}
    return {"z": z}
