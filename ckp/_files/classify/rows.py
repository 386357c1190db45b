"""Decides which rows under a header are items or observations, and notes the others.

A row is *outside* if it stands before the first row that has its numbers, or after the last.
`items/infer.py` and `matrices/sample_layout.py` call this.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._base.types import Mask
from ckp._files.classify import settings
from ckp._files.classify.headers import is_percentile, is_summary, summary_kind, word
from ckp._files.classify.totals import SUMMARY, items_among_totals, observations_among_totals
from ckp._files.grids.block import NumberBlock
from ckp._files.grids.cells import is_gap, is_ruled_line
from ckp._files.grids.table import FileColumn, holds_a_row
from ckp._files.grids.units import BARE, named
from ckp._files.notes import ROUTINE
from ckp._files.options import option

_CODE_FENCE = "```"  # as Markdown puts around a table
_MOST_FAULTS = 100  # after so many incomplete rows that must stay, the rest are not looked at
_FOOTNOTE = lazy_pattern(r"^[*(]|: |( \S+){3}")


def item_rows(block: NumberBlock, labels: Sequence[FileColumn], summed: int) -> NumberBlock:
    """Narrows a block to the rows that are items. Rows with settings move to the table's remarks.

    The `labels` columns may say what a row is, and any names come first among them. A total is
    expected to add up the block's first `summed` columns.
    """
    unread = _unread_cells(block)
    values = block.values[:, :summed]
    if unread.any():
        lacking = np.logical_or.reduce(unread, axis=1)
        block = _without_other_rows(block, labels, lacking, of_items=True)
        values = np.nan_to_num(block.values[:, :summed])
    if block.table.options.totals == "none":
        return block
    return block.keeping(items_among_totals(block.table, values, labels))


def observation_rows(block: NumberBlock, labels: Sequence[FileColumn]) -> NumberBlock:
    """Narrows a block to the rows that are observations, which unlike items may have gaps."""
    unread = _unread_cells(block)
    values = block.values
    if unread.any():
        lacking = np.logical_and.reduce(unread, axis=1)
        block = _without_other_rows(block, labels, lacking, of_items=False)
        values = np.nan_to_num(block.values)
    if block.table.options.totals == "none":
        return block
    return block.keeping(observations_among_totals(block.table, values, labels))


def _unread_cells(block: NumberBlock) -> Mask:
    """Marks the cells that hold no number, or that hold the value of a setting."""
    table = block.table
    unread: Mask = np.isnan(block.values)
    if len(block.columns) == 1 and "capacity" not in table.options.columns:
        # At either end of a single column of numbers, `capacity,64` looks like a whole item.
        for k in (0, -1, -2)[: len(unread)]:
            _, cells = table.row(k)
            unread[k] |= word(cells[0]) in ("capacity", "confidence")
    return unread


def _without_other_rows(
    block: NumberBlock, labels: Sequence[FileColumn], lacking: Mask, *, of_items: bool
) -> NumberBlock:
    """Drops the rows marked as `lacking` numbers that are headings, settings, totals or units.

    Any other such row has a faulty cell. It stays, so that loading it gives the error.
    """
    table, source = block.table, block.table.source
    keep = np.ones(len(lacking), bool)
    complete = np.flatnonzero(~lacking)
    places = sorted({column.place for column in (*block.columns, *labels)})
    header = [word(column.title) for column in block.columns]
    setting_rows = []
    faults = 0
    for k in np.flatnonzero(lacking):
        line, cells = table.row(k)
        filled = [cells[place] for place in places if cells[place]]
        numbers = [cells[column.place] for column in block.columns]
        row = (line, filled)
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        if not filled:
            pass  # Its cells are beside the table, and are accounted for there.
        elif any(numbers) and list(map(word, numbers)) == header:
            source.note_omitted_row(row, "the header again", ROUTINE)
        elif (outside or len(filled) == 1) and settings.scan(source, [row], settings.AMONG)[0]:
            setting_rows.append(row)
        elif source.options.totals != "none" and _is_total(filled[0], numbers, outside):
            source.note_omitted_row((line, filled[:1]), SUMMARY)
        elif outside and filled == [_CODE_FENCE]:
            source.note_omitted_row(row, "the end of a code fence", ROUTINE)
        elif k == 0 and _gives_units(numbers, filled):
            block = _with_units_in_titles(block, numbers)
            source.note_fact("units", f"{source.row_word} {line}")
        elif _is_text(numbers, filled, outside):
            if of_items and source.options.missing != "skip" and _could_be_an_item(filled, outside):
                doubt = f"{filled[0]!r} has no numbers, and could be a heading or an item"
                advice = f"fill them in, or leave out such rows {option('missing', 'skip')}"
                raise source.error(f"{doubt}; {advice}", line)
            source.note_omitted_row(row, "no numbers")
        else:
            faults += 1
            if faults == _MOST_FAULTS:
                break
            continue
        keep[k] = False
    table = replace(table, remarks=table.remarks + setting_rows)
    return replace(block, table=table).keeping(keep)


def _with_units_in_titles(block: NumberBlock, unit_cells: list[str]) -> NumberBlock:
    """Appends each column's unit to its header, so that `mean` over `[kg]` is `mean (kg)`."""
    columns = []
    for column, cell in zip(block.columns, unit_cells, strict=True):
        unit = cell.strip("()[]-")
        columns.append(replace(column, title=f"{column.title} ({unit})") if unit else column)
    return replace(block, columns=columns)


def _is_total(label: str, numbers: list[str], outside: bool) -> bool:
    """Whether a row that lacks some of its `numbers` is a summary, by its label.

    `Team A total` always is. `Total Recall` is one only outside the items, and is a fault among
    them.
    """
    if summary_kind(label) not in ("sum", "mean"):
        return outside and is_summary(label, wholly=True) and not is_percentile(label)
    return is_summary(label) or (outside and not all(numbers))


def _gives_units(numbers: list[str], filled: list[str]) -> bool:
    """Whether the row under a header gives its units, with a dash where there is none."""
    if any(re.search(r"[\d=]", cell) or (is_gap(cell) and cell.strip("-")) for cell in numbers):
        return False
    if any(numbers) and all(named(cell.strip("()[]")) != BARE for cell in filled):
        return True
    has_no_label = len(filled) == sum(map(bool, numbers))
    return word(filled[0]) in ("unit", "units") or (has_no_label and len(filled) > 1)


def _could_be_an_item(filled: list[str], outside: bool) -> bool:
    """Whether a row of text is not plainly a line, a comment, a heading or a footnote."""
    label = filled[0]
    if is_ruled_line(filled) or label.startswith("#") or label.endswith(":"):
        return False
    return not (outside and _FOOTNOTE.search(label))


def _is_text(numbers: list[str], filled: list[str], outside: bool) -> bool:
    """Whether a row is a heading or a footnote, and not an item whose one number is missing.

    `numbers` are its cells in the columns of numbers, and `filled` are all that are not blank.
    """
    if holds_a_row(filled[0], ",;\t|", max(len(numbers), 2)):
        return False
    if is_ruled_line(filled):
        return True
    is_alone = outside and len(filled) == 1
    if len(numbers) < 2:
        return is_alone and _FOOTNOTE.search(filled[0]) is not None
    return not any(numbers) or (is_alone and re.match(r"[^\W\d]\S* ", filled[0]) is not None)
