"""Observed weights: with a column for each item, a row for each item, or a row for each value."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeAlias

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._files.classify.columns import counts_rows, holds_amounts
from ckp._files.classify.headers import heads_times, roles_of, stated_unit, words
from ckp._files.classify.rows import Columns, body_of, without_totals
from ckp._files.classify.settings import omit_text
from ckp._files.grids.cells import is_amount, is_gap
from ckp._files.grids.scale import Scale, measured
from ckp._files.grids.table import Block, Table
from ckp._files.grids.units import Unit, in_brackets
from ckp._files.matrices.matching import Labels, Match, is_time_column
from ckp._files.options import option
from ckp._files.recipe import WEIGHTS, Draft, counted
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged

# A row for each observation, with NaN for a gap; their unit; the table; and what the items are.
_Observed: TypeAlias = tuple[Reals, Scale, Table, str]

_SKIP_ADVICE = f"; to use what was observed, skip the gaps {option('missing', 'skip')}"
_NOT_AN_ITEM = "not among the items"
_UNALIGNED = (
    "round the times to a common step, or take the items as independent, which is optimistic if "
    f"they rise together {option('independent')}"
)

_MOST_GAPS = 10**7  # in a table that is mostly gaps
_ROWS_COMPARED = 10_000
_CLOCK = re.compile(r"(.*?)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?(.*)", re.ASCII | re.DOTALL)
_NEAR, _WIDEST = 0.25, 0.5  # of the interval: two times of one observation, and its first and last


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


def _body(table: Table, columns: Columns) -> Judged[tuple[Table, Block]]:
    table = table.with_decimal(columns.numeric).without(columns.numeric)
    table, block, statements = yield from body_of(table, columns, observed=True)
    yield from omit_text(table.source, ((one.line, [one.label, one.text]) for one in statements))
    if not len(table.rows):
        raise table.error("no row holds an observation")
    return table, block


def _measured(table: Table, block: Block, stated: Sequence[Unit]) -> Judged[tuple[Reals, Scale]]:
    """In one unit, once every cell is known to be a number or a gap."""
    unread = block[np.isnan(block.values)]
    table.refuse(unread, ~np.array(list(map(is_gap, table.cells_of(unread))), bool))
    block, scale = yield from measured(table, block, stated)
    return block.values, scale


def _refuse_gaps(table: Table, block: Block) -> None:
    if table.source.options.missing != "skip" and not table.source.options.columns.get("kind"):
        table.refuse(block, np.isnan(block.values), advice=_SKIP_ADVICE)


def _wide(match: Match) -> Judged[_Observed]:
    table, places = match.table, match.places
    for place in sorted(table.grid.hidden_columns.intersection(places))[:1]:
        yield table.source.guess("items", f"hidden columns such as {table.title(place)} are items")
    filled = [place for place in table.spare if table.first_texts(place)]
    timed = [place for place in filled if is_time_column(table, place)]
    labels = timed + [place for place in filled if place not in timed]
    columns = Columns(places, range(len(places)), labels, labels[0] if labels else None)
    table, block = yield from _body(table, columns)
    for place in timed:
        level = NOTE if place != timed[0] and holds_amounts(table, place) else DETAIL
        yield from table.omit_column(place, "it only labels the observations", level)
    stated = [in_brackets(table.titles[place]) for place in places]
    values, scale = yield from _measured(table, block, stated)
    # Rows that each hold a few of the items may be parts of one observation.
    seen = ~np.isnan(values)
    if timed and seen.mean() <= 0.75 and seen.all(axis=1).mean() < 0.5 and seen.any(axis=0).all():
        rows, items = np.nonzero(seen)
        found = yield from _by_time(table, timed, rows, items)
        values = np.where(found >= 0, values[rows, items][found], np.nan)
    if np.isnan(values).any():
        _refuse_gaps(table, block)
    return values, scale, table.without(timed), "columns"


def _by_rows(match: Match) -> Judged[_Observed]:
    """Rows with other labels are left out."""
    _, table, labels, (place,), _ = match
    assert labels is not None
    source, cells = table.source, table.texts(place)
    item_of = {cell: labels.item_of(cell) for cell in dict.fromkeys(cells)}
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
    places = [place for place in table.spare if holds_amounts(table, place)]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [place for place in places if re.search(r"\d", titles[place])]
    places = [
        place
        for place in (numbered if 2 * len(numbered) > len(places) else places)
        if place not in table.grid.hidden_columns and titles[place] not in options.rule_headers
        if not any(found.standard for found in roles_of(titles[place], options.columns))
    ]
    if not places:
        raise table.error(f"no column holds observations, among {table.listed_titles()}")
    yield from omit_text(table.source, [*table.comments, *table.grid.hidden_rows])
    table = table.with_decimal(places).without(places)
    block, header = table.block(places), [] if table.header is None else [table.header]
    ids = [table.grid.ids(np.array([row]), np.array(places)) for row in header]
    known = np.nan_to_num(block.magnitudes.T)
    keep = yield from without_totals(table, known, ids, observed=True, by_columns=True)
    stated = [in_brackets(titles[place]) for place in np.compress(keep, places)]
    values, scale = yield from _measured(table, block[:, keep], stated)
    _refuse_gaps(table, block[:, keep])
    return values.T, scale, table, "rows"


def _long(table: Table, named: int, item_of: Wholes, labels: Labels) -> Judged[_Observed]:
    source, options = table.source, table.source.options
    timed, place = _time_and_value(table, named)
    used = [f"values from {table.title(place)}", *(f"times from {table.title(p)}" for p in timed)]
    yield source.says("columns", ", ".join(used), NOTE)
    unpaired = options.independent or options.columns.get("kind")
    if not timed and not unpaired:
        yield source.guess("time", "no column gives the time, so values are paired in order")
    table, block = yield from _body(table.without(timed), Columns([place], [], timed, named))
    if not np.bincount(items := item_of[table.rows], minlength=len(labels.keys)).all():
        raise source.error(labels.missing("observation", table.texts(named)))
    if timed and not options.columns.get("kind"):
        _refuse_pooling(table, timed, named)
    found = yield from _by_time(table, timed, np.arange(len(items)), items)
    for moment, item in np.argwhere(found < 0)[: 0 if unpaired or options.missing == "skip" else 1]:
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one"
        raise table.error(message + _SKIP_ADVICE, table.rows[found[moment].max()])
    values, scale = yield from _measured(table, block, [stated_unit(table.titles[place])])
    _refuse_gaps(table, block)
    return np.where(found >= 0, values[found, 0], np.nan), scale, table, "a row for each value"


def _refuse_pooling(table: Table, timed: list[int], named: int) -> None:
    """Rows with the same time and name may be of different things, which another column shows."""
    top = replace(table, rows=table.rows[:_ROWS_COMPARED])
    keys = list(zip(*map(top.texts, [*timed, named]), strict=True))
    for place in top.spare if len({*keys}) < len(keys) else []:
        cells = top.texts(place)
        if len({*zip(keys, cells, strict=True)}) > len({*keys}) and not holds_amounts(top, place):
            fault = f"rows with the same time and {top.title(named)} differ in {top.title(place)}"
            choose = f"choose the column that names the items {option('column', 'name=HEADER')}"
            raise table.error(f"{fault}; {choose}, join the two, or keep one kind of row")


def _time_and_value(table: Table, named: int) -> tuple[list[int], int]:
    """The columns that together give the time, and the one that gives the value."""
    chosen = table.source.options.columns
    values = [table.place_of(chosen["sample"])] if chosen.get("sample") else []
    spare = [place for place in table.without(values).spare if table.first_texts(place)]
    numeric = [place for place in spare if any(map(is_amount, table.first_texts(place)))]
    times = [table.place_of(chosen["time"])] if chosen.get("time") else []
    if "time" not in chosen and chosen.get("kind"):  # a log needs none, and has `Surgery time`
        times = [p for p in spare if p not in numeric and is_time_column(table, p)]
    elif "time" not in chosen:
        times = [p for p in spare if is_time_column(table, p) and not counts_rows(table, p)]
        if not values and times and not {*numeric} - {*times}:  # a duration, headed like a time
            values = [times.pop()] if times[-1] in numeric else []
        # With no telling header, the time is the first column that the items share, once each.
        for place in (p for p in spare if p not in values and (values or {*numeric} - {p})):
            cells = [] if times else table.texts(place)
            if len({*cells}) < len(cells) == len({*zip(cells, table.texts(named), strict=True)}):
                times = [place]
    values = values or [p for p in numeric if p not in times and not counts_rows(table, p)]
    called_so = [
        place for place in values if {"value", "duration"} & {*words(table.titles[place])[:1]}
    ]
    if len(called_so or values) != 1:
        rivals = " and ".join(map(table.title, values[:2]))
        which = f"{rivals} could each" if values else "no column can"
        choose = option("column", "sample=HEADER")
        raise table.error(f"{which} hold the observed values; choose {choose}")
    return times, (called_so or values)[0]


def _by_time(table: Table, timed: list[int], rows: Wholes, items: Wholes) -> Judged[Wholes]:
    """Sets out some values with a row for each time and a column for each item.

    `rows` and `items` have each value's row of the table and its item. The result holds the values'
    indices, and -1 for a gap. If no columns give the time, each item's values are taken in turn.
    """
    options, n = table.source.options, int(items.max()) + 1
    numbers: dict[str, int] = {}
    times = map(" ".join, zip(*map(table.texts, timed), strict=True))
    moments = np.array([numbers.setdefault(time, len(numbers)) for time in times], np.int64)
    regular = len(items) == len(numbers) * n and np.bincount(moments[rows] * n + items).all()
    if not timed or (not regular and (options.independent or options.columns.get("kind"))):
        order, counts = np.argsort(items, kind="stable"), np.bincount(items)
        moments = np.empty_like(items)
        moments[order] = np.arange(len(items)) - np.repeat(counts.cumsum() - counts, counts)
    elif regular or (seconds := _seconds(list(numbers))) is None:
        moments = moments[rows]
        if 2 * len(items) <= len(numbers) * n:
            raise table.error(f"the items share few of their times; {_UNALIGNED}")
    else:
        moments = yield from _joined(table, seconds[moments[rows]], items)
    if (moments.max() + 1) * n > 2 * len(items) + _MOST_GAPS:
        raise table.error(f"the items share few of their times; {_UNALIGNED}")
    found = np.full((moments.max() + 1, n), -1)
    found[moments, items] = np.arange(len(items))
    for k in np.flatnonzero(found[moments, items] != np.arange(len(items)))[:1]:
        advice = f"if times do not matter, take the items as independent {option('independent')}"
        raise table.error(f"another row has the same time and item; {advice}", table.rows[rows[k]])
    return found


def _joined(table: Table, seconds: Reals, items: Wholes) -> Judged[Wholes]:
    """Numbers the times, with those as one that differ by far less than each item's interval.

    Left apart, they would hide that the items rise together.
    """
    distinct, moments = np.unique(seconds, return_inverse=True)
    order = np.lexsort((seconds, items))
    steps = np.diff(seconds[order])[np.diff(items[order]) == 0]
    if not (steps := steps[steps > 0]).size:
        return moments
    interval = np.quantile(steps, 0.1, method="lower")  # longer steps span gaps
    starts = np.append(True, np.diff(distinct) > _NEAR * interval)
    spread = (distinct[np.roll(starts, -1)] - distinct[starts]).max()
    if spread > _WIDEST * interval or np.median(np.diff(distinct[starts])) < (1 - _NEAR) * interval:
        raise table.error(f"the items are observed at different times; {_UNALIGNED}")
    if spread:
        text = f"times up to {spread:g} apart are one observation, as the interval is {interval:g}"
        yield table.source.guess("time", text, NOTE)
    return np.take(starts.cumsum() - 1, moments)


def _seconds(times: list[str]) -> Reals | None:
    """None unless every time is a number, in ISO 8601, or has a clock time in it."""
    with suppress(ValueError):
        numbers = np.array([time.replace(",", ".") for time in times], float)
        return numbers if (np.abs(numbers) < 1e300).all() else None
    with suppress(ValueError, OverflowError):
        found = map(datetime.fromisoformat, times)
        return np.array([one.replace(tzinfo=one.tzinfo or UTC).timestamp() for one in found])
    days: dict[str, int] = {}  # what surrounds the clock time, in whatever form it is
    seconds = []
    for match in map(_CLOCK.fullmatch, times):
        if match is None:
            return None
        day = days.setdefault(match[1] + match[5], len(days))
        seconds.append(np.dot([day, *map(float, match.groups("0")[1:4])], [86400, 3600, 60, 1]))
    return np.array(seconds)
