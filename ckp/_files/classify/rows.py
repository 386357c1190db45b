"""Decides which rows under a header count, and accounts for the others."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base.types import Mask
from ckp._files.classify import settings
from ckp._files.classify.headers import is_percentile, is_summary, summary_kind, word
from ckp._files.classify.totals import SUMMARY, without_totals
from ckp._files.grids.block import Block
from ckp._files.grids.cells import is_gap, is_rule
from ckp._files.grids.table import Column, holds_a_row
from ckp._files.grids.units import BARE, named
from ckp._files.options import option
from ckp._files.verdicts import NOTE, Judged

_MOST_FAULTS = 100  # after so many incomplete rows that must stay, the rest are not looked at
_FOOTNOTE = re.compile(r"^[*(]|: |( \S+){3}")


def body_of(block: Block, labels: Sequence[Column], adding: int | None = None) -> Judged[Block]:
    """The block with only the rows that count. Rows with settings move to the table's remarks.

    `labels` may say what a row is, with any names first. Of items, the first `adding` columns of
    the block add up in a total. Without it the rows are observations, which may have gaps.
    """
    table, unread, values = block.table, np.isnan(block.values), block.values[:, :adding]
    if len(block.columns) == 1 and "capacity" not in table.options.columns:
        # At either end of a single column of numbers, `capacity,64` looks like a whole item.
        for k in (0, -1, -2)[: len(unread)]:
            unread[k] |= word(table.row(k)[1][0]) in ("capacity", "confidence")
    if unread.any():
        lacking = np.logical_and if adding is None else np.logical_or
        block = yield from _complete(
            block, labels, lacking.reduce(unread, axis=1), adding is not None
        )
        values = np.nan_to_num(block.values[:, :adding])
    if table.options.totals == "none":
        return block
    return block.only((yield from without_totals(block.table, values, labels, adding is None)))


def _complete(
    block: Block, labels: Sequence[Column], lacking: Mask, of_items: bool
) -> Judged[Block]:
    """Of the rows that lack numbers, only those with a fault are kept, so that it is reported."""
    table, source, keep = block.table, block.table.source, np.ones(len(lacking), bool)
    complete, stating, faults = np.flatnonzero(~lacking), [], 0
    places = sorted({column.place for column in (*block.columns, *labels)})
    header = [word(column.title) for column in block.columns]
    for k in np.flatnonzero(lacking):
        line, cells = table.row(k)
        filled = [cells[place] for place in places if cells[place]]
        row, numbers = (line, filled), [cells[column.place] for column in block.columns]
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        if not filled:
            pass  # its cells are beside the table, and accounted for there
        elif any(numbers) and list(map(word, numbers)) == header:
            yield source.omit_row(row, "the header again", NOTE)
        elif (outside or len(filled) == 1) and settings.scan(source, [row], settings.AMONG)[0]:
            stating.append(row)
        elif source.options.totals != "none" and _is_total(filled[0], numbers, outside):
            yield source.omit_row((line, filled[:1]), SUMMARY)
        elif k == 0 and _gives_units(numbers, filled):
            units = zip(block.columns, (cell.strip("()[]-") for cell in numbers), strict=True)
            columns = [replace(c, title=f"{c.title} ({unit})") if unit else c for c, unit in units]
            block = replace(block, columns=columns)
            yield source.says("units", f"{source.row_word} {line}")
        elif _is_text(numbers, filled, outside):
            if of_items and source.options.missing != "skip" and _could_be_an_item(filled, outside):
                doubt = f"{filled[0]!r} has no numbers, and could be a heading or an item"
                advice = f"fill them in, or leave out such rows {option('missing', 'skip')}"
                raise source.error(f"{doubt}; {advice}", line)
            yield source.omit_row(row, "no numbers")
        elif (faults := faults + 1) < _MOST_FAULTS:
            continue
        else:
            break
        keep[k] = False
    return replace(block, table=replace(table, remarks=table.remarks + stating)).only(keep)


def _is_total(label: str, numbers: list[str], outside: bool) -> bool:
    """`Total Recall` with a number missing amid the items has a fault, but not `Team A total`."""
    if summary_kind(label) not in ("sum", "mean"):
        return outside and is_summary(label, wholly=True) and not is_percentile(label)
    return is_summary(label) or (outside and not all(numbers))


def _gives_units(numbers: list[str], filled: list[str]) -> bool:
    """Whether the row under a header gives its units, with a dash where there is none."""
    if any(re.search(r"[\d=]", cell) or (is_gap(cell) and cell.strip("-")) for cell in numbers):
        return False
    if any(numbers) and all(named(cell.strip("()[]")) != BARE for cell in filled):
        return True
    return word(filled[0]) in ("unit", "units") or 1 < len(filled) == sum(map(bool, numbers))


def _could_be_an_item(filled: list[str], outside: bool) -> bool:
    """Whether a row of text is neither a rule, a comment, a heading with a colon nor a footnote."""
    label = filled[0]
    if is_rule(filled) or label.startswith("#") or label.endswith(":"):
        return False
    return not (outside and _FOOTNOTE.search(label))


def _is_text(numbers: list[str], filled: list[str], outside: bool) -> bool:
    """Whether a row is a heading or a footnote. A single number may just be missing."""
    if holds_a_row(filled[0], ",;\t|", max(len(numbers), 2)):
        return False
    if is_rule(filled):
        return True
    is_alone = outside and len(filled) == 1
    if len(numbers) < 2:
        return is_alone and _FOOTNOTE.search(filled[0]) is not None
    return not any(numbers) or (is_alone and re.match(r"[^\W\d]\S* ", filled[0]) is not None)
