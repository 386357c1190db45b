"""Decides which rows under the header are items, and accounts for the others."""

import numpy as np

from ckp._base.types import Mask, Wholes
from ckp._files.account import Level
from ckp._files.grids.cells import FLAGS, is_gap, is_number
from ckp._files.grids.table import Block, Table, holds_a_row
from ckp._files.items import settings, summaries, surroundings
from ckp._files.items.headers import NUMERIC, word
from ckp._files.items.settings import Statement

SUMMARY = "a summary of other rows"

_LABEL_COLUMNS = 5
_NEVER_ITEMS = ("subtotal", "grandtotal")


def _label_ids(table: Table, roles: dict[str, int]) -> list[Wholes]:
    """The columns of cells that may say what a row is, with any names first."""
    places = [roles["name"]] if "name" in roles else []
    places += sorted({*table.spare, *table.groups} - {*places})
    return list(map(table.ids, places[:_LABEL_COLUMNS]))


def drop_incomplete(
    table: Table, roles: dict[str, int], block: Block
) -> tuple[Mask, list[Statement]]:
    """Looks at each row that lacks a number. Returns the rows to keep, and any settings found.

    It stops at the first row that can only be an item, whose fault is then reported.
    """
    source, keep = table.source, np.ones(len(table.rows), bool)
    lacking = np.isnan(block.values).any(axis=1)
    if not lacking.any():
        return keep, []
    complete = np.flatnonzero(~lacking)
    numeric = sorted(set(block.places[:1].ravel().tolist()))
    own = sorted({*roles.values(), *table.spare, *table.groups})
    found: list[Statement] = []
    for k in np.flatnonzero(lacking).tolist():
        line, cells = table.grid.row(table.rows[k])
        cells += [""] * (len(table.titles) - len(cells))
        row, numbers = (line, [cells[place] for place in own]), [cells[place] for place in numeric]
        filled = list(filter(None, row[1]))
        label = next((cells[p] for p in [roles.get("name", own[0]), *own] if cells[p]), "")
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        taken, rest = settings.scan(source, [row], "among the items")
        if not filled:
            pass  # its cells are beside the table, and accounted for there
        elif all(word(cells[place]) == word(table.titles[place]) for place in numeric):
            source.omit_row(row, "the header again", Level.NOTE)
        elif taken and (outside or len(filled) == 1):
            found += taken
            surroundings.omit_text(source, rest)
        elif any(numbers) and _is_summary(label, numbers, outside):
            source.omit_row((line, [label]), SUMMARY)
        elif k == 0 and holds_units(numbers, cells[roles["name"]] if "name" in roles else ""):
            for place in numeric:
                unit = cells[place].strip("()[]-")
                table.titles[place] += f" ({unit})" * bool(unit)
            source.record("units", source.place(line))
        elif _is_text(table, roles, cells, numeric, outside):
            source.omit_row(row, "no numbers")
        else:
            break
        keep[k] = False
    return keep, found


def _is_summary(label: str, numbers: list[str], outside: bool) -> bool:
    """`Total Recall` with a number missing is an item with a fault, but `Team A total` is not."""
    whole = summaries.called(label)
    if whole is None or (whole.kind == "other" and not (whole.wholly and outside)):
        return False
    return whole.wholly or _ending(label) is not None or (outside and not all(numbers))


def holds_units(numbers: list[str], name: str) -> bool:
    """Whether the row under a header gives the columns' units, with a dash where there is none."""
    has_digits = any(char.isdigit() or char == "=" for cell in numbers for char in cell)
    says_missing = any(is_gap(cell) and cell.strip("-") for cell in numbers)
    if has_digits or says_missing or word(name) not in ("", "unit", "units"):
        return False
    return bool(name) or sum(map(bool, numbers)) > 1


def _is_text(
    table: Table, roles: dict[str, int], cells: list[str], numeric: list[int], outside: bool
) -> bool:
    """Whether a row is a heading or a footnote, and not an item whose numbers are all missing."""
    filled = [place for place, cell in enumerate(cells) if cell and place in {*roles.values()}]
    if not filled:
        return True
    text = cells[filled[0]]
    if len(filled) > 1 or len(numeric) < 2 or holds_a_row(text, ",;\t|", len(numeric)):
        return False
    if filled[0] == roles.get("required"):
        return not FLAGS.get(text.casefold(), True)
    prose = len(text.split()) > 1 and text[0].isalpha() and outside
    return filled[0] not in numeric or (prose and not is_number(text))


def drop_summaries(table: Table, roles: dict[str, int], block: Block) -> Mask:
    """Which of the complete rows to keep. A doubtful one is kept, with a warning."""
    numeric = [role for role in NUMERIC if role in roles]  # the block's columns
    adding = [k for k, role in enumerate(numeric) if role in ("profit", "mean", "high")]
    leading = adding == list(range(len(adding)))  # then they need not be copied
    values = block.values[:, : len(adding)] if leading else block.values[:, adding]
    keep, label_ids = np.ones(len(table.rows), bool), _label_ids(table, roles)
    if not numeric or np.isnan(values).any():  # only names, or the table is about to be refused
        return keep

    def label(k: int) -> str:
        ids = np.array([column[k] for column in label_ids], np.int64)
        return next(filter(None, table.grid.cells.texts(ids)), "")

    def drop(k: int) -> None:
        keep[k] = False
        line, cells = table.grid.row(table.rows[k])
        table.source.omit_row((line, [label(k)] if label(k) else cells), SUMMARY)

    def doubt(k: int, text: str) -> None:
        line = int(table.grid.lines[table.rows[k]])
        table.source.assume(f"{text}, so it is taken as an item", line)

    labels = summaries.labelled(table.grid.cells, label_ids)
    starts = summaries.section_starts(table.grid.lines[table.rows if labels else []])
    confirmed = summaries.confirmed(values, labels, starts)
    # A total that counts hidden rows, or is out of date, does not add up.
    outsized = summaries.outsized(values, labels, confirmed)
    for k, (kind, wholly) in sorted(labels.items()):
        inexact = bool(table.grid.hidden_rows) or k in outsized
        if k in confirmed or _needs_no_proof(label(k), inexact):
            drop(k)
        elif (kind == "sum" or wholly) and summaries.called(label(k)):
            doubt(k, f"{label(k)!r} does not sum up the other rows")

    count = np.count_nonzero(keep)
    values = values[:count] if keep[:count].all() else values.T.compress(keep, 1).T
    only_profits = numeric == ["profit"]  # often small numbers, which add up by chance
    clear, doubtful = ([], []) if only_profits else summaries.unannounced(values)
    if not label_ids and len(values) > 3:  # among bare numbers, nothing marks a first subtotal
        doubtful = []
    if clear or doubtful:
        rest, distinct = np.flatnonzero(keep), summaries.has_distinct_columns(values)
        others = [label(k) for k in np.delete(rest, clear)[:100]]
        for k in sorted(clear + doubtful * int(distinct)):
            if k in clear and distinct and summaries.stands_out(label(rest[k]), others):
                drop(rest[k])
            else:
                doubt(rest[k], "this row looks like a total, but is not called one")
    return keep


def _needs_no_proof(label: str, inexact: bool) -> bool:
    """No item is called a subtotal. `inexact` says that there is reason to expect a wrong sum."""
    if any(part in word(label) for part in _NEVER_ITEMS):
        return True
    return inexact and _ending(label) in ("sum", "mean")


def _ending(label: str) -> str | None:
    """The kind of summary that a label's last word names."""
    last = summaries.called("".join(label.split()[-1:]))
    return last.kind if last and last.wholly else None
