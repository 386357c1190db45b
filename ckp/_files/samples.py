"""Observed weights: with a column for each item, a row for each item, or a row for each value."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._files import matching, summaries
from ckp._files.account import Level
from ckp._files.cells import is_gap, is_number
from ckp._files.draft import Draft
from ckp._files.headers import meaning, word
from ckp._files.item_rows import SUMMARY, holds_units
from ckp._files.matching import Labels, Match, is_time
from ckp._files.options import option
from ckp._files.recipe import WEIGHTS
from ckp._files.roles import counts_rows, holds_amounts
from ckp._files.source import Source
from ckp._files.table import Block, Table

_SKIP = f"; to use what was observed, skip the gaps {option('missing', 'skip')}"
_NOT_AN_ITEM = "not among the items"
_LABEL_COLUMNS = 4
_LIKE_A_TIME = re.compile(r"[\d.]+$|\d+[-/:.]\d")


def add_samples(draft: Draft, source: Source) -> None:
    match = matching.find(draft, source, rows_too=True)
    table, layout = match.table, "a column for each item"
    if not match.by_rows:
        values = _wide(draft, match)
    else:
        assert match.labels is not None
        items = _items_of_rows(table, match.places[0], match.labels)
        if len(items) == len(match.labels.keys):
            values, layout = _row_for_each_item(draft, table, items), "a row for each item"
        else:
            values, layout = _long(draft, table, items, match.labels), "a row for each value"
    for place in table.spare:
        amounts = holds_amounts(table, place) and not is_time(table.titles[place]) and place > 0
        reason = _NOT_AN_ITEM * (amounts and not match.by_rows)
        table.omit_column(place, reason, Level.WARNING if amounts else Level.NOTE)
    if len(values) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(values)}")
    gaps = int(np.isnan(values).sum())
    source.record("samples", f"{len(values):,} observations, with {layout}")
    if gaps:
        source.assume(
            f"{gaps:,} of {values.size:,} values are missing, and skipped", level=Level.NOTE
        )
    for key in WEIGHTS:
        if draft.recipe.pop(key, None) is not None:
            draft.source.omit("key", key, "the samples replace it", Level.NOTE)
    draft.recipe.update(samples=values, missing="skip" if gaps else None)


def _block(table: Table, places: list[int]) -> Block:
    table.find_decimal(places)
    return table.block(places)


def _checked(draft: Draft, table: Table, block: Block) -> Reals:
    """The values, once every cell is known to be a number or a gap that may be skipped."""
    unread = block[np.isnan(block.values)]
    gaps = np.array(list(map(is_gap, table.cells_of(unread))), bool)
    table.refuse(unread, ~gaps)
    if table.source.options.missing != "skip":
        table.refuse(unread, gaps, advice=_SKIP)
    table.check_percent(block)
    draft.percent_in = table if block.percent.any() else None
    return block.values


def _observations(
    table: Table, values: Reals, label_ids: list[Wholes], omit: Callable[[int, str, str], None]
) -> Mask:
    """Which rows of `values` are observations. The others are passed to `omit`, with a reason."""
    cells, keep = table.grid.cells, np.ones(len(values), bool)
    texts = cells.texts(label_ids[0]) if label_ids else [""] * len(values)
    labels = summaries.labelled(cells, label_ids)
    known = np.nan_to_num(values)
    found = summaries.confirmed(known, labels, np.empty(0, np.int64))
    for ids in label_ids:
        own = {k: cell for k in labels for cell in cells.texts(ids[k : k + 1]) if cell}
        counts = Counter(own.values())
        for k, cell in own.items():
            if (label := summaries.called(cell)) and label.wholly and counts[cell] == 1:
                found.add(k)
    ordinary = [text for k, text in enumerate(texts[:1000]) if k not in labels]
    if ordinary and all(ordinary):
        rest = np.delete(known, list(labels), axis=0).mean(axis=0)
        found |= {k for k in labels if texts[k] and summaries.called(texts[k])}
        found |= {k for k in labels if not texts[k] and np.allclose(known[k], rest, 1e-2, 0)}
    # Among times, a row that is labelled with a word is something else, such as a limit.
    if 2 * sum(bool(_LIKE_A_TIME.match(text)) for text in ordinary) > len(ordinary) > 2:
        wordy = [k for k, text in enumerate(texts) if text and not re.search(r"\d", text)]
        for k in sorted({*wordy} - found):
            keep[k] = False
            omit(k, texts[k], "not a time")
    keep[list(found)] = False
    remaining = np.flatnonzero(keep)
    if values.shape[1] > 1 and (known[remaining] > 0).all():
        found.update(remaining[summaries.unannounced(known[remaining])[0]].tolist())
    for k in sorted(found):
        keep[k] = False
        omit(k, texts[k], SUMMARY)
    return keep


def _wide(draft: Draft, match: Match) -> Reals:
    table = match.table
    block = _block(table, match.places)
    keep = np.ones(len(table.rows), bool)
    for k in np.flatnonzero(np.isnan(block.values).all(axis=1)).tolist():
        row, cells = table.grid.row(table.rows[k]), table.cells_of(block[k])
        filled = list(filter(None, row[1]))
        if cells == [table.titles[place] for place in match.places]:
            table.source.omit_row(row, "the header again", Level.NOTE)
        elif k == 0 and holds_units(cells, "" if 0 in match.places else row[1][0]):
            draft.weight_titles = [
                f"{table.titles[p]} ({cell.strip('()[]-')})"
                for p, cell in zip(match.places, cells, strict=True)
            ]
            table.source.record("units", table.source.place(row[0]))
        elif len(filled) == 1 and re.match(r"[^\W\d]\S* ", filled[0]) and len(cells) > 1:
            table.source.omit_row(row, "no numbers")
        else:
            continue
        keep[k] = False
    block = table.keep(keep, block)

    def omit(k: int, label: str, reason: str) -> None:
        line, cells = table.grid.row(table.rows[k])
        table.source.omit_row((line, [label] if label else cells), reason)

    spare = [place for place in table.spare if table.first_texts(place)][:_LABEL_COLUMNS]
    keep = _observations(table, block.values, list(map(table.ids, spare)), omit)
    for place in spare:
        if is_time(table.titles[place]) or (place == 0 and not table.titles[place]):
            table.omit_column(place, "it only labels the observations", Level.DETAIL)
    return _checked(draft, table, table.keep(keep, block))


def _items_of_rows(table: Table, place: int, labels: Labels) -> Wholes:
    """The item of each row. Rows with other labels are left out."""
    cells = table.texts(place)
    item_of = {cell: labels.keys.get(labels.key(cell), -1) for cell in dict.fromkeys(cells)}
    items = np.fromiter(map(item_of.__getitem__, cells), np.int64, len(cells))
    for k in np.flatnonzero(items < 0).tolist():
        if item_of.pop(cells[k], None) is not None and cells[k]:
            table.source.omit("label", cells[k], _NOT_AN_ITEM)
        elif not cells[k]:
            table.source.omit_row(table.grid.row(table.rows[k]), "no item is named")
    table.rows = table.rows[items >= 0]
    return items[items >= 0]


def _row_for_each_item(draft: Draft, table: Table, items: Wholes) -> Reals:
    table.rows = table.rows[np.argsort(items)]
    titles, chosen = table.titles, {*map(word, table.source.options.columns.values())}
    places = [place for place in table.spare if holds_amounts(table, place)]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [place for place in places if re.search(r"\d", titles[place])]
    places = [
        place
        for place in (numbered if 2 * len(numbered) > len(places) else places)
        if not (found := meaning(titles[place])) or found.role == "mean" or place in numbered
        if not word(titles[place]) or word(titles[place]) not in chosen
    ]
    table.used.update(places)
    block = _block(table, places).transposed()

    def omit(k: int, _: str, reason: str) -> None:
        table.omit_column(places[k], reason.replace("rows", "columns"), Level.WARNING)

    header = (
        []
        if table.line is None
        else [table.grid.ids(np.array([table.top - 1]), np.array(places, np.int64))]
    )
    return _checked(draft, table, block[_observations(table, block.values, header, omit)])


def _long(draft: Draft, table: Table, items: Wholes, labels: Labels) -> Reals:
    times, place = _time_and_value(table, items)
    table.used.update([*times, place])
    draft.weight_titles = [table.titles[place]]
    moments = _moments(table, times, items)
    used = f"values from {table.title(place)}, times from {', '.join(map(table.title, times))}"
    if times:
        table.source.record("columns", used)
    else:
        table.source.assume("no column gives the time, so the items' values are paired in order")

    row_of = np.full((moments.max() + 1, len(labels.keys)), -1)
    row_of[moments, items] = np.arange(len(items))
    if (repeated := np.flatnonzero(row_of[moments, items] != np.arange(len(items)))).size:
        name = labels.texts[items[repeated[0]]]
        raise table.error(
            f"another row has the same time and item, {name!r}", table.rows[repeated[0]]
        )
    block = _block(table, [place])[:, 0]
    firsts = np.unique(moments, return_index=True)[1]
    values = np.where(row_of >= 0, block.values[row_of], np.nan)

    def omit(_: int, label: str, reason: str) -> None:
        table.source.omit("time", label, reason)

    keep = _observations(table, values, [table.ids(p)[firsts] for p in times], omit)
    absent = np.argwhere((row_of < 0) & keep[:, None])
    if len(absent) and table.source.options.missing != "skip":
        moment, item = absent[0]
        message = f"no row gives a value of {labels.texts[item]!r} for the time of this one{_SKIP}"
        raise table.error(message, table.rows[firsts[moment]])
    _checked(draft, table, block[keep[moments]])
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
        if not values and not {*numeric} - {*times}:  # a value can be a time too
            values = [times.pop()] if times and times[-1] in numeric else []
        times = (
            times
            or [
                place
                for place in spare
                if (values or {*numeric} - {place})
                and _is_shared(_moments(table, [place], items), items)
            ][:1]
        )
    values = values or [p for p in numeric if p not in times and not counts_rows(table, p)]
    called_so = [place for place in values if word(table.titles[place]) == "value"]
    if len(called_so or values) != 1:
        which = (
            f"{' and '.join(map(table.title, values[:2]))} could each"
            if values
            else "no column can"
        )
        raise table.error(
            f"{which} hold the observed values; choose {option('column', 'sample=HEADER')}"
        )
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
