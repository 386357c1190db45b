"""Finds the items in a table of samples that comes with no table of items.

`assembly.py` calls it.
"""

import math
from itertools import pairwise

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._files.classify.contents import holds_times, holds_values
from ckp._files.classify.headers import heads_items, heads_times, is_summary, words
from ckp._files.grids.cells import is_gap, is_like_a_time
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.matrices.matching import LabelLookup, MatchedTable, folded
from ckp._files.notes import DOUBTFUL, ROUTINE, listed
from ckp._files.options import SAMPLE_LAYOUTS, option

_NAMED = 10  # items, in the note on what they are
_ODDS = 20  # against a column's being in order by chance, beyond which it is in doubt
_CALENDAR = lazy_pattern(r"(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(\b|\d)")


def items_of_samples(table: FileTable) -> MatchedTable | str:
    """Finds the items, as the table's columns or as the labels in one column.

    Where each item has one row, it is an item table, and the header of its names is returned.
    """
    source, options = table.source, table.options
    if table.line is None:
        raise source.error("no header found, so the items have no names; add one")
    times, labels, values = _times_labels_and_values(table)
    if options.layout in SAMPLE_LAYOUTS:
        layout = options.layout
    elif labels and values:
        layout = _infer_layout(table, times, labels[0], values)
    else:
        layout = "wide"
    if layout != "wide" and not labels:
        raise table.error(f"no column names the items; choose {option('column', 'name=HEADER')}")
    if layout == "rows":
        return labels[0].title

    def is_item(name: str) -> bool:
        return bool(name) and (options.totals == "none" or not is_summary(name, wholly=True))

    key = None if layout == "wide" else labels[0]
    columns = []
    if key:
        cells, _ = table.coded(key)
        names = list({folded(cell): cell for cell in cells if is_item(cell)}.values())
    else:
        columns = [column for column in values if is_item(column.title)]
        _refuse_counters(table, columns)
        if columns:
            _refuse_unobserved(table)
        names = [column.title for column in columns]
    if not names:
        raise table.error(f"no column holds observations, among {listed_titles(table.columns)}")
    what = f"labels in {key}" if key else "columns"
    text = f"the items are the {what}, with no profit given: {listed(names, _NAMED)}"
    if not key and "name" not in options.columns:
        text += f"; if one is a label instead, say so {option('column', 'name=HEADER')}"
    source.note_guess("items", text, ROUTINE if options.ignores_profit else DOUBTFUL)
    return MatchedTable(table, LabelLookup(names), columns, key)


def _times_labels_and_values(
    table: FileTable,
) -> tuple[list[FileColumn], list[FileColumn], list[FileColumn]]:
    """Sorts the columns by what they hold. The labels most likely to name the items come first."""
    options = table.options
    times: list[FileColumn] = []
    labels: list[FileColumn] = []
    values: list[FileColumn] = []
    for column in table.columns:
        if not column.head or options.is_reserved(column.title):
            continue
        is_numeric = holds_values(table, column)
        # After the times, a header such as `day shift` or `search index` only looks like one.
        is_like_the_values = values and (":" in column.head[0]) == (":" in values[0].head[0])
        is_phrase_after_times = times and len(words(column.title)) > 1
        is_item = is_numeric and (is_like_the_values or is_phrase_after_times)
        if holds_times(table, column) and (not is_item or "time" in options.columns):
            times.append(column)
        elif is_numeric:
            values.append(column)
        else:
            labels.append(column)
    chosen = options.columns.get("name")
    if chosen is not None:
        labels = [table.column(chosen)] if chosen else []
    labels.sort(key=lambda c: (len(table.coded(c)[0]) == 1, not heads_items(c.title)))
    return times, labels, [column for column in values if column not in labels and column.title]


def _refuse_unobserved(table: FileTable) -> None:
    """Refuses a column with a header and no values, whose item would be missing from the answer."""
    if table.options.missing == "skip":
        return
    for column in table.columns:
        if column.title and all(map(is_gap, column.head)):
            advice = f"if it is no item, skip it {option('missing', 'skip')}"
            raise table.error(f"{column} has no observations; {advice}")


def _refuse_counters(table: FileTable, columns: list[FileColumn]) -> None:
    """Refuses a column that only rises or falls, since it may be a build number and no item."""
    if table.options.columns.keys() & {"time", "name"}:
        return
    for column in columns:
        if not all(map(str.isdecimal, column.head)):
            continue
        steps = {np.sign(int(b[:18]) - int(a[:18])) for a, b in pairwise(column.head)}
        # Of n values, one order in n! rises by chance. A label is expected in the first column.
        tries = 1 if column is columns[0] else len(columns)
        if steps in ({1}, {-1}) and math.factorial(len(column.head)) > _ODDS * tries:
            label, item = option("column", f"time={column.title}"), option("column", "name=")
            raise table.error(
                f"{column} only {'rises' if steps == {1} else 'falls'}, so it may number the "
                f"observations; say that it does {label}, or that it is an item {item}"
            )


def _infer_layout(
    table: FileTable, times: list[FileColumn], label: FileColumn, values: list[FileColumn]
) -> str:
    """Tells a "wide" table from a "long" one, and from one with the items in "rows".

    Labels that repeat make a table long, and labels that do not give each item a row. But a column
    of text may also just describe the observations of a wide table.
    """
    cells, codes = table.coded(label)
    of_items = heads_items(label.title)
    distinct = len(cells)
    repeats = distinct < len(codes)
    has_time_per_row = times and len(table.coded(*times)[0]) == len(
        codes
    )  # each row has its own time
    if repeats and (len(values) < 2 or table.options.columns.get("sample")):
        return "long"
    if of_items and not has_time_per_row and distinct >= min(2, len(codes)):
        return "long" if repeats else "rows"
    if not repeats and 2 * sum(_is_a_time(column.title) for column in values) > len(values):
        return "rows"
    in_turn = codes[: 2 * distinct].tolist() == [*range(distinct)] * 2  # as items are scraped
    if distinct == 1 or (has_time_per_row and not (of_items or in_turn)):
        return "wide"
    wide, other = option("layout", "wide"), option("layout", "long" if repeats else "rows")
    raise table.error(
        f"the items could be the columns {listed_titles(values, 3)} {wide}, "
        f"or the labels {listed(cells, 3)} {other}"
    )


def _is_a_time(title: str) -> bool:
    """Whether a header names a time or a trial, as 08:00, Jan, t1 and Run 3 do."""
    stem = title.rstrip("0123456789")
    return is_like_a_time(title) or heads_times(stem) or _CALENDAR.match(title) is not None
