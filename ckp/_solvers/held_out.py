"""How plans do on rows of samples, for calibration."""

import math
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals, Wholes
from ckp._core import FITS
from ckp._model.weights.base import Weights

_MOST_DRAWN = 32  # of an item's copies; the noise of more is that of so many, scaled up


class Contents(NamedTuple):
    """What a plan puts into one capacity: a knapsack, or one of many bins."""

    items: Indices
    counts: Wholes
    capacity: float | None = None  # if it is not the problem's

    def moments(self, model: Weights) -> tuple[float, float]:
        return model.restricted(self.items).moments(self.counts)


class Trial(NamedTuple):
    """One knapsack or bin, on the rows that show any of its items."""

    mean: float  # that was planned for
    deviation: float  # likewise, before any widening
    excess: Reals  # for each row, the total weight less that mean
    bias: Reals  # for each row; its mean over all folds is added to every excess. 0 without copies
    capacity: float | None

    def limit(self, capacity: float) -> float:
        return (capacity if self.capacity is None else self.capacity) * (1 + FITS)


def trial(rows: Reals, contents: Contents, model: Weights, whole_model: Weights) -> Trial:
    """`model` is what the plan was made with, and `whole_model` is of all the samples.

    A row shows one copy of each item, whose residual is its weight less its mean. Further copies
    take their noise from other rows. An error in the mean, though, is shared by all k copies, where
    their noise has it only √k times. So each excess is scaled up by the variance of that error, and
    the other k − √k residuals go into `bias`, where averaging takes the noise out of them.
    """
    part, copies = model.restricted(contents.items), contents.counts.astype(float)
    assert part.observations is not None
    table, _, widening = part.observations
    mean, deviation = part.moments(contents.counts)
    # With no spread in the other rows, use that of all rows. With none there, errors count as 0.
    deviation = deviation / widening or contents.moments(whole_model)[1] or math.inf
    residuals = rows[:, contents.items] - part.mean
    residuals = residuals[~np.isnan(residuals).all(axis=1)]
    variances, seen = copies * np.square(part.std), ~np.isnan(residuals)
    observations = (~np.isnan(table)).sum(axis=0)
    residuals, wanted = np.where(seen, residuals, 0), variances @ (1 + (copies - 1) / observations)
    shown = seen @ variances  # a gap hides a part of the variance, which the scaling also restores
    scale = np.sqrt(np.divide(wanted, shown, out=np.ones(len(shown)), where=shown > 0))
    noise, rng = residuals @ (copies == 1), np.random.default_rng(0)
    for j in np.flatnonzero((copies > 1) & seen.any(axis=0)):
        noise[seen[:, j]] += _noise_of_copies(residuals[seen[:, j], j], int(copies[j]), rng)
    bias = residuals @ (copies - np.sqrt(copies))
    return Trial(mean, deviation, scale * noise, bias, contents.capacity)


def _noise_of_copies(residuals: Reals, copies: int, rng: np.random.Generator) -> Reals:
    """Each residual with random others, so that a spike is as likely as among so many copies."""
    drawn, mean = min(copies, _MOST_DRAWN), float(residuals.mean())
    others = rng.choice(residuals, (len(residuals), drawn - 1)).sum(axis=1)
    noise: Reals = math.sqrt(copies / drawn) * (residuals + others - drawn * mean)
    return noise + math.sqrt(copies) * mean


def pooled(trials: list[Trial], capacity: float, confidence: float) -> tuple[float, float | None]:
    """The safety factor that held-out trials needed together, and the share of rows that fitted."""
    if not any(len(one.bias) for one in trials):  # every plan is empty
        return 0.0, None
    bias = max(np.concatenate([one.bias for one in trials]).mean(), 0)
    errors = np.concatenate([(one.excess + bias) / one.deviation for one in trials])
    fitted = np.concatenate([one.mean + one.excess + bias <= one.limit(capacity) for one in trials])
    # Weibull's quantile bounds a new error with that confidence.
    needed = np.quantile(errors, confidence, method="weibull")
    return float(needed), float(fitted.mean())


def worst(trials: list[Trial], capacity: float, confidence: float) -> float:
    """The safety factor that the worst of one plan's trials needed, of those that overflow.

    By chance alone, the worst of k shares is up to √(2 ln k) standard errors short. That much is
    forgiven, which for a single knapsack is nothing.
    """
    needed = 0.0
    for one in trials:
        variance = confidence * (1 - confidence) / len(one.excess)
        share = max(confidence - math.sqrt(2 * math.log(len(trials)) * variance), 0)
        excess = np.quantile(one.excess, share, method="inverted_cdf")
        if one.mean + excess > one.limit(capacity):
            needed = max(needed, float(excess) / one.deviation)
    return needed
