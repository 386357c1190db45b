"""Observed weights: with a column for each item, a row for each item, or a row for each value."""

import re

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._files.account import Level, listed
from ckp._files.draft import Draft
from ckp._files.grids.cells import is_gap, is_number
from ckp._files.grids.source import Source
from ckp._files.grids.table import Table
from ckp._files.grids.views import View
from ckp._files.items.headers import roles_of, word
from ckp._files.items.item_rows import holds_units
from ckp._files.items.layout import best_row, by_shape
from ckp._files.items.roles import holds_amounts
from ckp._files.items.summaries import called
from ckp._files.matrices import matching
from ckp._files.matrices.labels import Labels, is_item_title, is_time
from ckp._files.matrices.long_form import read_long
from ckp._files.matrices.matching import Match
from ckp._files.matrices.observations import checked, observed_rows
from ckp._files.recipe import WEIGHTS

_NOT_AN_ITEM = "not among the items"
_LABEL_COLUMNS = 4
_LIKE_A_VALUE = re.compile(r"\W*\d")


def items_of_columns(source: Source, views: list[View]) -> Draft | None:
    """An item for each column of a table that holds only samples. None for any other table."""
    shaped = list(filter(None, map(by_shape, views)))
    if not shaped or any(best_row(source, view).will_do for view in views):
        return None
    _, view, top = max(shaped, key=lambda header: header.rank)
    (_, titles), (_, firsts) = view.head[top : top + 2]
    names: list[str] = []
    for title, cell in zip(titles, firsts, strict=False):
        if not title or (is_time(title) and not names):
            continue
        if is_item_title(word(title)) or not (is_gap(cell) or _LIKE_A_VALUE.match(cell)):
            return None  # the rows have the items' labels
        summary = called(title)
        if (is_number(cell) or is_gap(cell)) and not (summary and summary.wholly):
            names.append(title)
    text = (
        f"each of these columns is an item, with no profit given: {listed(names[:3], len(names))}"
    )
    source.assume(text, level=Level.WARNING if source.options.uses_profit else Level.NOTE)
    return Draft(source, {"names": names})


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
            values, layout = read_long(draft, table, items, match.labels), "a row for each value"
    if draft.table and source.text and source.text == draft.source.text:  # one table holds both
        draft.table.used = table.used = table.used | draft.table.used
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
    draft.recipe.update(samples=np.ascontiguousarray(values), missing="skip" if gaps else None)


def _wide(draft: Draft, match: Match) -> Reals:
    table = match.table
    if hidden := sorted(table.grid.hidden_columns.intersection(match.places)):
        table.source.assume(f"hidden columns such as {table.title(hidden[0])} are items, and used")
    table.find_decimal(match.places)
    block = table.block(match.places)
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
    keep = observed_rows(table, block.values, list(map(table.ids, spare)), omit)
    for place in spare:
        if is_time(table.titles[place]) or (place == 0 and not table.titles[place]):
            table.omit_column(place, "it only labels the observations", Level.DETAIL)
    return checked(draft, table, table.keep(keep, block))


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
    places = [place for place in table.spare if holds_amounts(table, place)]
    # Observations are headed alike: t1, t2, or dates. A column such as `cores` is an attribute.
    numbered = [place for place in places if re.search(r"\d", table.titles[place])]
    if 2 * len(numbered) > len(places):
        places = numbered
    chosen = table.source.options.columns
    places = [
        place
        for place in places
        if place not in table.grid.hidden_columns
        and not any(found.standard for found in roles_of(table.titles[place], chosen))
    ]
    table.used.update(places)
    table.find_decimal(places)
    block = table.block(places).transposed()

    def omit(k: int, _: str, reason: str) -> None:
        table.omit_column(places[k], reason.replace("rows", "columns"), Level.WARNING)

    ids = table.grid.ids(np.array([table.top - 1]), np.array(places, np.int64))
    header = [] if table.line is None else [ids]
    return checked(draft, table, block[observed_rows(table, block.values, header, omit)])
