"""Checks the probabilities of a model against the samples that it was estimated from.

A normal model can miss skew and rare spikes that the samples plainly show. Unless the user has
turned calibration off, the probability of a limit is therefore the lesser of two figures: the
model's, and the share of the samples in which the limit holds, to within half a row. One selection
and each bin of a packing are checked in the same way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Reals
from ckp._model.fits import fits, is_confident
from ckp._model.joint import joint_in_rows, joint_probability
from ckp._model.problem import Problem
from ckp._model.samples import Contents, Samples, SampleTable

_ENOUGH_COMPLETE_ROWS = 20  # among rows with gaps, for their share to count by itself


class Chance(NamedTuple):
    """The model's probability that the capacity, or one uncertain budget, holds."""

    probability: float
    limit: float
    samples: Samples | None


class CheckedChances(NamedTuple):
    probabilities: list[float]  # of each limit
    observed: float | None  # the share of the complete observations that keep the first limit
    joint: float  # that all the limits hold


class Evidence(NamedTuple):
    """What the samples say about one limit."""

    share: float  # of the samples that keep it
    observed: float | None  # the same of the complete observations alone
    overflows: Mask  # for each row


def checked_chances(
    chances: Sequence[Chance], contents: Contents, problem: Problem
) -> CheckedChances:
    """`chances` are of the capacity, and then of the uncertain budgets that apply."""
    probabilities: list[float] = []
    observed = None
    apart: list[float] = []
    in_rows: list[float] = []
    overflows: list[Mask] = []
    for place, (probability, limit, samples) in enumerate(chances):
        if samples is not None:
            found = evidence(samples, contents, limit)
            if problem.calibrate:
                probability = _supported(probability, found.share, samples, problem.confidence)
            if place == 0:
                observed = found.observed
        if isinstance(samples, SampleTable):
            in_rows.append(probability)
            overflows.append(found.overflows)
        else:
            apart.append(probability)
        probabilities.append(probability)
    if len(chances) == 1:
        return CheckedChances(probabilities, observed, probabilities[0])
    apart += [joint_in_rows(in_rows, overflows)] if len(in_rows) > 1 else in_rows
    joint = float(joint_probability(apart, independent=problem.distribution == "normal"))
    return CheckedChances(probabilities, observed, joint)


def _supported(probability: float, share: float, samples: Samples, confidence: float) -> float:
    """Returns the model's probability, or the share of the samples if that disputes it.

    A share of m rows is a multiple of 1 / m, so it does not dispute a probability that is less than
    half a row higher. That allowance never lifts a share to the confidence.
    """
    has_allowance = isinstance(samples, SampleTable) and is_confident(share, confidence)
    allowance = 0.5 / samples.size if has_allowance else 0
    return probability if probability <= share + allowance else share


def evidence(samples: Samples, contents: Contents, limit: float) -> Evidence:
    """Counts the samples in which the contents stay within the limit."""
    totals = samples.totals(contents)
    usable = ~np.isnan(totals)
    overflows = usable & ~fits(totals, limit)
    rows = np.count_nonzero(usable)
    share = float((rows - np.count_nonzero(overflows)) / rows)
    if not isinstance(samples, SampleTable) or not (samples.has_gaps or contents.has_copies):
        return Evidence(share, share, overflows)
    if (complete := samples.observed_totals(contents)) is None:
        return Evidence(share, None, overflows)
    observed = share_within(complete, limit)
    if len(complete) >= _ENOUGH_COMPLETE_ROWS:
        share = min(share, observed)
    return Evidence(share, observed, overflows)


def share_within(totals: Reals, limit: float) -> float:
    return float(np.mean(fits(totals, limit)))
