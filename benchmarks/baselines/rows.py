"""A problem's rules as linear constraints, for the baselines that call an integer solver."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ckp._model.rule_rows import LARGEST_COUNT, RuleRows


class Row(NamedTuple):
    items: list[int]
    coefficients: list[float]
    least: float
    most: float


def linear_rows(rows: RuleRows | None) -> Iterator[Row]:
    """Yields each rule row as a linear constraint on 0-1 items.

    The huge coefficient of `Needs` is cut down to what suffices, as a modeller would write it.
    """
    if rows is None:
        return
    for r, (begin, end) in enumerate(pairwise(rows.start.tolist())):
        coefficients = rows.coefficients[begin:end]
        needed = coefficients <= -LARGEST_COUNT
        coefficients = np.where(needed, -coefficients[~needed].sum(), coefficients)
        yield Row(
            rows.items[begin:end].tolist(), coefficients.tolist(), rows.least[r], rows.most[r]
        )
