"""Observed weights: with a column for each item, a row for each item, or a row for each value."""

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
    values: Reals  # a row for each observation and a column for each item, with NaN for a gap
    scale: Scale
    table: FileTable  # with the columns that are still spare
    layout: str  # in words


def observations_of_match(match: MatchedTable) -> ObservedValues:
    table, labels, columns, key = match
    if header := table.options.columns.get("time"):
        table.column(header)  # which must exist
    if labels and len(labels.items) < len(labels.texts) and not table.options.columns.get("kind"):
        twice = next(text for k, text in enumerate(labels.texts) if labels.item_of(text) != k)
        advice = f"if they share its samples, say so {option('column', 'kind=HEADER')}"
        raise table.source.error(f"more than one item is named {twice!r}; {advice}")
    observed = _by_rows(table, labels, key) if labels and key else _wide(table, columns)
    note_leftovers(observed.table, lambda _: "" if key else _NOT_AN_ITEM)
    return observed


def with_samples(
    parsed: ParsedProblem, observed: ObservedValues, labels: LabelLookup | None = None
) -> ParsedProblem:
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


def _body(table: FileTable, columns: list[FileColumn], labels: list[FileColumn]) -> NumberBlock:
    block = observation_rows(block_of(table, columns), labels)
    if not len(block.table.rows):
        raise table.error("no row holds an observation")
    return block


def _checked_in_common_unit(
    block: NumberBlock, stated: Sequence[Unit] = (), gaps: bool = False
) -> tuple[NumberBlock, Scale]:
    """In one unit, once every cell is known to be a number, or a gap where there may be `gaps`."""
    options, unread = block.table.options, np.isnan(block.values)
    block.refuse(unread & ~block.holding(GAPS))
    if not (gaps or options.missing == "skip" or options.columns.get("kind")):
        block.refuse(unread, advice=_SKIP_ADVICE)
    return in_common_unit(block, stated)


def _wide(table: FileTable, columns: list[FileColumn]) -> ObservedValues:
    table = table.without(columns)
    for column in [one for one in columns if one.hidden][:1]:
        table.source.note_guess("items", f"hidden columns such as {column} are items")
    timed = [column for column in table.unclaimed if holds_times(table, column)]
    for column in timed:
        level = ROUTINE if column is not timed[0] and has_amounts(column) else DETAIL
        table.note_omitted(column, "it only labels the observations", level)
    first = min(column.place for column in columns)
    labels = timed or [one for one in table.unclaimed if one.head and one.place < first]
    block = _body(table, columns, labels)
    seen, found = ~np.isnan(block.values), None
    # Rows that each hold a few of the items may be parts of one observation.
    if timed and seen.mean() <= 0.75 and seen.all(axis=1).mean() < 0.5 and seen.any(axis=0).all():
        found = by_time(block.table, timed, *np.nonzero(seen))
    stated = in_names([column.title for column in block.columns])
    block, scale = _checked_in_common_unit(block, stated, found is not None and found.min() >= 0)
    values = block.values if found is None else np.append(block.values[seen], np.nan)[found]
    return ObservedValues(values, scale, block.table.without(timed), "columns")


def _by_rows(table: FileTable, labels: LabelLookup, key: FileColumn) -> ObservedValues:
    """Rows with other labels are left out."""
    source, (cells, codes), layout = table.source, table.coded(key), table.options.layout
    item_of = {cell: labels.item_of(cell) for cell in cells}
    if len(stated := {*in_names([c for c, j in item_of.items() if j >= 0])} - {BARE}) > 1:
        names = " and ".join(sorted(unit.name for unit in stated))
        raise table.error(f"the items' names give the units {names}; put each beside its number")
    items = np.full(len(table.grid), -1)  # of each row of the grid
    items[table.rows] = np.take([*item_of.values()], codes)
    for cell, item in item_of.items():
        if cell and item < 0:
            source.note_omitted("label", cell, _NOT_AN_ITEM)
    for k in np.flatnonzero(table.blank(key)):
        source.note_omitted_row(table.row(k), "no name")
    rows, table = table.rows[items[table.rows] >= 0], table.without([key])
    if len(rows) == len(labels.items) and layout != "long":
        return observations_of_rows(replace(table, rows=rows[np.argsort(items[rows])]))
    if layout == "rows":
        raise table.error(f"an item has several rows, so this is long {option('layout', 'long')}")
    return _long(replace(table, rows=rows), labels, key, items)


