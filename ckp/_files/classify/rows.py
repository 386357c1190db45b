"""Decides which rows under a header are items, or observations, and accounts for the others."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base.types import Mask
from ckp._files.classify import settings
from ckp._files.classify.headers import is_summary, summary_kind, word
from ckp._files.classify.settings import Statement
from ckp._files.classify.totals import SUMMARY, without_totals
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import Block, Table, holds_a_row
from ckp._files.verdicts import NOTE, Judged

_MOST_FAULTS = 100  # after so many incomplete rows that must stay, the rest are not looked at


def body_of(
    table: Table, numeric: Sequence[int], labels: Sequence[int], adding: int | None = None
) -> Judged[tuple[Table, Block, list[Statement]]]:
    """The rows that count, their numbers, and any settings.

    `labels` may say what a row is, with any names first. Of items, the first `adding` numeric
    columns add up in a total. Without it the rows are observations, which may have gaps.
    """
    source, block, seen = table.source, table.block(numeric), adding is None
    yield from (source.omit_row(row, "hidden") for row in table.grid.hidden_rows)
    found = yield from settings.take(source, table.comments, "among the items")
    values, unread = block.values[:, :adding], np.isnan(block.values)
    if len(numeric) == 1 and "capacity" not in source.options.columns:
        for k in range(len(unread))[-2:]:  # there, `capacity,64` looks like a whole item
            unread[k] |= word(table.grid.row(table.rows[k])[1][0]) == "capacity"
    if unread.any():
        lacking = (np.logical_and if seen else np.logical_or).reduce(unread, axis=1)
        keep, titles, more = yield from _incomplete(table, numeric, labels, lacking)
        table, block = replace(table, titles=titles).only(keep, block)
        values, found = np.nan_to_num(block.values[:, :adding]), found + more
    keep = yield from without_totals(table, values, labels, seen)
    return *table.only(keep, block), found


def _incomplete(
    table: Table, numeric: Sequence[int], labels: Sequence[int], lacking: Mask
) -> Judged[tuple[Mask, list[str], list[Statement]]]:
    """Looks at the rows that lack numbers. Returns those to keep, the titles, and any settings."""
    source, keep, titles = table.source, np.ones(len(table.rows), bool), list(table.titles)
    complete, found, faults = np.flatnonzero(~lacking), list[Statement](), 0
    for k in np.flatnonzero(lacking).tolist():
        line, cells = table.grid.row(table.rows[k])
        cells += [""] * (len(titles) - len(cells))
        filled = [cells[place] for place in sorted({*numeric, *labels}) if cells[place]]
        row, numbers = (line, filled), [cells[place] for place in numeric]
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        taken, rest = settings.scan(source, [row], "among the items")
        if not filled:
            pass  # its cells are beside the table, and accounted for there
        elif any(numbers) and all(word(cells[place]) == word(titles[place]) for place in numeric):
            yield source.omit_row(row, "the header again", NOTE)
        elif taken and (outside or len(filled) == 1):
            found += taken
            yield from settings.omit_text(source, rest)
        elif source.options.totals != "none" and _is_total(filled[0], numbers, outside):
            yield source.omit_row((line, filled[:1]), SUMMARY)
        elif k == 0 and _gives_units(numbers, filled):
            for place in numeric:
                unit = cells[place].strip("()[]-")
                titles[place] += f" ({unit})" * bool(unit)
            yield source.says("units", f"{source.row_word} {line}")
        elif _is_text(numbers, filled, outside):
            yield source.omit_row(row, "no numbers")
        elif (faults := faults + 1) < _MOST_FAULTS:
            continue
        else:
            break
        keep[k] = False
    return keep, titles, found


def _is_total(label: str, numbers: list[str], outside: bool) -> bool:
    """`Total Recall` with a number missing amid the items has a fault, but not `Team A total`."""
    if summary_kind(label) not in ("sum", "mean"):
        return outside and is_summary(label, wholly=True)
    return is_summary(label) or (outside and not all(numbers))


def _gives_units(numbers: list[str], filled: list[str]) -> bool:
    """Whether the row under a header gives its units, with a dash where there is none."""
    if any(re.search(r"[\d=]", cell) or (is_gap(cell) and cell.strip("-")) for cell in numbers):
        return False
    return word(filled[0]) in ("unit", "units") or 1 < len(filled) == sum(map(bool, numbers))


def _is_text(numbers: list[str], filled: list[str], outside: bool) -> bool:
    """Whether a row is a heading or a footnote. A single number may just be missing."""
    if holds_a_row(filled[0], ",;\t|", max(len(numbers), 2)):
        return False
    if len(numbers) < 2:
        return (
            outside and len(filled) == 1 and re.search(r"^[*(]|: |( \S+){3}", filled[0]) is not None
        )
    is_sentence = len(filled) == 1 and re.match(r"[^\W\d]\S* ", filled[0]) is not None
    return not any(numbers) or (outside and is_sentence)
