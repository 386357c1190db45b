"""Decides which values of different items were observed together, by their times.

`sample_layout.py` calls it.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._base.types import Reals, Wholes
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import ROUTINE
from ckp._files.options import option

_UNALIGNED = (
    "round the times to a common step, or take the items as independent, which is optimistic if "
    f"they rise together {option('independent')}"
)
_MOST_GAPS = 10**7  # in a table that is mostly gaps
_CLOCK = lazy_pattern(r"(.*?)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(.*)", re.ASCII | re.DOTALL)
# These are shares of the interval at which an item is observed.
_NEAR = 0.25  # Two times that are no farther apart belong to one observation.
_WIDEST = 0.5  # An observation's first and last times may be no farther apart.


def by_time(
    table: FileTable, time_columns: list[FileColumn], rows: Wholes, items: Wholes
) -> Wholes:
    """Sets out some values with a row for each time and a column for each item.

    `rows` and `items` have each value's row of the table and its item. The result holds the values'
    indices, and -1 for a gap. If no columns give the time, each item's values are taken in turn.
    """
    options = table.options
    n = int(items.max()) + 1
    times: list[str] = []
    if time_columns and not options.columns.get("kind"):
        times, codes = table.coded(*time_columns)
        moments = codes[rows]
        pairs = moments * n + items
        order = np.argsort(pairs, kind="stable")
        repeated = order[:-1][np.diff(pairs[order]) == 0]
        if repeated.size:
            raise table.error(
                "another row has the same time and item; choose the column that tells them apart "
                f"{option('column', 'name=HEADER')}, or if times do not matter, "
                f"take none {option('column', 'time=')}",
                rows[repeated[0]],
            )
    regular = len(items) == len(times) * n  # Every item is observed at every time.
    most_gaps = _MOST_GAPS
    if not times or (options.independent and not regular):
        order, counts = np.argsort(items, kind="stable"), np.bincount(items)
        moments = np.empty_like(items)
        moments[order] = np.arange(len(items)) - np.repeat(counts.cumsum() - counts, counts)
    elif not regular and (seconds := _seconds(times)) is not None:
        moments = _joined(table, seconds[moments], items)
    else:
        most_gaps = 0  # times that cannot be joined must mostly agree as they are
    if (moments.max() + 1) * n >= 2 * len(items) + most_gaps:
        raise table.error(f"the items share few of their times; {_UNALIGNED}")
    positions = np.full((moments.max() + 1, n), -1)
    positions[moments, items] = np.arange(len(items))
    if np.count_nonzero(positions >= 0) < len(items):
        raise table.error(f"an item is observed twice at nearly the same time; {_UNALIGNED}")
    return positions


def _joined(table: FileTable, seconds: Reals, items: Wholes) -> Wholes:
    """Gives each value the number of its observation, joining times that are close together.

    Close is far less than the interval at which each item is observed. Left apart, such times would
    hide that the items rise together.
    """
    distinct, moments = np.unique(seconds, return_inverse=True)
    order = np.lexsort((seconds, items))
    steps = np.diff(seconds[order])[np.diff(items[order]) == 0]
    steps = steps[steps > 0]
    if not steps.size:
        return moments
    interval = np.quantile(steps, 0.1, method="lower")  # longer steps span gaps
    starts = np.append(True, np.diff(distinct) > _NEAR * interval)
    spread = (distinct[np.roll(starts, -1)] - distinct[starts]).max()
    if spread > _WIDEST * interval or np.median(np.diff(distinct[starts])) < (1 - _NEAR) * interval:
        raise table.error(f"the items are observed at different times; {_UNALIGNED}")
    if spread:
        text = f"times up to {spread:g} apart are one observation, as the interval is {interval:g}"
        table.source.note_guess("time", text, ROUTINE)
    return np.take(starts.cumsum() - 1, moments)


def _seconds(times: list[str]) -> Reals | None:
    """Converts times to numbers, or gives None unless all are numbers, ISO 8601 or clock times."""
    with suppress(ValueError):
        numbers = np.array([time.replace(",", ".") for time in times], float)
        return numbers if (np.abs(numbers) < 1e300).all() else None
    with suppress(ValueError, OverflowError):
        moments = map(datetime.fromisoformat, times)
        return np.array(
            [moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() for moment in moments]
        )
    days: dict[str, int] = {}  # what surrounds the clock time, in whatever form it is
    seconds = []
    for match in map(_CLOCK.fullmatch, times):
        if match is None:
            return None
        day = days.setdefault(match[1] + match[5], len(days))
        seconds.append(np.dot([day, *map(float, match.groups("0")[1:4])], [86400, 3600, 60, 1]))
    return np.array(seconds)
