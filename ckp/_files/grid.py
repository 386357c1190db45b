"""Cuts a source into rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ckp._extras import require
from ckp._files.source import Source

Row = tuple[int, list[str]]  # its number as an editor shows it, and its cells

_ROWS_SEARCHED = 100  # for the header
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
    return cells[0].startswith("# ") and not any(re.match(r"\s*-?\d", cell) for cell in cells[1:])


def grids(source: Source, sheet: str | None = None) -> list[Grid]:
    if source.workbook is not None:
        return _worksheets(source, source.workbook, sheet)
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
        lines = islice(_lines(source.text), declared, None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        last = int(declared)
        try:
            for cells in reader:
                if "".join(cells).strip():
                    yield last + 1, cells
                last = reader.line_num + declared
        except csv.Error as error:
            raise source.error(f"{error}; is a quote left open?", last + 1) from None

    return Grid(source, rows, delimiter)


def _worksheets(source: Source, data: bytes, wanted: str | None) -> list[Grid]:
    require("openpyxl", "reading xlsx")
    import openpyxl

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                return read()
        except Exception as error:  # a damaged workbook raises whatever its parsers do
            raise source.error(f"not a readable xlsx workbook ({error!r})") from None

    members = guarded(lambda: zipfile.ZipFile(io.BytesIO(data)).infolist())
    source.check_size(sum(member.file_size for member in members))
    book = guarded(lambda: openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True))
    if wanted is not None and wanted not in book.sheetnames:
        raise source.error(f"no sheet is named {wanted!r}; it has {', '.join(book.sheetnames)}")

    def grid(sheet: Any) -> Grid:
        def rows() -> Iterator[Row]:
            sheet.reset_dimensions()  # some writers state them wrongly
            numbered = enumerate(sheet.iter_rows(values_only=True), start=1)
            while batch := guarded(lambda: list(islice(numbered, _ROWS_SEARCHED))):
                for number, values in batch:
                    cells = [_text_of(value) for value in values]
                    if "".join(cells).strip():
                        yield number, cells

        return Grid(source, rows, sheet=sheet.title)

    return [grid(sheet) for sheet in book.worksheets if wanted in (None, sheet.title)]


def _text_of(value: object) -> str:
    return "" if value is None else str(value)
