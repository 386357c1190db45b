"""From held-out errors to a limit that the next error stays below with some confidence.

`cross_validation.py` and `widening.py` call it.
"""

import math

import numpy as np

from ckp._base.types import Reals
from ckp._model.distributions import DISTRIBUTIONS

# A quantile of the errors alone is reliable once so many rows lie beyond it.
_ROWS_IN_THE_TAIL = 3


def prediction_quantile(errors: Reals, confidence: float, rows: int) -> float:
    """`rows` is the number of independent observations behind the errors.

    With enough rows this is Weibull's quantile, which holds for any distribution. With few, or at
    a confidence beyond the rows, it is the normal prediction limit: the mean plus Student's t times
    the deviation. That is raised to the plain quantile of the errors if they are more skewed.
    """
    ordered = np.sort(errors)
    ranks = np.arange(1, len(ordered) + 1)
    if rows * (1 - confidence) >= _ROWS_IN_THE_TAIL or len(errors) < 2:
        return float(np.interp(confidence * (len(ordered) + 1), ranks, ordered))
    limit = errors.mean() + _prediction_factor(confidence, rows) * errors.std(ddof=1)
    plain = np.interp(1 + confidence * (len(ordered) - 1), ranks, ordered)
    return float(max(limit, plain))


def least_widening(confidence: float, rows: int) -> float:
    """What a normal total needs for the error in its estimates, even if no solver picked it."""
    if rows * (1 - confidence) >= _ROWS_IN_THE_TAIL:
        return 1.0
    z = DISTRIBUTIONS["normal"].safety_factor(confidence)
    return _prediction_factor(confidence, rows) / z


def _prediction_factor(confidence: float, rows: int) -> float:
    """A new normal value stays within this many sample deviations above the sample mean."""
    from scipy.special import stdtrit  # slow to import, and needed only with few rows

    return float(stdtrit(max(rows - 1, 1), confidence)) * math.sqrt(1 + 1 / rows)