def observations_of_rows(table: FileTable) -> ObservedValues:
    """From the spare columns of a table whose rows are the items, in the items' order."""
    roles_of = vocabulary(table.options).roles_of
    columns = [one for one in table.unclaimed if holds_values(table, one) and not one.hidden]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [column for column in columns if re.search(r"\d", column.title)]
    columns = [
        column
        for column in (numbered if 2 * len(numbered) > len(columns) else columns)
        if not any(one.standard or one.role == "profit" for one in roles_of(column.title))
        if table.options.totals == "none" or not is_summary(column.title)
    ]
    if not columns:
        raise table.error(f"no column holds observations, among {listed_titles(table.columns)}")
    stated = in_names([column.title for column in columns])
    block, scale = _checked_in_common_unit(block_of(table, columns), stated)
    return ObservedValues(block.values.T, scale, table.without(columns), "rows")


def _long(
    table: FileTable, labels: LabelLookup, key: FileColumn, item_of: Wholes
) -> ObservedValues:
    source, options = table.source, table.options
    timed, column = _time_and_value(table)
    used = [f"values from {column}", *(f"times from {one}" for one in timed)]
    source.note_fact("columns", ", ".join(used), ROUTINE)
    table = table.without([*timed, column])
    unpaired = options.independent or options.columns.get("kind")
    if not timed and not unpaired:
        if "time" not in options.columns:
            choose, none = option("column", "time=HEADER"), option("column", "time=")
            advice = f"choose one {choose}, or pair the items' values in order {none}"
            raise table.error(f"no column plainly gives the time; {advice}")
        source.note_guess(
            "time", "no column gives the time, so values are paired in order", ROUTINE
        )
    block = _body(table, [column], timed)
    table, items = block.table, item_of[block.table.rows]
    if not np.bincount(items, minlength=len(labels.items)).all():
        raise source.error(labels.missing("observation", table.coded(key)[0]))
    found = by_time(table, timed, np.arange(len(items)), items)
    if not (unpaired or options.missing == "skip"):
        for moment, item in np.argwhere(found < 0)[:1]:
            message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
            raise table.error(message + _SKIP_ADVICE, found[moment].max())
    block, scale = _checked_in_common_unit(block)
    return ObservedValues(
        np.append(block.values, np.nan)[found], scale, table, "a row for each value"
    )


def _time_and_value(table: FileTable) -> tuple[list[FileColumn], FileColumn]:
    """The columns that together give the time, and the one that gives the value."""
    chosen = table.options.columns
    values = [table.column(chosen["sample"])] if chosen.get("sample") else []
    unclaimed = [column for column in table.without(values).unclaimed if not counts_rows(column)]
    numeric = [column for column in unclaimed if holds_values(table, column)]
    times = [column for column in unclaimed if holds_times(table, column)]
    # A duration may be headed like a time, above all in a log by kind, which needs no times.
    others = numeric if chosen.get("kind") else [one for one in numeric if one not in times]
    values = values or others or numeric[-1:]
    called_so = [one for one in values if words(one.title)[:1] in (["value"], ["duration"])]
    if len(called_so or values) != 1:
        rivals = " and ".join(map(str, values[:2]))
        which = f"{rivals} could each" if values else "no column can"
        choose = option("column", "sample=HEADER")
        raise table.error(f"{which} hold the observed values; choose {choose}")
    return [column for column in times if column not in values], (called_so or values)[0]
