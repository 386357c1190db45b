"""The first step of reading samples: decides which cell is which observation of which item.

A "wide" table has a column for each item, one in "rows" has a row for each item, and a "long" one
has a row for each value. Each gives a `SampleLayout`, which `samples.py` loads.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Wholes
from ckp._files.classify.contents import counts_rows, has_amounts, holds_times, holds_values
from ckp._files.classify.headers import is_summary, words
from ckp._files.classify.rows import observation_rows
from ckp._files.grids.block import NumberBlock, block_of
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.grids.units import BARE, Unit, in_names
from ckp._files.items.claims import vocabulary
from ckp._files.matrices.matching import LabelLookup, MatchedTable
from ckp._files.matrices.times import by_time
from ckp._files.notes import DETAIL, ROUTINE
from ckp._files.options import ReadOptions, option

NOT_AN_ITEM = "not among the items"


class SampleLayout(NamedTuple):
    """Where the observed values stand in a table."""

    table: FileTable  # with the columns that are still unclaimed
    block: NumberBlock  # the cells that hold the values, not yet checked
    shape: str  # how the items stand: "columns", "rows" or "a row for each value"
    column_units: Sequence[Unit] = ()  # of the block's columns, where their headers are names
    # Where rows are joined by their times: for each observation and item, the index of its cell in
    # the block, counted row by row, or -1 for a gap.
    positions: Wholes | None = None
    gaps_are_filled: bool = False  # whether joining rows makes up for all the block's blank cells
    time_columns: Sequence[FileColumn] = ()  # that label the observations


def gap_advice(options: ReadOptions) -> str:
    """Returns the end of an error about a gap."""
    if options.as_scenarios:
        return "; scenarios must be complete"
    return f"; to use what was observed, skip the gaps {option('missing', 'skip')}"


def infer_samples(match: MatchedTable) -> SampleLayout:
    """Infers the layout of a table in which the items have been found."""
    table, labels, columns, key = match
    if header := table.options.columns.get("time"):
        table.column(header)  # This raises if there is no such column.
    if labels and len(labels.items) < len(labels.texts) and not table.options.columns.get("kind"):
        repeated = next(text for k, text in enumerate(labels.texts) if labels.item_of(text) != k)
        advice = f"if they share its samples, say so {option('column', 'kind=HEADER')}"
        raise table.source.error(f"more than one item is named {repeated!r}; {advice}")
    if labels and key:
        return _infer_labelled_rows(table, labels, key)
    return _infer_wide(table, columns)


def infer_item_rows(table: FileTable) -> SampleLayout:
    """Picks the unclaimed columns of observations, in a table with a row for each item."""
    roles_of = vocabulary(table.options).roles_of
    columns = [c for c in table.unclaimed if holds_values(table, c) and not c.hidden]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [column for column in columns if re.search(r"\d", column.title)]
    columns = [
        column
        for column in (numbered if 2 * len(numbered) > len(columns) else columns)
        if not any(claim.standard or claim.role == "profit" for claim in roles_of(column.title))
        if table.options.totals == "none" or not is_summary(column.title)
    ]
    if not columns:
        raise table.error(f"no column holds observations, among {listed_titles(table.columns)}")
    column_units = in_names([column.title for column in columns])
    return SampleLayout(table.without(columns), block_of(table, columns), "rows", column_units)


def _infer_wide(table: FileTable, columns: list[FileColumn]) -> SampleLayout:
    """Finds the rows that are observations, in a table that has these columns for the items."""
    table = table.without(columns)
    if hidden := [column for column in columns if column.hidden]:
        table.source.note_guess("items", f"hidden columns such as {hidden[0]} are items")
    time_columns = [column for column in table.unclaimed if holds_times(table, column)]
    for column in time_columns:
        level = ROUTINE if column is not time_columns[0] and has_amounts(column) else DETAIL
        table.note_omitted(column, "it only labels the observations", level)
    first = min(column.place for column in columns)
    labels = time_columns or [c for c in table.unclaimed if c.head and c.place < first]
    block = _observed_block(table, columns, labels)
    column_units = in_names([column.title for column in block.columns])
    layout = SampleLayout(block.table.without(time_columns), block, "columns", column_units)
    layout = layout._replace(time_columns=time_columns)
    is_observed = ~np.isnan(block.values)
    if not (time_columns and _are_partial_rows(is_observed)):
        return layout
    among_observed = by_time(block.table, time_columns, *np.nonzero(is_observed))
    positions = np.append(np.flatnonzero(is_observed), -1)[among_observed]
    return layout._replace(positions=positions, gaps_are_filled=bool(positions.min() >= 0))


def _are_partial_rows(is_observed: Mask) -> bool:
    """Whether most rows hold only some of the items, so that several may be one observation."""
    is_sparse = is_observed.mean() <= 0.75 and is_observed.all(axis=1).mean() < 0.5
    return bool(is_sparse and is_observed.any(axis=0).all())


def _infer_labelled_rows(table: FileTable, labels: LabelLookup, key: FileColumn) -> SampleLayout:
    """Lays out a table whose column `key` names each row's item. Other rows are left out."""
    source, layout = table.source, table.options.layout
    cells, codes = table.coded(key)
    item_of = {cell: labels.item_of(cell) for cell in cells}
    name_units = {*in_names([cell for cell, item in item_of.items() if item >= 0])} - {BARE}
    if len(name_units) > 1:
        names = " and ".join(sorted(unit.name for unit in name_units))
        raise table.error(f"the items' names give the units {names}; put each beside its number")
    items = np.full(len(table.grid), -1)  # of each row of the grid
    items[table.rows] = np.take([*item_of.values()], codes)
    for cell, item in item_of.items():
        if cell and item < 0:
            source.note_omitted("label", cell, NOT_AN_ITEM)
    for k in np.flatnonzero(table.blank(key)):
        source.note_omitted_row(table.row(k), "no name")
    rows = table.rows[items[table.rows] >= 0]
    table = table.without([key])
    if len(rows) == len(labels.items) and layout != "long":
        return infer_item_rows(replace(table, rows=rows[np.argsort(items[rows])]))
    if layout == "rows":
        raise table.error(f"an item has several rows, so this is long {option('layout', 'long')}")
    return _infer_long(replace(table, rows=rows), labels, key, items)


