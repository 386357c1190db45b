"""The ways to see a file as a grid: each sheet of a workbook, or its text with each delimiter."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from ckp._files.grids.grid import Grid, from_rows, split
from ckp._files.grids.source import Row, Source
from ckp._files.grids.workbook import Workbook

HEAD_ROWS = 100  # are searched for a header

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)


@dataclass(frozen=True)
class View:
    source: Source
    layout: str  # in words
    read: Callable[[int | None], Grid]  # at least this many rows, if there are so many, or all
    delimiter: str = ""
    sheet: str | None = None
    hidden: bool = False

    @cached_property
    def head(self) -> list[Row]:
        return self.read(HEAD_ROWS).rows(0, HEAD_ROWS)

    @cached_property
    def grid(self) -> Grid:
        return self.read(None)


def views_of(source: Source, sheet: str | None = None) -> list[View]:
    """The sheet that is asked for does not count as hidden."""
    if source.workbook is not None:
        book = Workbook(source, source.workbook)
        if sheet is not None and sheet not in book.sheets:
            raise source.error(f"no sheet is named {sheet!r}; it has {', '.join(book.sheets)}")
        views = []
        for title, one in book.sheets.items():
            layout, hidden = f"the sheet {title!r}", one.sheet_state != "visible" and title != sheet
            views.append(View(source, layout, partial(book.grid, title), "", title, hidden))
        return views
    text, marks = source.text, _DELIMITERS
    if source.is_parquet:
        return [View(source, "Parquet", partial(_first_rows, source, text, ","), ",")]
    if declared := _SEPARATOR_LINE.match(text):
        if declared[1] == '"':
            raise source.error("a quote cannot be the separator", 1)
        text, marks = text[declared.end() :], {declared[1]: repr(declared[1])}
    return [
        View(source, f"text separated by {name}", partial(_first_rows, source, text, mark), mark)
        for mark, name in marks.items()
    ]


def _first_rows(source: Source, text: str, delimiter: str, count: int | None) -> Grid:
    size = len(text) if count is None else 2**14
    while size < len(text):
        grid = split(source, text[: text.rfind("\n", 0, size) + 1], delimiter)
        if len(grid) >= (count or 0):
            return grid
        size *= 4
    return split(source, text, delimiter)


def view_of_rows(source: Source, layout: str, rows: list[Row], sheet: str | None = None) -> View:
    grid = from_rows(rows)
    return View(source, layout, lambda _: grid, sheet=sheet)
