"""Observed weights: with a column for each item, a row for each item, or a row for each value."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._files.classify.columns import counts_rows, holds_amounts, holds_ids, is_time_column
from ckp._files.classify.headers import heads_times, is_summary, roles_of, stated_unit, words
from ckp._files.classify.rows import body_of
from ckp._files.classify.settings import omit_text
from ckp._files.classify.totals import SUMMARY
from ckp._files.grids.cells import is_amount, is_gap
from ckp._files.grids.scale import Scale, measured
from ckp._files.grids.table import Block, Table
from ckp._files.grids.units import BARE, Unit, in_names
from ckp._files.matrices.matching import Labels, Match
from ckp._files.matrices.times import by_time
from ckp._files.options import option
from ckp._files.recipe import WEIGHTS, Draft, counted
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged

# A row for each observation, with NaN for a gap; their unit; the table; and what the items are.
_Observed: TypeAlias = tuple[Reals, Scale, Table, str]

_SKIP_ADVICE = f"; to use what was observed, skip the gaps {option('missing', 'skip')}"
_NOT_AN_ITEM = "not among the items"


def with_samples(draft: Draft, match: Match) -> Judged[Draft]:
    source, labels = match.table.source, match.labels
    by_kind = source.options.columns.get("kind")
    if labels and len(labels.keys) < len(labels.texts) and not by_kind:
        twice = next(text for k, text in enumerate(labels.texts) if labels.item_of(text) != k)
        advice = f"if they share its samples, say so {option('column', 'kind=HEADER')}"
        raise draft.source.error(f"more than one item is named {twice!r}; {advice}")
    values, scale, table, layout = yield from (_by_rows(match) if match.by_rows else _wide(match))
    if draft.table and table.grid is draft.table.grid:  # one table holds both
        used = {*draft.table.spare} - {*table.spare}
        draft = replace(draft, table=draft.table.without(used), carried=draft.carried - used)
        table = table.without(table.spare)
    for place in table.spare:
        amounts = holds_amounts(table, place) and not heads_times(table.titles[place]) and place > 0
        why = _NOT_AN_ITEM * (amounts and not match.by_rows)
        yield from table.omit_column(place, why, WARNING if amounts else NOTE)
    for key in (key for key in WEIGHTS if draft.recipe.get(key) is not None):
        yield draft.source.omit("key", key, "the samples replace it", NOTE)
    draft, counts = draft.adding(**dict.fromkeys(WEIGHTS)), np.isfinite(values).sum(axis=0)
    if by_kind and labels:
        # Items get no samples of their own, in which two of a kind would always rise together.
        kinds = list(map(labels.item_of, labels.texts))
        if counts.min() < 2:
            rarest = labels.texts[kinds.index(int(counts.argmin()))]
            raise source.error(f"at least 2 observations of {rarest!r} are needed")
        with np.errstate(over="ignore", invalid="ignore"):
            mean, std = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
        shape = f"{draft.shape} of {len(counts):,} kinds, each observed {counts.min():,}+ times"
        return replace(draft.adding(mean=mean[kinds], std=std[kinds]), shape=shape, scale=scale)
    if len(values) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(values)}")
    if gaps := values.size - counts.sum():
        yield source.guess("samples", f"{gaps:,} of {values.size:,} values are missing", NOTE)
    draft = draft.adding(samples=np.ascontiguousarray(values), missing="skip" if gaps else None)
    shape = f"{counted(len(counts), 'item')} ({layout}), {len(values):,} observations"
    return replace(draft, shape=shape, scale=scale)


def _body(table: Table, places: list[int], labels: list[int]) -> Judged[tuple[Table, Block]]:
    table = table.with_decimal(places).without(places)
    table, block, statements = yield from body_of(table, places, labels)
    yield from omit_text(table.source, ((one.line, [one.label, one.text]) for one in statements))
    if not len(table.rows):
        raise table.error("no row holds an observation")
    return table, block


def _measured(
    table: Table, block: Block, stated: Sequence[Unit], gaps: bool = False
) -> Judged[tuple[Reals, Scale]]:
    """In one unit, once every cell is known to be a number, or a gap where there may be `gaps`."""
    options, unread = table.source.options, block[np.isnan(block.values)]
    table.refuse(unread, ~np.array(list(map(is_gap, table.cells_of(unread))), bool))
    if not (gaps or options.missing == "skip" or options.columns.get("kind")):
        table.refuse(unread, np.isnan(unread.values), advice=_SKIP_ADVICE)
    block, scale = yield from measured(table, block, stated)
    return block.values, scale


def _wide(match: Match) -> Judged[_Observed]:
    table, places = match.table, match.places
    for place in sorted(table.grid.hidden_columns.intersection(places))[:1]:
        yield table.source.guess("items", f"hidden columns such as {table.title(place)} are items")
    filled = [place for place in table.spare if table.first_texts(place)]
    timed = [place for place in filled if is_time_column(table, place)]
    table, block = yield from _body(table, places, timed or [p for p in filled if p < min(places)])
    for place in timed:
        level = NOTE if place != timed[0] and holds_amounts(table, place) else DETAIL
        yield from table.omit_column(place, "it only labels the observations", level)
    stated, seen = in_names([table.titles[place] for place in places]), ~np.isnan(block.values)
    # Rows that each hold a few of the items may be parts of one observation.
    if timed and seen.mean() <= 0.75 and seen.all(axis=1).mean() < 0.5 and seen.any(axis=0).all():
        found = yield from by_time(table, timed, *np.nonzero(seen))
        values, scale = yield from _measured(table, block, stated, gaps=found.min() >= 0)
        values = np.where(found >= 0, values[seen][found], np.nan)
    else:
        values, scale = yield from _measured(table, block, stated)
    return values, scale, table.without(timed), "columns"


def _by_rows(match: Match) -> Judged[_Observed]:
    """Rows with other labels are left out."""
    table, labels, (place,), _ = match
    assert labels is not None
    source, cells = table.source, table.texts(place)
    item_of = {cell: labels.item_of(cell) for cell in dict.fromkeys(cells)}
    if len(stated := {*in_names([c for c, j in item_of.items() if j >= 0])} - {BARE}) > 1:
        names = " and ".join(sorted(unit.name for unit in stated))
        raise table.error(f"the items' names give the units {names}; put each beside its number")
    items = np.full(len(table.grid), -1)  # of each row of the grid
    items[table.rows] = np.fromiter(map(item_of.__getitem__, cells), np.int64)
    yield from (source.omit("label", c, _NOT_AN_ITEM) for c, j in item_of.items() if c and j < 0)
    for index in table.rows[table.blank(place)].tolist():
        yield source.omit_row(table.grid.row(index), "no item is named")
    table = replace(table, rows=table.rows[items[table.rows] >= 0])
    once = len(table.rows) == len(labels.keys)
    if source.options.layout == "long" or not (once or source.options.layout == "rows"):
        return (yield from _long(table, place, items, labels))
    if not once:
        raise table.error(f"an item has several rows, so this is long {option('layout', 'long')}")
    in_order = table.rows[np.argsort(items[table.rows])]
    return (yield from _row_for_each_item(replace(table, rows=in_order)))


def _row_for_each_item(table: Table) -> Judged[_Observed]:
    options, titles = table.source.options, table.titles
    places = [p for p in table.spare if holds_amounts(table, p) and not holds_ids(table, p)]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [place for place in places if re.search(r"\d", titles[place])]
    places = [
        place
        for place in (numbered if 2 * len(numbered) > len(places) else places)
        if place not in table.grid.hidden_columns
        and titles[place] not in options.rule_headers
        and not options.is_taken(titles[place])
        if not any(found.standard for found in roles_of(titles[place], options.columns))
    ]
    totals = [place for place in places if options.totals != "none" and is_summary(titles[place])]
    for place in totals:
        yield from table.omit_column(place, SUMMARY, WARNING)
    table, places = table.without(places), sorted({*places} - {*totals})
    if not places:
        raise table.error(f"no column holds observations, among {table.listed_titles()}")
    yield from omit_text(table.source, [*table.comments, *table.grid.hidden_rows])
    table, stated = table.with_decimal(places), in_names([titles[place] for place in places])
    values, scale = yield from _measured(table, table.block(places), stated)
    return values.T, scale, table, "rows"


def _long(table: Table, named: int, item_of: Wholes, labels: Labels) -> Judged[_Observed]:
    source, options = table.source, table.source.options
    timed, place = _time_and_value(table)
    used = [f"values from {table.title(place)}", *(f"times from {table.title(p)}" for p in timed)]
    yield source.says("columns", ", ".join(used), NOTE)
    unpaired = options.independent or options.columns.get("kind")
    if not timed and not unpaired:
        if "time" not in options.columns and table.without([place]).spare:
            choose = f"choose {option('column', 'time=HEADER')}, or an empty header if none does"
            raise table.error(f"no column plainly gives the time; {choose}")
        yield source.guess("time", "no column gives the time, so values are paired in order")
    table, block = yield from _body(table.without(timed), [place], timed)
    if not np.bincount(items := item_of[table.rows], minlength=len(labels.keys)).all():
        raise source.error(labels.missing("observation", table.texts(named)))
    found = yield from by_time(table, timed, np.arange(len(items)), items)
    for moment, item in np.argwhere(found < 0)[: 0 if unpaired or options.missing == "skip" else 1]:
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
        raise table.error(message + _SKIP_ADVICE, table.rows[found[moment].max()])
    values, scale = yield from _measured(table, block, [stated_unit(table.titles[place])])
    return np.where(found >= 0, values[found, 0], np.nan), scale, table, "a row for each value"


def _time_and_value(table: Table) -> tuple[list[int], int]:
    """The columns that together give the time, and the one that gives the value."""
    chosen = table.source.options.columns
    values = [table.place_of(chosen["sample"])] if chosen.get("sample") else []
    spare = [p for p in table.without(values).spare if not counts_rows(table, p)]
    numeric = [
        p for p in spare if any(map(is_amount, table.first_texts(p))) and not holds_ids(table, p)
    ]
    times = [p for p in spare if table.first_texts(p) and is_time_column(table, p)]
    # A duration may be headed like a time, above all in a log by kind, which needs no times.
    if chosen.get("kind") or not (values or {*numeric} - {*times}):
        times = [p for p in times if p not in (numeric if chosen.get("kind") else numeric[-1:])]
    values = values or [place for place in numeric if place not in times]
    called_so = [p for p in values if words(table.titles[p])[:1] in (["value"], ["duration"])]
    if len(called_so or values) != 1:
        rivals = " and ".join(map(table.title, values[:2]))
        which = f"{rivals} could each" if values else "no column can"
        choose = option("column", "sample=HEADER")
        raise table.error(f"{which} hold the observed values; choose {choose}")
    return times, (called_so or values)[0]
