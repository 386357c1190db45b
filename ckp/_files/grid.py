"""Cuts a source into rows of text cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from ckp._files.cells import is_number
from ckp._files.source import Row, Source
from ckp._files.workbook import worksheets

_ROWS_SEARCHED = 100  # for the header
_END = "\0"  # a last line that no text holds, to see whether a quote swallows it
_DELIMITERS = (",", ";", "\t", "|", " ")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


@dataclass
class Grid:
    """One way to see a source: a worksheet, or text with one delimiter."""

    source: Source
    rows: Callable[[], Iterator[Row]]  # those that are not empty
    delimiter: str = ""
    sheet: str | None = None

    def head(self) -> list[Row]:
        """The first rows, or as many as can be read this way."""
        found: list[Row] = []
        try:
            found.extend(islice(self.rows(), _ROWS_SEARCHED))
        except ValueError:
            if self.sheet is not None:
                raise
        return found

    def body(self, header: Row) -> list[Row]:
        """The rows under the header, each as wide as it is. Comments are left out."""
        top, width = header[0], len(header[1])
        body = []
        for number, cells in self.rows():
            if number <= top or _is_comment(cells):
                continue
            if len(cells) != width:
                if self.sheet is None and (extra := "".join(cells[width:]).strip()):
                    raise self.source.error(
                        f"{extra!r} is beyond the header's {width} columns; a value that holds "
                        f"{self.delimiter!r} needs quotes",
                        number,
                    )
                cells = (cells + [""] * width)[:width]
            body.append((number, cells))
        return body


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not any(map(is_number, cells[1:]))


def grids(source: Source, sheet: str | None = None) -> list[Grid]:
    if source.workbook is not None:
        sheets = worksheets(source, source.workbook, sheet)
        return [Grid(source, rows, sheet=title) for title, rows in sheets.items()]
    declared = _SEPARATOR_LINE.match(source.text)
    if declared and declared[1] == '"':
        raise source.error("a quote cannot be the separator", 1)
    return [
        _delimited(source, mark, bool(declared))
        for mark in (declared[1] if declared else _DELIMITERS)
    ]


def _lines(text: str) -> Iterator[str]:
    """Lazily, since most grids are only asked for their first rows."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _delimited(source: Source, delimiter: str, declared: bool) -> Grid:
    def rows() -> Iterator[Row]:
        lines = chain(islice(_lines(source.text), declared, None), [_END])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        last = int(declared)
        try:
            for cells in reader:
                if cells and cells[-1].endswith(_END):
                    if cells != [_END]:
                        raise csv.Error("the file ends inside this row")
                    return
                if "".join(cells).strip():
                    yield last + 1, cells
                last = reader.line_num + declared
        except csv.Error as error:
            raise source.error(f"{error}; is a quote left open?", last + 1) from None

    return Grid(source, rows, delimiter)
