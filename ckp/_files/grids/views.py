"""The ways to see a file as a grid: each sheet of a workbook, or its text with each delimiter."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import zip_longest

from ckp._files.account import Level
from ckp._files.grids.grid import Grid, from_rows, split
from ckp._files.grids.source import Row, Source
from ckp._files.grids.workbook import Workbook

HEAD_ROWS = 100  # are searched for a header

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)


@dataclass
class View:
    layout: str  # in words
    read: Callable[[int | None], Grid]  # at least this many rows, if there are so many, or all
    delimiter: str = ""
    sheet: str | None = None

    @cached_property
    def head(self) -> list[Row]:
        return self.read(HEAD_ROWS).rows(0, HEAD_ROWS)

    @cached_property
    def grid(self) -> Grid:
        return self.read(None)


def views_of(source: Source, sheet: str | None = None) -> list[View]:
    """A hidden sheet is left out, unless it is the one that is asked for."""
    if source.workbook is not None:
        book = Workbook(source, source.workbook)
        if sheet is not None and sheet not in book.sheets:
            raise source.error(f"no sheet is named {sheet!r}; it has {', '.join(book.sheets)}")
        hidden = [title for title in book.sheets if book.is_hidden(title) and title != sheet]
        for title in hidden:
            source.omit("sheet", title, "hidden", Level.NOTE)
        return [
            View(f"the sheet {title!r} of a workbook", partial(book.grid, title), sheet=title)
            for title in book.sheets
            if title not in hidden
        ]
    text, marks = source.text, _DELIMITERS
    if declared := _SEPARATOR_LINE.match(text):
        if declared[1] == '"':
            raise source.error("a quote cannot be the separator", 1)
        text, marks = text[declared.end() :], {declared[1]: repr(declared[1])}
    return [
        View(f"text separated by {name}", partial(_first_rows, text, mark), mark)
        for mark, name in marks.items()
    ]


def _first_rows(text: str, delimiter: str, count: int | None) -> Grid:
    size = len(text) if count is None else 2**14
    while size < len(text):
        grid = split(text[: text.rfind("\n", 0, size) + 1], delimiter)
        if len(grid) >= (count or 0):
            return grid
        size *= 4
    return split(text, delimiter)


def view_of_rows(layout: str, rows: list[Row]) -> View:
    grid = from_rows(rows)
    return View(layout, lambda _: grid)


def transposed(rows: list[Row]) -> list[Row]:
    columns = zip_longest(*(cells for _, cells in rows), fillvalue="")
    return [(number, list(cells)) for number, cells in enumerate(columns, start=1)]
