"""The chance that several uncertain limits hold together.

`sampled_chances.py` calls it for a selection, and packing's report for each bin.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ckp._base.types import Mask


def joint_probability(chances: Sequence[Any], *, independent: bool) -> Any:
    """From each limit's own chance, which may be an array with an entry for each bin.

    It is the product for independent limits, and otherwise the union bound, which assumes nothing.
    A chance of NaN is of a limit that does not apply.
    """
    if independent:
        return np.nanprod(chances, axis=0)
    return np.maximum(1 - np.nansum(1 - np.array(chances), axis=0), 0)


def joint_in_rows(chances: Sequence[float], overflows: Sequence[Mask]) -> float:
    """For limits whose samples have the same rows. `overflows` marks the rows that break each.

    The rows show how often the limits fail at once, and `chances` say how often each fails in rows
    that are yet to come. Where each chance is simply its limit's share of the rows, the result is
    the share of the rows in which all hold.
    """
    failures = np.array(overflows)
    separate, together = int(failures.sum()), int(failures.any(axis=0).sum())
    overlap = together / separate if separate else 1.0  # with no failures, use the union bound
    estimate = 1 - overlap * sum(1 - chance for chance in chances)
    return max(min(estimate, *chances, 1 - together / failures.shape[1]), 0.0)
