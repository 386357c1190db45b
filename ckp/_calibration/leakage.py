"""Keeps held-out rows from reaching a fold's plan through the profits.

Profits are often computed from the samples themselves, as when a job earns by its mean use. A plan
that is made without a fold would then favour the very items that are heavy in that fold, and
calibration would find an optimism that the real plan does not have. Each fold's profits are
therefore moved with its means, by as much as the profits provably follow the noise in the means.
"""

import numpy as np

from ckp._base.types import Numbers
from ckp._model.samples import Samples, SampleTable

_LEAST_ITEMS = 10  # with fewer, a line may fit the profits by chance
_ALLOWANCE = 2  # times the residuals, for chance in their size


def profit_per_sampled_unit(profit: Numbers, samples: Samples) -> float:
    """A lower bound on how much a profit rises when noise raises its item's sample mean by 1.

    Let the profits have the slope b on the true means, and the slope β on their sampling errors. A
    regression on the sample means then leaves residuals of at least b − β standard errors. So β is
    at least b less the residuals, which is 0 unless the profits know about the errors.
    """
    if not isinstance(samples, SampleTable):  # a line fits the profits of a few kinds too easily
        return 0.0
    varies = samples.std > 0
    mean = samples.mean[varies]
    if len(np.unique(mean)) < _LEAST_ITEMS:
        return 0.0
    standard_error = samples.std[varies] / np.sqrt(samples.observations[varies])
    with np.errstate(all="ignore"):  # extreme magnitudes give NaN, and so no correction
        weight = np.square(standard_error.min() / standard_error)
        x = mean - np.average(mean, weights=weight)
        y = profit[varies] - np.average(profit[varies], weights=weight)
        slope = (weight * x) @ y / ((weight * x) @ x)
        residual = np.sqrt(np.mean(np.square((y - slope * x) / standard_error)))
        bound = slope - _ALLOWANCE * residual
    return float(bound) if 0 < bound < np.inf else 0.0
