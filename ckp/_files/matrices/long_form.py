"""Samples with a row for each value: its time, its item, and the value itself."""

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._files.draft import Draft
from ckp._files.grids.cells import is_number
from ckp._files.grids.table import Table
from ckp._files.items.headers import word
from ckp._files.items.roles import counts_rows
from ckp._files.matrices.labels import Labels, is_time
from ckp._files.matrices.observations import SKIP_ADVICE, checked, observed_rows
from ckp._files.options import option

_MOST_GAPS = 10**7  # in a table that is mostly gaps


def read_long(draft: Draft, table: Table, items: Wholes, labels: Labels) -> Reals:
    """A row for each time and a column for each item. `items` has the item of each table row."""
    times, place = _time_and_value(table, items)
    table.used.update([*times, place])
    draft.weight_titles = [table.titles[place]]
    moments = _moments(table, times, items)
    used = f"values from {table.title(place)}, times from {', '.join(map(table.title, times))}"
    if times:
        table.source.record("columns", used)
    else:
        table.source.assume("no column gives the time, so the items' values are paired in order")

    shape = int(moments.max()) + 1, len(labels.keys)
    if shape[0] * shape[1] > 2 * len(items) + _MOST_GAPS:
        raise table.error("the items share few of their times; round the times to a common step")
    row_of = np.full(shape, -1)
    row_of[moments, items] = np.arange(len(items))
    if (repeated := np.flatnonzero(row_of[moments, items] != np.arange(len(items)))).size:
        name = labels.texts[items[repeated[0]]]
        raise table.error(
            f"another row has the same time and item, {name!r}", table.rows[repeated[0]]
        )
    table.find_decimal([place])
    block = table.block([place])[:, 0]
    firsts = np.unique(moments, return_index=True)[1]
    values = np.where(row_of >= 0, block.values[row_of], np.nan)

    def omit(_: int, label: str, reason: str) -> None:
        table.source.omit("time", label, reason)

    keep = observed_rows(table, values, [table.ids(p)[firsts] for p in times], omit)
    absent = np.argwhere((row_of < 0) & keep[:, None])
    if len(absent) and table.source.options.missing != "skip":
        moment, item = absent[0]
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
        raise table.error(message + SKIP_ADVICE, table.rows[firsts[moment]])
    checked(draft, table, block[keep[moments]])
    observed: Reals = values[keep]
    return observed


def _time_and_value(table: Table, items: Wholes) -> tuple[list[int], int]:
    """The columns that together give the time, and the one that gives the value."""
    chosen = table.source.options.columns
    values = [table.take(chosen["sample"])] if "sample" in chosen else []
    spare = [place for place in table.spare if table.first_texts(place)]
    numeric = [place for place in spare if any(map(is_number, table.first_texts(place)))]
    if "time" in chosen:
        times = [table.take(chosen["time"])]
    else:
        times = [place for place in spare if is_time(table.titles[place])]
        if not values and not {*numeric} - {*times}:  # the value is a duration, headed like a time
            values = [times.pop()] if times and times[-1] in numeric else []
        # With no telling header, the time is the first column whose cells behave like times.
        for place in spare:
            if not times and (values or {*numeric} - {place}):
                times = [place] if _is_shared(_moments(table, [place], items), items) else []
    values = values or [p for p in numeric if p not in times and not counts_rows(table, p)]
    called_so = [place for place in values if word(table.titles[place]) == "value"]
    if len(called_so or values) != 1:
        rivals = " and ".join(map(table.title, values[:2]))
        which = f"{rivals} could each" if values else "no column can"
        choose = option("column", "sample=HEADER")
        raise table.error(f"{which} hold the observed values; choose {choose}")
    return times, (called_so or values)[0]


def _is_shared(moments: Wholes, items: Wholes) -> bool:
    """Whether these can be times: no item has one twice, and items have them in common."""
    distinct = len(np.unique(moments * (items.max() + 1) + items)) == len(items)
    return distinct and (moments.max() + 1 < len(items) or not items.any())


def _moments(table: Table, places: list[int], items: Wholes) -> Wholes:
    """Numbers the rows' times from 0, in order of appearance. With no times, counts by item."""
    if not places:
        order, counts = np.argsort(items, kind="stable"), np.bincount(items)
        moments = np.empty_like(items)
        moments[order] = np.arange(len(items)) - np.repeat(counts.cumsum() - counts, counts)
        return moments
    numbers: dict[tuple[str, ...], int] = {}
    times = zip(*map(table.texts, places), strict=True)
    return np.array([numbers.setdefault(time, len(numbers)) for time in times], np.int64)
