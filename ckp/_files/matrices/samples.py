"""Reads observed weights, in any of three layouts, and adds them to the items.

A "wide" table has a column for each item, one in "rows" has a row for each item, and a "long" one
has a row for each value. A budget's samples are read in the same way.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.text import counted
from ckp._base.types import Reals, Wholes
from ckp._files.arguments import WEIGHTS
from ckp._files.classify.contents import counts_rows, has_amounts, holds_times, holds_values
from ckp._files.classify.headers import is_summary, words
from ckp._files.classify.leftovers import note_leftovers
from ckp._files.classify.rows import observation_rows
from ckp._files.classify.scale import Scale, in_common_unit
from ckp._files.grids.block import NumberBlock, block_of
from ckp._files.grids.cells import GAPS
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.grids.units import BARE, Unit, in_names
from ckp._files.items.claims import vocabulary
from ckp._files.matrices.matching import LabelLookup, MatchedTable
from ckp._files.matrices.times import by_time
from ckp._files.notes import DETAIL, ROUTINE
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem

_SKIP_ADVICE = f"; to use what was observed, skip the gaps {option('missing', 'skip')}"
_NOT_AN_ITEM = "not among the items"


class ObservedValues(NamedTuple):
    """The observations in a table, whatever its layout."""

    values: Reals  # a row for each observation and a column for each item, with NaN for a gap
    scale: Scale
    table: FileTable  # with the columns that are still unclaimed
    layout: str  # in words


def observations_of_match(match: MatchedTable) -> ObservedValues:
    """Reads the matched items' observations, and notes what else the table holds."""
    table, labels, columns, key = match
    if header := table.options.columns.get("time"):
        table.column(header)  # which must exist
    if labels and len(labels.items) < len(labels.texts) and not table.options.columns.get("kind"):
        twice = next(text for k, text in enumerate(labels.texts) if labels.item_of(text) != k)
        advice = f"if they share its samples, say so {option('column', 'kind=HEADER')}"
        raise table.source.error(f"more than one item is named {twice!r}; {advice}")
    observed = (
        _read_labelled_rows(table, labels, key) if labels and key else _read_wide(table, columns)
    )
    note_leftovers(observed.table, lambda _: "" if key else _NOT_AN_ITEM)
    return observed


def with_samples(
    parsed: ParsedProblem, observed: ObservedValues, labels: LabelLookup | None = None
) -> ParsedProblem:
    """Replaces the items' weights by the observations, or by a log for each kind if they have
    kinds.
    """
    values, scale, table, layout = observed
    source, counts = table.source, np.isfinite(values).sum(axis=0)
    for key in (key for key in WEIGHTS if parsed.arguments.get(key) is not None):
        parsed.source.note_omitted("key", key, "the samples replace it", ROUTINE)
    parsed = replace(parsed.with_arguments(**dict.fromkeys(WEIGHTS)), scale=scale)
    if labels and "kind" in parsed.roles:
        kinds = list(map(labels.item_of, labels.texts))
        if counts.min() < 2:
            rarest = labels.texts[kinds.index(int(counts.argmin()))]
            raise source.error(f"at least 2 observations of {rarest!r} are needed")
        logs = [log[~np.isnan(log)] for log in values.T]
        shape = f"{parsed.shape} of {len(counts):,} kinds, each observed {counts.min():,}+ times"
        return replace(parsed.with_arguments(logs=logs, kind=kinds), shape=shape)
    if len(values) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(values)}")
    if gaps := values.size - counts.sum():
        source.note_guess("samples", f"{gaps:,} of {values.size:,} values are missing", ROUTINE)
    parsed = parsed.with_arguments(
        samples=np.ascontiguousarray(values), missing="skip" if gaps else None
    )
    shape = f"{counted(len(counts), 'item')} ({layout}), {len(values):,} observations"
    return replace(parsed, shape=shape)


def _observed_block(
    table: FileTable, columns: list[FileColumn], labels: list[FileColumn]
) -> NumberBlock:
    """Parses these columns, in the rows that are observations."""
    block = observation_rows(block_of(table, columns), labels)
    if not len(block.table.rows):
        raise table.error("no row holds an observation")
    return block


