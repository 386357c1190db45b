"""The capacity and the like, wherever a file states them: `capacity,64` or `# confidence: 99%`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ckp._files.classify.headers import meaning, word
from ckp._files.classify.layout import best_row
from ckp._files.grids import units
from ckp._files.grids.cells import is_number
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.grids.views import HEAD_ROWS, View
from ckp._files.options import SETTINGS, option
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, Verdict

BESIDE = "beside the table"

_SETTINGS_TITLES = {"", "setting", "parameter", "input", "option", "assumption", "key"}
_OTHER_CAPACITIES = re.compile(
    r"(total|overall|available|max|maximum|annual|capital|knapsack|bag|bin)*"
    r"(budget|capacity|weightlimit)(limit|cap|available)?|max(imum)?weight"
)
_LABEL = re.compile(
    r"(?i)\b((?:capacity|budget|confidence|z|distribution)(?: level)?(?: ?\([^)]*\))?)"
    r"(?: *[:=] *| (?=[\d.,]+ ?%))"
)
_QUALIFIED = re.compile(r"(?i)\W*(?!total |max |maximum |available )[^\W\d]+ ")
_MENTION = re.compile(r"(?i)\b(capacity|confidence|budget)\b(?! (plan|report|review))")


class Statement(NamedTuple):
    """One place where a file gives a setting."""

    name: str
    label: str  # as the file has it
    text: str  # the value, with any unit or remark
    line: int
    where: str = ""  # if that is not above the header or in a column of its own


def _setting(label: str, value: str, where: str) -> str | None:
    """The setting that this label and value give, if any. Away from the header, z is any letter."""
    found = meaning(label) if any(map(str.isalpha, label)) else None
    name = "capacity" if _OTHER_CAPACITIES.fullmatch(word(label)) else found and found.role
    form = r"(?i)normal\b|any\b" if name == "distribution" else r"=|[^\w~]{0,3}\d"
    given = re.match(form, value) or (name == "distribution" and not where)
    return name if name in SETTINGS and given and not (where and word(label) == "z") else None


def _parts(cell: str, where: str) -> list[str]:
    """A sentence is cut into labels and values. Away from the header, it must start with one."""
    parts = _LABEL.split(cell)
    if len(parts) == 1 or (where and _QUALIFIED.fullmatch(parts[0])):  # as in `Spare capacity: 9`
        return [cell] * bool(cell)
    return [part.strip(" ,;") for part in parts if part.strip(" ,;#")]


def scan(source: Source, rows: Sequence[Row], where: str = "") -> tuple[list[Statement], list[Row]]:
    """The settings in these rows, in which a value follows its label, and the rest of the rows."""
    found, rest = list[Statement](), list[Row]()
    for line, cells in rows:
        parts = [part for cell in reversed(cells) for part in reversed(_parts(cell, where))]
        rest.append((line, others := list[str]()))
        while parts:
            label = parts.pop()
            name = _setting(label, parts[-1], where) if parts else None
            if name and parts[1:] and is_number(parts[-2]):
                if word(label) == name and not where:
                    both = f"both {parts[-1]!r} and {parts[-2]!r}"
                    raise source.error(f"{name} is followed by {both}", line)
                name = None  # a row of some other table
            if name is None:
                others.append(label)
                continue
            text = parts.pop()
            text += f" {parts.pop()}" if parts and units.named(parts[-1]) != units.BARE else ""
            found.append(Statement(name, label, text, line, where))
    return found, rest


def take(source: Source, rows: Sequence[Row], where: str = "") -> Judged[list[Statement]]:
    """The settings in rows that are no part of a table. The rest of them is left out."""
    found, rest = scan(source, rows, where)
    for line, cells in [] if source.options.overrides("confidence") else rest:
        if _has_confidence(cells):
            advice = f"write it like 'confidence,99%', or pass one {option('confidence')}"
            raise source.error(f"no number follows the confidence; {advice}", line)
    yield from omit_text(source, rest)
    return found


def _has_confidence(cells: list[str]) -> bool:
    return any(word(cell) in ("confidence", "confidencelevel") for cell in cells)


def in_column(table: Table, place: int, name: str, items: Table) -> Judged[list[Statement]]:
    """A column of its own gives a setting once, or the same in every row.

    `table` still has the rows that are not items, since one of those may hold the value.
    """
    title, cells, options = table.titles[place], table.texts(place), table.source.options
    values = [cell for cell in dict.fromkeys(cells) if cell]
    blank = items.blank(place)
    of_some_items = name != "capacity" and blank.any() and not blank[1:].all()
    if options.overrides(name) and (len(values) > 1 or of_some_items):
        yield from table.omit_column(place, f"an option gives the {name}", NOTE)
    elif not any(_setting(name, cell, "") for cell in values):  # such as High and Low
        yield from table.omit_column(place, f"it holds no {name}", WARNING)
    elif of_some_items and name not in options.columns:
        take, leave = (option("column", f"{name}={header}") for header in (title, ""))
        message = f"only some items have a {name}; take it for all {take}, or for none {leave}"
        raise table.error(message, items.rows[blank.argmin()], place)
    else:
        lines = dict(zip(cells[::-1], table.grid.lines[table.rows[::-1]].tolist(), strict=True))
        return [Statement(name, title, cell, lines[cell]) for cell in values]
    return []


def beside(table: Table) -> Judged[tuple[list[Statement], list[int]]]:
    """The settings in spare columns with no header, after one, or under one such as `Setting`.

    Also returns their columns, whose other cells are left out.
    """
    places: list[int] = []
    for place in table.spare[:HEAD_ROWS]:
        title = word(table.titles[place]).removesuffix("s")
        unheaded = title in _SETTINGS_TITLES or place - 1 in places[-1:]
        if unheaded and 0 < np.count_nonzero(~table.blank(place)) <= HEAD_ROWS:  # or it is data
            places.append(place)
    filled = table.rows[~np.all([table.blank(place) for place in places], axis=0)] if places else []
    padding = [""] * len(table.titles)
    rows = [(n, [(row + padding)[p] for p in places]) for n, row in map(table.grid.row, filled)]
    found, rest = scan(table.source, rows, BESIDE)
    left = {cell for _, cells in rest for cell in cells} | {""}
    taken = [k for k in range(len(places)) if any(cells[k] not in left for _, cells in rows)]
    yield from take(table.source, [(n, [cells[k] for k in taken]) for n, cells in rows], BESIDE)
    return found, [places[k] for k in taken]


def on_sheet(view: View) -> Judged[list[Statement]]:
    """Of a sheet that no table came from. One that holds other items has its own settings."""
    source, sheet = view.source, str(view.sheet)
    labelled = any(_has_confidence(cells) for _, cells in view.head[-2:])  # above its value
    if view.hidden or best_row(view).holds_items:
        yield source.omit("sheet", sheet, "hidden" if view.hidden else "other items", NOTE)
    elif len(view.head) < HEAD_ROWS and (scan(source, view.head, sheet)[0] or labelled):
        return (yield from take(source, view.head, f"of the sheet {sheet!r}"))
    elif view.head:
        yield source.omit("sheet", sheet, "", max(NOTE, *(concern(row) for _, row in view.head)))
    return []


def mentions(text: str) -> bool:
    return _MENTION.search(text) is not None and re.search(r"[\d:=]", text) is not None


def concern(cells: list[str]) -> int:
    """Who should hear that a row is not used: everyone, if it looks like a setting."""
    text = ": ".join(filter(None, cells))
    if mentions(text) or re.search(r"[^\W\d]\)? *[:=] *[$€£¥]?[\d.,]++(?![-/:]\d)", text):
        return WARNING
    return DETAIL if text.startswith("#") else NOTE


def omit_text(source: Source, rows: Iterable[Row]) -> Iterator[Verdict]:
    reason = "not part of the table"
    return (source.omit_row(row, reason, concern(row[1])) for row in rows if any(row[1]))