def _infer_long(
    table: FileTable, labels: LabelLookup, key: FileColumn, item_of: Wholes
) -> SampleLayout:
    """Groups the values of a table with a row for each into observations, by their times.

    `key` is the column of labels, and `item_of` has the item for each row of the grid.
    """
    source, options = table.source, table.options
    time_columns, column = _time_and_value(table)
    used = [f"values from {column}", *(f"times from {time}" for time in time_columns)]
    source.note_fact("columns", ", ".join(used), ROUTINE)
    table = table.without([*time_columns, column])
    unpaired = options.independent or options.columns.get("kind")
    if not time_columns and not unpaired:
        if "time" not in options.columns:
            choose, none = option("column", "time=HEADER"), option("column", "time=")
            advice = f"choose one {choose}, or pair the items' values in order {none}"
            raise table.error(f"no column plainly gives the time; {advice}")
        source.note_guess(
            "time", "no column gives the time, so values are paired in order", ROUTINE
        )
    block = _observed_block(table, [column], time_columns)
    table, items = block.table, item_of[block.table.rows]
    if not np.bincount(items, minlength=len(labels.items)).all():
        raise source.error(labels.missing("observation", table.coded(key)[0]))
    positions = by_time(table, time_columns, np.arange(len(items)), items)
    if not (unpaired or options.allows_gaps) and positions.min() < 0:
        moment, item = np.argwhere(positions < 0)[0]
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
        raise table.error(message + gap_advice(options), positions[moment].max())
    return SampleLayout(
        table, block, "a row for each value", positions=positions, time_columns=time_columns
    )


def _time_and_value(table: FileTable) -> tuple[list[FileColumn], FileColumn]:
    """Chooses the columns of a long table that give the time, and the one with the value."""
    chosen = table.options.columns
    values = [table.column(chosen["sample"])] if chosen.get("sample") else []
    unclaimed = [c for c in table.without(values).unclaimed if not _only_counts_rows(table, c)]
    numeric = [column for column in unclaimed if holds_values(table, column)]
    times = [column for column in unclaimed if holds_times(table, column)]
    # A duration may be headed like a time, above all in a log by kind, which needs no times.
    others = (
        numeric if chosen.get("kind") else [column for column in numeric if column not in times]
    )
    values = values or others or numeric[-1:]
    called_so = [
        column for column in values if words(column.title)[:1] in (["value"], ["duration"])
    ]
    if len(called_so or values) != 1:
        rivals = " and ".join(map(str, values[:2]))
        which = f"{rivals} could each" if values else "no column can"
        choose = option("column", "sample=HEADER")
        raise table.error(f"{which} hold the observed values; choose {choose}")
    return [column for column in times if column not in values], (called_so or values)[0]


def _only_counts_rows(table: FileTable, column: FileColumn) -> bool:
    """Whether the column numbers the rows. Times begin alike, but start again for each item."""
    if not counts_rows(column):
        return False
    return not holds_times(table, column) or len(table.coded(column)[0]) == len(table.rows)


def _observed_block(
    table: FileTable, columns: list[FileColumn], labels: list[FileColumn]
) -> NumberBlock:
    """Parses these columns, in the rows that are observations."""
    block = observation_rows(block_of(table, columns), labels)
    if not len(block.table.rows):
        raise table.error("no row holds an observation")
    return block
