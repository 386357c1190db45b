"""Decides which rows under a header are items, or observations, and accounts for the others."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask
from ckp._files.classify import settings
from ckp._files.classify.headers import word
from ckp._files.classify.settings import Statement
from ckp._files.classify.totals import SUMMARY, called, without_totals
from ckp._files.grids.cells import FLAGS, is_amount, is_gap
from ckp._files.grids.table import Block, Table, holds_a_row
from ckp._files.verdicts import NOTE, Judged

_LABEL_COLUMNS = 5
_MOST_FAULTS = 100  # after so many incomplete rows that must stay, the rest are not looked at


class Columns(NamedTuple):
    """What the columns of a table are, as far as it takes to tell what a row is."""

    numeric: Sequence[int]
    adding: Sequence[int]  # those in which a total is the sum, by their place among `numeric`
    labels: Sequence[int]  # those that may say what a row is, with any names first
    name: int | None = None
    further: Sequence[int] = ()  # those with other roles, such as `required`


# The table, with any row of units in its titles; its numbers; and the settings among its rows.
Body = tuple[Table, Block, list[Statement]]


def body_of(table: Table, columns: Columns, *, observed: bool = False) -> Judged[Body]:
    """An item needs all its numbers, but an observation may have gaps."""
    source, block = table.source, table.block(columns.numeric)
    yield from (source.omit_row(row, "hidden") for row in table.grid.hidden_rows)
    found = yield from settings.take(source, table.comments, "among the items")

    unread = np.isnan(block.values)
    if unread.any():
        lacking = (np.logical_and if observed else np.logical_or).reduce(unread, axis=1)
        keep, titles, more = yield from _incomplete(table, columns, lacking)
        table, block = replace(table, titles=titles).only(keep, block)
        found += more
    count = len(columns.adding)  # if they come first, they need not be copied
    adding = slice(count) if list(columns.adding) == list(range(count)) else columns.adding
    values = block.magnitudes[:, adding]
    if unread.any() and not observed and np.isnan(values).any():  # it is about to be refused
        return table, block, found
    labels = list(map(table.ids, columns.labels[:_LABEL_COLUMNS]))
    known = np.nan_to_num(values) if unread.any() else values
    keep = yield from without_totals(table, known, labels, observed=observed)
    return *table.only(keep, block), found


def _incomplete(
    table: Table, columns: Columns, lacking: Mask
) -> Judged[tuple[Mask, list[str], list[Statement]]]:
    """Looks at the rows that lack numbers. Returns those to keep, the titles, and any settings."""
    source, keep, titles = table.source, np.ones(len(table.rows), bool), list(table.titles)
    complete, numeric = np.flatnonzero(~lacking), sorted({*columns.numeric})
    own = sorted({*numeric, *columns.labels, *columns.further})
    found, faults = list[Statement](), 0
    for k in np.flatnonzero(lacking).tolist():
        line, cells = table.grid.row(table.rows[k])
        cells += [""] * (len(titles) - len(cells))
        row, numbers = (line, [cells[place] for place in own]), [cells[place] for place in numeric]
        name = "" if columns.name is None else cells[columns.name]
        filled = list(filter(None, row[1]))
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        taken, rest = settings.scan(source, [row], "among the items")
        if not filled:
            pass  # its cells are beside the table, and accounted for there
        elif all(word(cells[place]) == word(titles[place]) for place in numeric) and any(numbers):
            yield source.omit_row(row, "the header again", NOTE)
        elif taken and (outside or len(filled) == 1):
            found += taken
            yield from settings.omit_text(source, rest)
        elif any(numbers) and _is_summary(table, name or filled[0], numbers, outside):
            yield source.omit_row((line, [name or filled[0]]), SUMMARY)
        elif k == 0 and _gives_units(numbers, name):
            for place in numeric:
                unit = cells[place].strip("()[]-")
                titles[place] += f" ({unit})" * bool(unit)
            yield source.says("units", f"{source.row_word} {line}")
        elif _is_text(columns, cells, outside):
            yield source.omit_row(row, "no numbers")
        elif (faults := faults + 1) < _MOST_FAULTS:
            continue
        else:
            break
        keep[k] = False
    return keep, titles, found


def _is_summary(table: Table, label: str, numbers: list[str], outside: bool) -> bool:
    """`Total Recall` with a number missing is an item with a fault, but `Team A total` is not."""
    said = None if table.source.options.totals == "none" else called(label)
    if said is None or (said.kind == "other" and not (said.wholly and outside)):
        return False
    return said.at_end or (outside and not all(numbers))


def _gives_units(numbers: list[str], name: str) -> bool:
    """Whether the row under a header gives its units, with a dash where there is none."""
    if any(re.search(r"[\d=]", cell) or (is_gap(cell) and cell.strip("-")) for cell in numbers):
        return False
    return word(name) in ("unit", "units") or (not word(name) and sum(map(bool, numbers)) > 1)


def _is_text(columns: Columns, cells: list[str], outside: bool) -> bool:
    """Whether a row is a heading or a footnote, and not an item whose numbers are all missing."""
    numeric = {*columns.numeric}
    filled = [p for p in {*numeric, *columns.further, columns.name} if p is not None and cells[p]]
    if not filled:
        return True
    text = cells[filled[0]]
    if len(filled) > 1 or len(numeric) < 2 or holds_a_row(text, ",;\t|", len(numeric)):
        return False
    if filled[0] in numeric:
        return outside and bool(re.match(r"[^\W\d]\S* ", text)) and not is_amount(text)
    return filled[0] == columns.name or not FLAGS.get(text.casefold(), False)
