"""Reads xlsx as a spreadsheet shows it.

openpyxl gives the values. When it streams a sheet it tells nothing of hidden rows and columns,
merged cells or formulas, so those are taken from the sheet's XML.
"""

import html
import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ckp._base.extras import require
from ckp._files.grids.cells import Merged, Stored, Uncomputed, shifted
from ckp._files.grids.grid import Grid, from_rows
from ckp._files.grids.source import Row, Source

_LAST_COLUMN = 2**14
_TAG = r"<(?:\w+:)?"
_HIDDEN = re.compile(rf"""{_TAG}(row|col)\s([^>]*\bhidden=["'](?:1|true)["'][^>]*)>""")
_MERGED = re.compile(rf"""{_TAG}mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(
    rf"{_TAG}c\s([^>]*)>\s*{_TAG}f\b[^>]*?(?:/>|>([^<]*)<[^>]*>)\s*(?:{_TAG}v>([^<]*))?"
)
_ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')  # in a number format, where % is then only a letter


@dataclass
class _Markup:
    """What a sheet's XML says beyond its values. Rows count from 1, and columns from 0."""

    hidden_rows: set[int]
    hidden_columns: set[int]
    merged: dict[int, list[tuple[int, int]]]  # by top row: the column, and the bottom row
    uncomputed: dict[int, dict[int, str]]  # formulas, by row and column


class Workbook:
    def __init__(self, source: Source, data: bytes) -> None:
        require("openpyxl", "reading xlsx")
        import openpyxl

        self.source = source
        with self._guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
        source.check_size(sum(member.file_size for member in self.archive.infolist()))
        with self._guarded():
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            parts = [name for name in self.archive.namelist() if name.endswith("workbook.xml")]
            settings = b"".join(map(self.archive.read, parts))
        self.sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        # A writer that cannot compute stores 0 for each formula, and asks for this on opening.
        self.zero_is_uncomputed = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))
        self.markup = cache(self._markup)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except Exception as error:  # a damaged workbook raises whatever its parsers do
            raise self.source.error(f"not a readable xlsx workbook ({error!r})") from None

    def is_hidden(self, title: str) -> bool:
        return bool(self.sheets[title].sheet_state != "visible")

    def grid(self, title: str, count: int | None) -> Grid:
        """The first `count` visible rows of a sheet, or all."""
        shown: list[Row] = []
        hidden: list[Row] = []
        with self._guarded():
            markup = self.markup(title)
            for row in self._rows(title, markup):
                (hidden if row[0] in markup.hidden_rows else shown).append(row)
                if len(shown) == count:
                    break
        columns = frozenset(markup.hidden_columns)
        return replace(from_rows(shown), hidden_rows=hidden, hidden_columns=columns)

    def _rows(self, title: str, markup: _Markup) -> Iterator[Row]:
        sheet = self.sheets[title]
        sheet.reset_dimensions()  # some writers state them wrongly
        reaching_down: dict[int, tuple[str, int]] = {}  # by column: a merged cell, and its end
        for number, row in enumerate(sheet.iter_rows(), start=1):
            if number % 1000 == 0:
                self.source.report(f"row {number:,}")
            cells = list(map(_text_of, row))
            for column, formula in markup.uncomputed.get(number, {}).items():
                _put(cells, column, Uncomputed(formula))
            for column, bottom in markup.merged.get(number, []):
                if column < len(cells):
                    reaching_down[column] = cells[column], bottom
            if any(cells):
                for column, (text, bottom) in reaching_down.items():
                    if number <= bottom and not any(cells[column : column + 1]):
                        _put(cells, column, Merged(text))
                yield number, cells

    def _markup(self, title: str) -> _Markup:
        from openpyxl.utils.cell import coordinate_to_tuple

        path = self.sheets[title]._worksheet_path  # noqa: SLF001 (openpyxl has no public way)
        xml = self.archive.read(path).decode(errors="replace")
        markup = _Markup(set(), set(), defaultdict(list), defaultdict(dict))
        for tag, attributes in _HIDDEN.findall(xml) if "hidden=" in xml else []:
            given = dict(_ATTRIBUTE.findall(attributes))
            if tag == "row":
                markup.hidden_rows.add(int(given.get("r", 0)))
            else:
                last = min(int(given["max"]), _LAST_COLUMN)
                markup.hidden_columns.update(range(max(int(given["min"]) - 1, 0), last))
        for corners in _MERGED.findall(xml) if "mergeCell" in xml else []:
            (top, left), (bottom, _) = map(coordinate_to_tuple, corners.split(":"))
            markup.merged[top].append((left - 1, bottom))
        for attributes, formula, value in _FORMULA.findall(xml):
            given = dict(_ATTRIBUTE.findall(attributes))
            unsaved = not value and given.get("t") != "str"  # empty text is a value
            if "r" in given and (unsaved or (value == "0" and self.zero_is_uncomputed)):
                row, column = coordinate_to_tuple(given["r"])
                markup.uncomputed[row][column - 1] = "=" + html.unescape(formula)
        return markup


def _put(cells: list[str], column: int, cell: str) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell


def _text_of(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float) or not math.isfinite(value):
        return "" if value is None else str(value).strip()
    if "%" in cell.number_format and "%" in _LITERALS.sub("", cell.number_format):
        return Stored(repr(shifted(value, 2)).removesuffix(".0") + "%")
    return Stored(value)
