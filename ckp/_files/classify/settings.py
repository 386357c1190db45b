"""The capacity and the like, wherever a file states them: `capacity,64` or `# confidence: 99%`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ckp._files.classify.headers import meaning, word
from ckp._files.classify.layout import best_row
from ckp._files.grids import units
from ckp._files.grids.cells import Merged, Uncomputed, is_number
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.grids.units import BARE, CURRENCY
from ckp._files.grids.views import HEAD_ROWS, View
from ckp._files.options import SETTINGS, option
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, Verdict

BESIDE = "beside the table"

_SETTINGS_TITLES = {"setting", "parameter", "input", "option", "assumption", "key"}
# These give the capacity only if nothing is called just that.
_OTHER_CAPACITIES = re.compile(
    r"(total|overall|available|max|maximum|annual|capital|knapsack|bag|bin)*"
    r"(budget|capacity|weightlimit)(limit|cap|available)?"
    r"|max(imum)?weight"
)
_NUMBER = re.compile(
    rf"{CURRENCY}? ?"
    r"-?[.,]?\d(?:\d|[.,]\d|[ \u00a0\u202f'’]\d{3}(?!\d)|[eE][-+]?\d)*(?: ?%)?"
)
_IN_A_SENTENCE = re.compile(
    r"\b(?P<label>(?:capacity|budget|confidence|z|distribution)(?: level)?(?: ?\([^)]*\))?)"
    r" *[:=] *|\b(?P<bare>confidence(?: level)?) +(?=[\d.,]+ ?%)",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(r"\b(?!total |max |maximum |available )[^\W\d]+ $", re.IGNORECASE)
_FIRST_WORD = re.compile(r"\s*+((?!in \w)[^\s,;.:()]*|)")
_LIKE_A_SETTING = re.compile(r"[^\W\d] *[:=] *[$€£¥]?[\d.,]+(?![\d.,]*[-/:]\d)")
_MENTION = re.compile(r"\b(capacity|confidence|budget)\b(?! (plan|report|review))", re.IGNORECASE)


class Statement(NamedTuple):
    """One place where a file gives a setting."""

    name: str
    label: str  # as the file has it
    number: str  # or the distribution
    tail: str  # the text after the number, such as a unit
    line: int
    where: str = ""  # if that is not above the header or in a column of its own
    standard: bool = True  # the label is the setting's own name, and not one like `Budget`

    @property
    def text(self) -> str:
        return f"{self.number}{self.tail}".strip()

    @property
    def suffix(self) -> str:
        return str(_FIRST_WORD.findall(self.tail)[0])


def setting_of(label: str) -> str | None:
    if (found := meaning(label)) is not None and found.role in SETTINGS:
        return found.role
    return "capacity" if _OTHER_CAPACITIES.fullmatch(word(label)) else None


def _statement(label: str, value: str, line: int, where: str) -> Statement | None:
    """None unless this is a setting's label and a value of its kind."""
    name = setting_of(label)
    if name is None or (where and word(label) == "z"):  # away from the header, z is any letter
        return None
    standard = (found := meaning(label)) is not None and found.role == name
    if name == "distribution":
        match = re.match(r"(?i)normal\b|any\b" if where else r"\w+", value)
    elif is_number(value) or isinstance(value, Uncomputed):
        return Statement(name, label, value, "", line, where, standard)
    else:
        match = _NUMBER.match(value)
    if match is None:
        return None
    return Statement(name, label, match[0].strip(), value[match.end() :], line, where, standard)


def scan(source: Source, rows: Sequence[Row], where: str = "") -> tuple[list[Statement], list[Row]]:
    """The settings in these rows, and the same rows with those taken out.

    A value follows its label in the same cell, or in the next filled one, or stands under it.
    """
    found: list[Statement] = []
    rest = [(line, list(cells)) for line, cells in rows]
    for index, (line, cells) in enumerate(rest):
        for place in range(len(cells)):
            if any(map(str.isalpha, cells[place])):
                taken = list(_in_sentence(cells, place, line, where))
                taken = taken or list(_paired(rest[index : index + 3], place, where))
                after = next(filter(None, cells[place + 1 :]), "")
                if taken and is_number(after):
                    if where or not taken[-1].standard:  # a row of some other table
                        cells[:] = rows[index][1]
                        break
                    both = f"both {taken[-1].text!r} and {after!r}"
                    raise source.error(f"{taken[-1].name} is followed by {both}", line)
                found += taken
    return found, rest


def _in_sentence(cells: list[str], place: int, line: int, where: str) -> Iterator[Statement]:
    text = cells[place]
    labels = list(_IN_A_SENTENCE.finditer(text))
    for match, following in zip_longest(labels, labels[1:]):
        value = text[match.end() : following.start() if following else None]
        # Away from the header, `Spare capacity: 9` or `Forecast confidence: 80%` is only a remark.
        if where and _QUALIFIER.search(text[: match.start()]):
            continue
        if found := _statement(match["label"] or match["bare"], value, line, where):
            # The statement leaves the cell, with its unit if a single word follows the number.
            unit = re.match(r"\s*[^\s\d,;:]*\s*($|[,;])", found.tail)
            said = match[0] + value[: len(value) - len(found.tail) + (unit.end() if unit else 0)]
            cells[place] = cells[place].replace(said, "", 1).strip(" ,;")
            cells[place] = cells[place] if word(cells[place]) else ""
            yield found


