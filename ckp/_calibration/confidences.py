"""Calibration over a range of confidences, for `frontier`.

One widening is right only near the confidence at which it was measured. At a low confidence the
solver's bias matters most, and at a high one the tails of the samples do. A frontier therefore
keeps the model of the problem's own confidence, and raises z wherever that model needs more.
"""

from collections.abc import Callable

import numpy as np

from ckp._base.types import Reals
from ckp._calibration.resources import Resources
from ckp._calibration.selections import Calibrated, calibrated, widenings_for
from ckp._engine.limits import Limits
from ckp._model.distributions import DISTRIBUTIONS, Distribution
from ckp._model.problem import Problem
from ckp._model.record import LEAST_CALIBRATED_CONFIDENCE

_INNER_CONFIDENCES = (0.8, 0.9, 0.99)  # that are measured, besides the ends of the range
_LEAST_SLOPE = 0.05  # of the raised z against the plain one, so that it can be inverted


def calibrated_over(
    problem: Problem, low: float, high: float, limits: Limits, on_plan: Callable[[], object] = tuple
) -> tuple[Calibrated, Distribution]:
    """The calibrated problem, and the z that each confidence from `low` to `high` needs in it."""
    inner = (confidence for confidence in _INNER_CONFIDENCES if low < confidence < high)
    ends = max(low, LEAST_CALIBRATED_CONFIDENCE), max(high, LEAST_CALIBRATED_CONFIDENCE)
    confidences = sorted({*ends, *inner})
    own = calibrated(problem, limits.share(2 / (len(confidences) + 2)), on_plan=on_plan)
    resources = Resources(problem)

    raised = {own.problem.z: own.problem.z}  # under each plain z
    for done, confidence in enumerate(confidences):
        other = problem.replace(confidence=confidence)
        if other.z not in raised:
            share = limits.share(1 / (len(confidences) - done))
            needed = widenings_for(other, resources, share, on_plan=on_plan).factors
            ratios = np.divide(needed, own.widenings.factors)
            raised[other.z] = other.z * max(float(ratios.max()), 1.0)
    plain = np.array(sorted(raised))
    rising = _rising(plain, np.array([raised[z] for z in plain]), own.problem.z)
    return own, _interpolated(DISTRIBUTIONS[problem.distribution], plain, rising)


def _rising(plain: Reals, raised: Reals, fixed: float) -> Reals:
    """Makes the raised z strictly increasing, and leaves it alone where the plain z is `fixed`.

    Going up from there, a point that would fall is raised. Going down, one that would rise is
    lowered, since what suffices at one confidence suffices at any lower one.
    """
    rising = raised.copy()
    least_rise = _LEAST_SLOPE * np.diff(plain)
    place = int(np.searchsorted(plain, fixed))
    for k in range(place + 1, len(plain)):
        rising[k] = max(rising[k], rising[k - 1] + least_rise[k - 1])
    for k in reversed(range(place)):
        rising[k] = min(rising[k], rising[k + 1] - least_rise[k])
    return rising


def _interpolated(distribution: Distribution, plain: Reals, raised: Reals) -> Distribution:
    """Relates confidences to the raised z, linearly between the points that were measured.

    Below them nothing was measured, so z stays nearly as it is. Above them it grows in proportion.
    """
    if plain[0] > 0:
        raised = np.append(raised[0] - _LEAST_SLOPE * plain[0], raised)
        plain = np.append(0, plain)

    def convert(z: float, known: Reals, wanted: Reals) -> float:
        if z > known[-1]:
            return float(z * wanted[-1] / known[-1])
        return float(np.interp(z, known, wanted))

    return Distribution(
        lambda confidence: convert(distribution.safety_factor(confidence), plain, raised),
        lambda z: distribution.probability(convert(z, raised, plain)),
    )
