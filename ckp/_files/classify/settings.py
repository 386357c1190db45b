"""Finds the capacity and the like, wherever a file states them: `capacity,64`, `# z = 2`, a column.

Their values stay text until `setting_values.py` parses them. Throughout, `where` says in words
where the rows stand, and is empty above the header. Anywhere else, less is taken for a setting.
"""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._files.classify.headers import SETTINGS, role_of, word
from ckp._files.classify.leftovers import note_stray_rows
from ckp._files.grids import units
from ckp._files.grids.cells import is_number
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import DOUBTFUL, ROUTINE, listed
from ckp._files.options import option

BESIDE = "beside the table"
AMONG = "among the items"

_SETTINGS_TITLE = lazy_pattern("(setting|parameter|input|option|assumption|key)s?")
_OTHER_CAPACITIES = lazy_pattern(
    r"(total|overall|available|max|maximum|annual|capital|knapsack|bag|bin)*"
    r"(budget|capacity|weightlimit)(limit|cap|available)?|max(imum)?weight"
)
_LABEL = lazy_pattern(
    r"(?i)\b((?:capacity|budget|confidence|z|distribution)(?: level)?(?: ?\([^)]*\))?)"
    r"(?: *[:=] *| (?=[\d.,]+ ?%))"
)
# A number that could be a confidence, from 50% or 0.5 up.
_SHARE = lazy_pattern(r"\b[5-9]\d([.,]\d+)? ?(%|percent|$)|\b0[.,][5-9]")
# A word before a label that changes its meaning.
_QUALIFIED = lazy_pattern(r"(?i)\W*(?!total |max |maximum |available )[^\W\d]+ ")


class StatedSetting(NamedTuple):
    """One place where a file gives a setting."""

    name: str
    label: str  # as the file has it
    text: str  # the value, with any unit or remark
    line: int
    where: str = ""  # if that is not above the header or in a column of its own


def _setting(label: str, value: str, where: str) -> str | None:
    """Returns the name of the setting that this label and value give, if they give one."""
    name = "capacity" if _OTHER_CAPACITIES.fullmatch(word(label)) else role_of(label)
    if name not in SETTINGS:
        return None
    if where and word(label) == "z":  # Away from the header, it may be any name.
        return None
    if name == "distribution":
        return name if not where or re.match(r"(?i)normal\b|any\b", value) else None
    is_formula_or_number = re.match(r"=|[^\w~]{0,3}\d", value)
    return name if is_formula_or_number else None


def _parts(cell: str, where: str) -> list[str]:
    """Cuts a sentence such as `capacity: 64, confidence: 99%` into its labels and values."""
    parts = _LABEL.split(cell)
    if len(parts) == 1 or (where and _QUALIFIED.fullmatch(parts[0])):  # as in `Spare capacity: 9`
        return [cell]
    return [part.strip(" ,;") for part in parts if part.strip(" ,;#")]


def scan(
    source: Source, rows: Iterable[Row], where: str = ""
) -> tuple[list[StatedSetting], list[Row]]:
    """Finds each label that a value follows. Returns those settings, and the rest of the rows."""
    stated = []
    rest = []
    for line, cells in rows:
        parts = deque(part for cell in cells if cell for part in _parts(cell, where))
        others = []
        while parts:
            label = parts.popleft()
            name = _setting(label, parts[0], where) if parts else None
            runs_on = len(parts) > 1 and is_number(parts[1])  # as a row of another table does
            if runs_on and word(label) == name and not where:
                raise source.error(
                    f"{name} is followed by both {parts[0]!r} and {parts[1]!r}", line
                )
            if name is None or runs_on:
                others.append(label)
                continue
            text = parts.popleft()
            if parts and units.named(parts[0]) != units.BARE:
                text += f" {parts.popleft()}"
            stated.append(StatedSetting(name, label, text, line, where))
        rest.append((line, others))
    return stated, rest


def take(source: Source, rows: Iterable[Row], where: str = "") -> list[StatedSetting]:
    """Returns the settings in rows that are no part of a table, and notes the rest as left out."""
    stated, rest = scan(source, rows, where)
    if not source.options.overrides("confidence"):
        _refuse_unread_confidence(source, stated, rest)
    note_stray_rows(source, rest)
    return stated


def _refuse_unread_confidence(source: Source, stated: list[StatedSetting], rest: list[Row]) -> None:
    """Refuses text that seems to give a confidence, since the default would silently replace it."""
    advice = f"write it like 'confidence,99%', or pass one {option('confidence')}"
    for line, cells in rest:
        if has_confidence(cells):
            raise source.error(f"no number follows the confidence; {advice}", line)
    if any(setting.name in ("confidence", "z") for setting in stated):
        return
    for line, cells in rest:
        text = " ".join(cells)
        if "confidence" in text.casefold() and _SHARE.search(text):
            raise source.error(f"{listed([text])} may give the confidence; {advice}", line)


def has_confidence(cells: list[str]) -> bool:
    """Whether a cell is just the label of the confidence."""
    return any(word(cell) in ("confidence", "confidencelevel") for cell in cells)


def in_column(table: FileTable, column: FileColumn, name: str) -> list[StatedSetting]:
    """Returns each distinct value in a setting's own column, which gives it once or in each row."""
    if table.options.overrides(name):
        table.note_omitted(column, f"an option gives the {name}", ROUTINE)
        return []
    # A row that is no item may hold the value.
    cells, codes = replace(table, rows=column.rows).coded(column)
    if not any(_setting(name, cell, "") for cell in cells if cell):  # such as High and Low
        table.note_omitted(column, f"it holds no {name}", DOUBTFUL)
        return []
    if name != "capacity":  # The column might have been meant for each item by itself.
        blank = table.blank(column)
        if blank.any() and not blank[1:].all() and name not in table.options.columns:
            use = option("column", f"{name}={column.title}")
            leave = option("column", f"{name}=")
            message = f"only some items have a {name}; take it for all {use}, or for none {leave}"
            raise table.error(message, int(blank.argmin()), column)
        table.source.note_default(name, f"{column} gives the {name} of the whole plan")
    _, first_rows = np.unique(codes, return_index=True)
    stated = []
    for cell, line in zip(cells, table.grid.lines[column.rows[first_rows]].tolist(), strict=True):
        if cell:
            suffix = table.grid.suffixes.get((line, column.place), "")
            text = cell if units.in_cell(suffix) == units.BARE else f"{cell} {suffix}"
            stated.append(StatedSetting(name, column.title, text, line))
    return stated


def beside(table: FileTable) -> tuple[list[StatedSetting], FileTable]:
    """Takes the settings in unclaimed columns with no header, or headed `Setting` and the next.

    Returns them with the table in which those columns are claimed.
    """
    label_places = {
        column.place for column in table.unclaimed if _SETTINGS_TITLE.fullmatch(word(column.title))
    }
    columns = [
        column
        for column in table.unclaimed[:HEAD_ROWS]
        if not column.title or label_places & {column.place - 1, column.place}
        if 0 < len(column.head) < HEAD_ROWS  # or else it is data
    ]
    filled = np.flatnonzero(~np.all(list(map(table.blank, columns)), axis=0))
    rows = [
        (line, [row[column.place] for column in columns]) for line, row in map(table.row, filled)
    ]
    if not (scan(table.source, rows, BESIDE)[0] or any(has_confidence(row) for _, row in rows)):
        return [], table
    return (take(table.source, rows, BESIDE)), table.without(columns)
