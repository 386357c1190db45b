"""Rows that sum up the others, which must not be taken for items or observations."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ckp._files.headers import word
from ckp._files.source import Row, Source

_TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum", "average", "avg", "mean"}
_STATISTICS = _TOTALS | {"std", "stdev", "stddev", "variance", "min", "max", "median", "count"}
_ROWS_AT_EACH_END = 100  # the only ones looked at, in a long table


def without_incomplete(
    source: Source, body: list[Row], name: int | None, numeric: Mapping[str, int]
) -> list[Row]:
    """Leaves out the last rows that are called totals and lack a number that an item needs."""
    while body and name is not None and word((cells := body[-1][1])[name]) in _TOTALS:
        if all(cells[place].strip() for place in numeric.values()):
            break
        source.warn(f"{cells[name]!r} is left out, as a total", body.pop()[0])
    return body


def without_totals(source: Source, columns: dict[str, Any]) -> dict[str, Any]:
    """Leaves out rows that are called a total or an average, and are. Warns of doubtful ones."""
    n, names = len(columns["profit"]), columns.get("name")
    ends = sorted({*range(n)[:_ROWS_AT_EACH_END], *range(n)[-_ROWS_AT_EACH_END:]})
    called = [j for j in ends if word(names[j]) in _TOTALS] if names else []
    checked = [columns[role] for role in ("profit", "mean", "high") if role in columns]

    def sums_up(row: int, skipped: list[int], tolerance: float) -> bool:
        count = n - len(skipped)
        own = [float(column[row]) for column in checked]
        sums = np.array([c.sum(dtype=float) - c[skipped].sum(dtype=float) for c in checked])
        shares = (1, count) if row in called else (1,)
        return count > 1 and any(np.allclose(own, sums / k, tolerance, 0) for k in shares)

    totals = [j for j in called if sums_up(j, called, 1e-2)]
    for j in sorted(set(called) - set(totals)):
        source.warn(
            f"{columns['name'][j]!r} does not sum up the other rows, so it is taken as an item"
        )
    if (
        not called
        and n > 3
        and len(checked) > 1
        and any(c[-1] for c in checked)
        and sums_up(n - 1, [n - 1], 1e-9)
    ):
        source.warn(
            "the last row looks like a total, but is not called one, so it is taken as an item"
        )
    if not totals:
        return columns
    kept = np.delete(np.arange(n), totals)
    return {
        role: [column[j] for j in kept] if role == "name" else column[kept]
        for role, column in columns.items()
    }


def without_statistics(source: Source, body: list[Row], labels: Iterable[int]) -> list[Row]:
    """Leaves out the last rows of samples that these columns call a mean, a total or such."""
    for place in labels:
        counts = Counter(word(cells[place]) for _, cells in body)
        while body and (label := word(body[-1][1][place])) in _STATISTICS and counts[label] == 1:
            row, cells = body.pop()
            source.warn(f"{cells[place]!r} is left out, as a summary of the observations", row)
    return body