def _paired(rows: list[Row], place: int, where: str) -> Iterator[Statement]:
    (line, cells), label = rows[0], rows[0][1][place]
    if setting_of(label) is None:
        return
    right = [k for k in range(place + 1, len(cells)) if cells[k]]
    below = ["".join(row[place : place + 1]) for _, row in rows[1:]]
    if right and (found := _statement(label, cells[right[0]], line, where)):
        cells[place] = cells[right[0]] = ""
        unit = cells[right[1]] if right[1:] else ""
        if not found.tail and units.named(unit) != BARE:
            found, cells[right[1]] = found._replace(tail=f" {unit}"), ""
        yield found
    elif below and not any(map(is_number, below[1:])):  # more numbers would make it a column
        found = _statement(label, below[0], rows[1][0], where or "under its label")
        if found:
            cells[place] = rows[1][1][place] = ""
            yield found


def in_column(table: Table, place: int, name: str, items: Table) -> Judged[list[Statement]]:
    """A column of its own gives a setting once, or the same in every row.

    `table` still has the rows that are not items, since one of those may hold the value.
    """
    title, cells = table.titles[place], table.texts(place)
    firsts = dict(zip(reversed(cells), table.grid.lines[table.rows[::-1]].tolist(), strict=True))
    values = [cell for cell in dict.fromkeys(cells) if cell and not isinstance(cell, Merged)]
    blank = items.blank(place)
    of_some_items = name != "capacity" and blank.any() and not blank[1:].all()
    if table.source.options.overrides(name) and (len(values) > 1 or of_some_items):
        yield from table.omit_column(place, f"an option gives the {name}", NOTE)
    elif name != "distribution" and not any(re.search(r"\d|^=", cell) for cell in values):
        yield from table.omit_column(place, f"it holds no {name}", WARNING)  # High and Low
    elif of_some_items and name not in table.source.options.columns:
        take, leave = (option("column", f"{name}={header}") for header in (title, ""))
        message = f"only some items have a {name}; take it for all {take}, or for none {leave}"
        raise table.error(message, items.rows[blank.argmin()], place)
    else:
        unparsed = (Statement(name, name, cell, "", firsts[cell]) for cell in values)
        found = (_statement(name, one.number, one.line, "") or one for one in unparsed)
        return [one._replace(label=title) for one in found]
    return []


def mentions(text: str) -> bool:
    return _MENTION.search(text) is not None and re.search(r"[\d:=]", text) is not None


def concern(row: Row) -> int:
    """Who should hear that this row is not used: everyone, if it looks like a setting."""
    cells = list(filter(None, row[1]))
    text = ": ".join(cells)
    labelled_number = any(map(is_number, cells)) and any(map(str.isalpha, text))
    if labelled_number or mentions(text) or _LIKE_A_SETTING.search(text):
        return WARNING
    return DETAIL if text.startswith("#") else NOTE


def omit_text(source: Source, rows: Iterable[Row]) -> Iterator[Verdict]:
    return (source.omit_row(row, "not in the table", concern(row)) for row in rows if any(row[1]))


def take(source: Source, rows: Sequence[Row], where: str = "") -> Judged[list[Statement]]:
    """The settings in rows that are no part of a table. The rest of them is left out."""
    found, rest = scan(source, rows, where)
    yield from omit_text(source, rest)
    return found


def beside(table: Table) -> Judged[tuple[list[Statement], list[int]]]:
    """The settings in spare columns with no header, after one, or under one such as `Setting`.

    Also returns their columns, whose other cells are left out.
    """
    places: list[int] = []
    for place in table.spare[:HEAD_ROWS]:
        title = word(table.titles[place]).removesuffix("s")
        unheaded = not title or title in _SETTINGS_TITLES or place - 1 in places[-1:]
        if unheaded and np.count_nonzero(~table.blank(place)) <= HEAD_ROWS:  # a longer one is data
            places.append(place)
    if not places:
        return [], []
    grid, filled = table.grid, ~np.all([table.blank(place) for place in places], axis=0)
    rows = [(table.line or 0, [table.titles[place] for place in places])]
    for k in table.rows[filled]:
        rows.append((int(grid.lines[k]), grid.texts(grid.ids(np.array([k]), np.array(places)))))
    found, rest = scan(table.source, rows, BESIDE)
    pairs = list(zip(rows, rest, strict=True))
    touched = [k for k in range(len(places)) if any(old[1][k] != new[1][k] for old, new in pairs)]
    yield from omit_text(table.source, ((line, [row[k] for k in touched]) for line, row in rest))
    return found, [places[k] for k in touched]


def on_sheet(view: View) -> Judged[list[Statement]]:
    """Of a sheet that no table came from. One that holds other items has its own settings."""
    source, sheet = view.source, str(view.sheet)
    if view.hidden or best_row(view).holds_items:
        yield source.omit("sheet", sheet, "hidden" if view.hidden else "other items", NOTE)
    elif len(view.head) < HEAD_ROWS and scan(source, view.head, sheet)[0]:
        return (yield from take(source, view.head, f"of the sheet {sheet!r}"))
    elif view.head:
        yield source.omit("sheet", sheet, "", max(NOTE, *map(concern, view.head)))
    return []