def _checked_in_common_unit(
    block: NumberBlock, column_units: Sequence[Unit] = (), gaps_are_filled: bool = False
) -> tuple[NumberBlock, Scale]:
    """Refuses any cell that is no number, and then converts the block to one unit.

    A gap passes if an option allows that, or if other rows fill it (`gaps_are_filled`).
    """
    options, unread = block.table.options, np.isnan(block.values)
    block.refuse(unread & ~block.holding(GAPS))
    if not (gaps_are_filled or options.missing == "skip" or options.columns.get("kind")):
        block.refuse(unread, advice=_SKIP_ADVICE)
    return in_common_unit(block, column_units)


def _read_wide(table: FileTable, columns: list[FileColumn]) -> ObservedValues:
    """Reads a table that has these columns for the items, and a row for each observation."""
    table = table.without(columns)
    if hidden := [column for column in columns if column.hidden]:
        table.source.note_guess("items", f"hidden columns such as {hidden[0]} are items")
    time_columns = [column for column in table.unclaimed if holds_times(table, column)]
    for column in time_columns:
        level = ROUTINE if column is not time_columns[0] and has_amounts(column) else DETAIL
        table.note_omitted(column, "it only labels the observations", level)
    first = min(column.place for column in columns)
    labels = time_columns or [
        column for column in table.unclaimed if column.head and column.place < first
    ]
    block = _observed_block(table, columns, labels)
    is_observed = ~np.isnan(block.values)
    positions = None
    # Rows that each hold a few of the items may be parts of one observation.
    if (
        time_columns
        and is_observed.mean() <= 0.75
        and is_observed.all(axis=1).mean() < 0.5
        and is_observed.any(axis=0).all()
    ):
        positions = by_time(block.table, time_columns, *np.nonzero(is_observed))
    column_units = in_names([column.title for column in block.columns])
    block, scale = _checked_in_common_unit(
        block, column_units, positions is not None and positions.min() >= 0
    )
    values = (
        block.values
        if positions is None
        else np.append(block.values[is_observed], np.nan)[positions]
    )
    return ObservedValues(values, scale, block.table.without(time_columns), "columns")


def _read_labelled_rows(table: FileTable, labels: LabelLookup, key: FileColumn) -> ObservedValues:
    """Reads a table whose column `key` names each row's item. Rows of other items are left out."""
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
            source.note_omitted("label", cell, _NOT_AN_ITEM)
    for k in np.flatnonzero(table.blank(key)):
        source.note_omitted_row(table.row(k), "no name")
    rows = table.rows[items[table.rows] >= 0]
    table = table.without([key])
    if len(rows) == len(labels.items) and layout != "long":
        return observations_of_rows(replace(table, rows=rows[np.argsort(items[rows])]))
    if layout == "rows":
        raise table.error(f"an item has several rows, so this is long {option('layout', 'long')}")
    return _read_long(replace(table, rows=rows), labels, key, items)


def observations_of_rows(table: FileTable) -> ObservedValues:
    """Reads the unclaimed columns of numbers, in a table with one row for each item, in order."""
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
    stated = in_names([column.title for column in columns])
    block, scale = _checked_in_common_unit(block_of(table, columns), stated)
    return ObservedValues(block.values.T, scale, table.without(columns), "rows")


def _read_long(
    table: FileTable, labels: LabelLookup, key: FileColumn, item_of: Wholes
) -> ObservedValues:
    """Reads a table with a row for each value, and groups the values into observations by time.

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
    if not (unpaired or options.missing == "skip") and positions.min() < 0:
        moment, item = np.argwhere(positions < 0)[0]
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
        raise table.error(message + _SKIP_ADVICE, positions[moment].max())
    block, scale = _checked_in_common_unit(block)
    return ObservedValues(
        np.append(block.values, np.nan)[positions], scale, table, "a row for each value"
    )


def _time_and_value(table: FileTable) -> tuple[list[FileColumn], FileColumn]:
    """Chooses the columns of a long table that give the time, and the one with the value."""
    chosen = table.options.columns
    values = [table.column(chosen["sample"])] if chosen.get("sample") else []
    unclaimed = [column for column in table.without(values).unclaimed if not counts_rows(column)]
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
