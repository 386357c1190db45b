"""How plans do on rows that they have not seen, for calibration."""

import math
from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._core import FITS
from ckp._model.weights.base import Weights


class Trial(NamedTuple):
    """One plan, on the held-out rows that show any of its items."""

    mean: float  # that was planned for
    deviation: float  # likewise, before any widening
    excess: Reals  # for each row, the plan's total weight less that mean
    bias: Reals  # for each row; its mean over all folds is added to every excess. 0 without copies


def trial(held_out: Reals, counts: Wholes, model: Weights, whole_model: Weights) -> Trial:
    """`model` is of the other rows, and `whole_model` of all.

    A row shows one copy of each item. For k independent copies its residual counts √k times, but an
    error in the estimated mean should count k times. Scaling the excess adds that error's missing
    variance, and `bias` holds the other k − √k times the residual.
    """
    assert model.observations is not None
    table, _, widening = model.observations
    mean, deviation = model.moments(counts)
    # With no spread in the other rows, use that of all rows. With none there, errors count as 0.
    deviation = deviation / widening or whole_model.moments(counts)[1] or math.inf
    taken = np.flatnonzero(counts)
    residuals, copies = held_out[:, taken] - model.mean[taken], counts[taken].astype(float)
    residuals = residuals[~np.isnan(residuals).all(axis=1)]
    variances, seen = copies * np.square(model.std[taken]), ~np.isnan(residuals)
    observations = (~np.isnan(table[:, taken])).sum(axis=0)
    residuals, wanted = np.where(seen, residuals, 0), variances @ (1 + (copies - 1) / observations)
    shown = seen @ variances  # a gap hides a part of the variance, which the scaling also restores
    scale = np.sqrt(np.divide(wanted, shown, out=np.ones(len(shown)), where=shown > 0))
    roots = np.sqrt(copies)
    return Trial(mean, deviation, scale * (residuals @ roots), residuals @ (copies - roots))


def measured(trials: list[Trial], capacity: float) -> tuple[Reals, float | None]:
    """Each row's excess in planned deviations, and the share of the rows that fitted."""
    biases = np.concatenate([one.bias for one in trials])
    if len(biases) == 0:  # every plan is empty
        return biases, None
    bias = max(biases.mean(), 0)
    errors = [(one.excess + bias) / one.deviation for one in trials]
    totals = np.concatenate([one.mean + one.excess + bias for one in trials])
    return np.concatenate(errors), float(np.mean(totals <= capacity * (1 + FITS)))
