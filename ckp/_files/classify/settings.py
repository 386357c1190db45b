"""The capacity and the like, wherever a file states them: `capacity,64` or `# confidence: 99%`."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._files.classify.headers import SETTINGS, role_of, word
from ckp._files.classify.leftovers import note_stray_rows
from ckp._files.grids import units
from ckp._files.grids.cells import is_number
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import DOUBTFUL, ROUTINE, listed
from ckp._files.options import option

BESIDE, AMONG = "beside the table", "among the items"

_SETTINGS_TITLE = re.compile("(setting|parameter|input|option|assumption|key)s?")
_OTHER_CAPACITIES = re.compile(
    r"(total|overall|available|max|maximum|annual|capital|knapsack|bag|bin)*"
    r"(budget|capacity|weightlimit)(limit|cap|available)?|max(imum)?weight"
)
_LABEL = re.compile(
    r"(?i)\b((?:capacity|budget|confidence|z|distribution)(?: level)?(?: ?\([^)]*\))?)"
    r"(?: *[:=] *| (?=[\d.,]+ ?%))"
)
_SHARE = re.compile(r"\b[5-9]\d([.,]\d+)? ?(%|percent|$)|\b0[.,][5-9]")
_QUALIFIED = re.compile(r"(?i)\W*(?!total |max |maximum |available )[^\W\d]+ ")


class StatedSetting(NamedTuple):
    """One place where a file gives a setting."""

    name: str
    label: str  # as the file has it
    text: str  # the value, with any unit or remark
    line: int
    where: str = ""  # if that is not above the header or in a column of its own


def _setting(label: str, value: str, where: str) -> str | None:
    """The setting that this label and value give, if any. Away from the header, z is any letter."""
    name = "capacity" if _OTHER_CAPACITIES.fullmatch(word(label)) else role_of(label)
    form = r"(?i)normal\b|any\b" if name == "distribution" else r"=|[^\w~]{0,3}\d"
    given = re.match(form, value) or (name == "distribution" and not where)
    return name if name in SETTINGS and given and not (where and word(label) == "z") else None


def _parts(cell: str, where: str) -> list[str]:
    """A sentence is cut into labels and values. Away from the header, it must start with one."""
    parts = _LABEL.split(cell)
    if len(parts) == 1 or (where and _QUALIFIED.fullmatch(parts[0])):  # as in `Spare capacity: 9`
        return [cell]
    return [part.strip(" ,;") for part in parts if part.strip(" ,;#")]


def scan(
    source: Source, rows: Iterable[Row], where: str = ""
) -> tuple[list[StatedSetting], list[Row]]:
    """The settings in these rows, in which a value follows its label, and the rest of the rows."""
    found, rest = [], list[Row]()
    for line, cells in rows:
        parts = [part for cell in filter(None, cells) for part in _parts(cell, where)][::-1]
        rest.append((line, []))
        while parts:
            label = parts.pop()
            name = _setting(label, parts[-1], where) if parts else None
            runs_on = len(parts) > 1 and is_number(parts[-2])  # as a row of another table does
            if runs_on and word(label) == name and not where:
                both = f"both {parts[-1]!r} and {parts[-2]!r}"
                raise source.error(f"{name} is followed by {both}", line)
            if name is None or runs_on:
                rest[-1][1].append(label)
                continue
            text = parts.pop()
            if parts and units.named(parts[-1]) != units.BARE:
                text += f" {parts.pop()}"
            found.append(StatedSetting(name, label, text, line, where))
    return found, rest


def take(source: Source, rows: Iterable[Row], where: str = "") -> list[StatedSetting]:
    """The settings in rows that are no part of a table. The rest of them is left out."""
    found, rest = scan(source, rows, where)
    for line, cells in rest:
        if has_confidence(cells) and not source.options.overrides("confidence"):
            advice = f"write it like 'confidence,99%', or pass one {option('confidence')}"
            raise source.error(f"no number follows the confidence; {advice}", line)
    is_given = source.options.overrides("confidence") or any(
        one.name in ("confidence", "z") for one in found
    )
    for line, cells in [] if is_given else rest:
        text = " ".join(cells)
        if "confidence" in text.casefold() and _SHARE.search(text):
            advice = f"write it like 'confidence,99%', or pass one {option('confidence')}"
            raise source.error(f"{listed([text])} may give the confidence; {advice}", line)
    note_stray_rows(source, rest)
    return found


def has_confidence(cells: list[str]) -> bool:
    return any(word(cell) in ("confidence", "confidencelevel") for cell in cells)


def in_column(table: FileTable, column: FileColumn, name: str) -> list[StatedSetting]:
    """A column of its own gives a setting once, or the same in every item's row."""
    whole = replace(table, rows=column.rows)  # a row that is no item may hold the value
    cells, codes = whole.coded(column)
    values = {cell: code for code, cell in enumerate(cells) if cell}
    blank = table.blank(column)
    of_some_items = name != "capacity" and blank.any() and not blank[1:].all()
    if table.options.overrides(name):
        table.note_omitted(column, f"an option gives the {name}", ROUTINE)
    elif not any(_setting(name, cell, "") for cell in values):  # such as High and Low
        table.note_omitted(column, f"it holds no {name}", DOUBTFUL)
    elif of_some_items and name not in table.options.columns:
        take, leave = (option("column", f"{name}={header}") for header in (column.title, ""))
        message = f"only some items have a {name}; take it for all {take}, or for none {leave}"
        raise table.error(message, int(blank.argmin()), column)
    else:
        lines = table.grid.lines[whole.rows[np.unique(codes, return_index=True)[1]]].tolist()
        if name != "capacity":  # A column might have been meant for each item by itself.
            table.source.note_default(name, f"{column} gives the {name} of the whole plan")
        found = []
        for cell, code in values.items():
            suffix = table.grid.suffixes.get((lines[code], column.place), "")
            text = cell if units.in_cell(suffix) == units.BARE else f"{cell} {suffix}"
            found.append(StatedSetting(name, column.title, text, lines[code]))
        return found
    return []


def beside(table: FileTable) -> tuple[list[StatedSetting], FileTable]:
    """The settings in spare columns with no header, or in two such as `Setting` and `Value`."""
    headed = {one.place for one in table.unclaimed if _SETTINGS_TITLE.fullmatch(word(one.title))}
    columns = [
        column
        for column in table.unclaimed[:HEAD_ROWS]
        if not column.title or headed & {column.place - 1, column.place}
        if 0 < len(column.head) < HEAD_ROWS  # or else it is data
    ]
    filled = np.flatnonzero(~np.all(list(map(table.blank, columns)), axis=0))
    rows = [(line, [row[one.place] for one in columns]) for line, row in map(table.row, filled)]
    if not (scan(table.source, rows, BESIDE)[0] or any(has_confidence(row) for _, row in rows)):
        return [], table
    return (take(table.source, rows, BESIDE)), table.without(columns)
