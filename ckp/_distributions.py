"""What each assumption about the weights makes of a safety factor z, and the reverse."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple


class Distribution(NamedTuple):
    safety_factor: Callable[[float], float]  # the z that gives this probability
    probability: Callable[[float], float]  # of a total at most z deviations above its mean


DISTRIBUTIONS = {
    "normal": Distribution(NormalDist().inv_cdf, lambda z: math.erfc(-z / math.sqrt(2)) / 2),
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
