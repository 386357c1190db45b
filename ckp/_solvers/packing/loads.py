"""The loads and chances of many bins at once, as `evaluate` gives them for one selection.

The bins here hold the problem's own items, and none is empty.
"""

from itertools import pairwise

import numpy as np

from ckp import _core
from ckp._base.types import Numbers, Reals
from ckp._core import FITS
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.fits import PROBABILITY_ROUNDING
from ckp._model.problem import Problem, weights_of
from ckp._model.weights import Weights
from ckp._solvers.packing.bins import Bins


def loads_alone(problem: Problem) -> Reals:
    """Each item's load in a bin of its own."""
    models = weights_of(problem).alternatives(problem.z)
    with np.errstate(over="ignore"):
        loads: Reals = np.min([model.mean + problem.z * model.std for model in models], axis=0)
    return loads


def loads_of(problem: Problem, bins: Bins) -> Numbers:
    return risks(problem, bins, None)[0]


def risks(problem: Problem, bins: Bins, capacity: Reals | float | None) -> tuple[Numbers, Reals]:
    """Each bin's load, and its chance of fitting if the bins' capacities are given."""
    loads, best = [], np.zeros(len(bins))
    for model in weights_of(problem).alternatives(problem.z):
        mean, deviation = bins.totals(model.mean), deviations(model, bins)
        if (whole := model.whole_loads(problem.z)) is None:
            loads.append(mean + problem.z * deviation)
        elif (largest := mean.max(initial=0)) < 2**52:
            loads.append(mean.astype(np.int64))
        else:
            entries = whole[bins.items].astype(np.int64 if largest < 2**63 * (1 - 1e-9) else object)
            loads.append(np.add.reduceat(entries, bins.start[:-1]))
        if capacity is not None:
            best = np.maximum(
                best, chances(problem, problem.distribution, mean, deviation, capacity)
            )
    return loads[0] if len(loads) == 1 else np.min(loads, axis=0), best


def chances(
    problem: Problem, distribution: str, mean: Reals, deviation: Reals, capacity: Reals | float
) -> Reals:
    """That totals with these moments stay within their capacities."""
    probability = DISTRIBUTIONS[distribution].probability
    asked = problem.confidence
    found = (mean - capacity <= capacity * FITS).astype(float)
    if (varies := deviation > 0).any():
        with np.errstate(over="ignore"):
            scores = (capacity - mean)[varies] / deviation[varies]
        found[varies] = [*map(probability, scores.tolist())]
    found[(found < asked) & (asked - found <= PROBABILITY_ROUNDING)] = asked
    return found


def deviations(model: Weights, bins: Bins) -> Reals:
    if model.covariance is None:
        return norms(model.std, bins)
    held = (bins.items[begin:end] for begin, end in pairwise(bins.start.tolist()))
    parts = (model.covariance.restricted(items.astype(np.intp)) for items in held)
    return np.array([_core.deviation(part, np.ones(len(part.diagonal), bool)) for part in parts])


def norms(std: Reals, bins: Bins) -> Reals:
    """For each bin, the root of its total of the squares."""
    positive = std[std > 0]
    if len(positive) == 0:
        return np.zeros(len(bins))
    if positive.min() > 1e-150 and positive.max() < 1e150:
        return np.sqrt(bins.totals(np.square(std)))
    found: Reals = np.hypot.reduceat(std[bins.items], bins.start[:-1])
    return found
