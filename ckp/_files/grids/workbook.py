"""Reads xlsx as a spreadsheet shows it.

openpyxl's streamed sheets tell nothing of hidden rows and columns or of formulas, so this drives
the parser that lies under them, which does. `candidates.py` calls it.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from ckp._base.extras import require
from ckp._base.patterns import lazy_pattern
from ckp._files.grids.cells import MERGED, UNCOMPUTED, cell_text, is_amount, shifted
from ckp._files.grids.grid import Grid, from_rows
from ckp._files.grids.limits import MAX_CELLS, TOO_MANY_CELLS
from ckp._files.grids.source import Row, Source
from ckp._files.grids.units import BARE, CURRENCY, in_cell

_TRUE = ("1", "true")
_MERGED = lazy_pattern(rb"""<(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = lazy_pattern(rb"f(?<=[<:]f)[\s/>]")  # the tag, with or without a namespace
# A return is _x000D_. No writer escapes a letter, so the name a_x0041_b is meant as it stands.
_ESCAPE = lazy_pattern("_x((?i:00[01][0-9a-f]|0020|005f|007f|d[89a-f][0-9a-f]{2}|fff[ef]))_")
_SHOWN = lazy_pattern(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|' + f"({CURRENCY})")
_LIMIT = lazy_pattern(r"(?i)(\w+ )?(capacity|budget|weight limit|max\w* weight)\W*$")
_LITERALS = lazy_pattern(r'"[^"]*"|[\\_*].')  # in a number format, where % is then only a letter
# A writer that cannot compute stores 0 for each formula, and says so in one of two ways.
_UNCOMPUTED = lazy_pattern(rb"fullCalcOnLoad=.(1|true)|calcMode=.manual[^>]*calcOnSave=.(0|false)")
_STRICT = lazy_pattern(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")


class Workbook:
    """An open workbook, with what its cell styles show beside a number."""

    def __init__(self, source: Source, data: bytes) -> None:
        require("openpyxl", "reading xlsx")
        import openpyxl
        from openpyxl.cell.read_only import ReadOnlyCell

        self.source = source
        with self._guarded():
            file = io.BytesIO(data)
            archive = zipfile.ZipFile(file)
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            settings = b"".join(map(archive.read, parts))
            if _STRICT.search(settings):
                file = _without_strict_namespaces(archive)
            self.book: Any = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet: Any = SimpleNamespace(parent=self.book)
            styles = range(len(sheet.parent._cell_styles))
            forms = [ReadOnlyCell(sheet, 1, 1, None, "n", k).number_format for k in styles]
            self.suffixes = {k: text for k, form in enumerate(forms) if (text := _suffix(form))}
            self.strings = _shared_strings(zipfile.ZipFile(file))
            self.percent_styles = {k for k, f in enumerate(forms) if "%" in _LITERALS.sub("", f)}
        self.sheets: dict[str, Any] = {sheet.title: sheet for sheet in self.book.worksheets}
        self.unsaved = ("", "0") if _UNCOMPUTED.search(settings) else ("",)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Silences openpyxl's warnings, and turns whatever it raises into an error on the file."""
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except Exception as error:  # a damaged workbook raises whatever its parsers do
            raise self.source.error(f"not a readable xlsx workbook ({error!r})") from None

    def grid(self, title: str, count: int | None) -> Grid:
        """Reads the first `count` visible rows of a sheet, or all, and keeps hidden ones apart."""
        shown: list[Row] = []
        hidden: list[Row] = []
        hidden_columns: set[int] = set()
        size = 0
        suffixes: dict[tuple[int, int], str] = {}
        keeps_hidden = self.source.options.hidden == "keep"
        with self._guarded():
            parser, xml = self._parser(self.sheets[title])
            for row in self._rows(parser, xml, suffixes):
                is_hidden = parser.row_dimensions.pop(str(row[0]), {}).get("hidden") in _TRUE
                (hidden if is_hidden and not keeps_hidden else shown).append(row)
                if len(shown) == count:
                    break
                size += len(row[1])
                if size > MAX_CELLS:
                    break
            for dimension in parser.column_dimensions.values():
                if dimension.get("hidden") in _TRUE:
                    hidden_columns.update(
                        range(int(dimension["min"]) - 1, min(int(dimension["max"]), 2**14))
                    )
        if size > MAX_CELLS:
            raise self.source.error(TOO_MANY_CELLS)
        grid = replace(from_rows(shown), suffixes=suffixes)
        return replace(grid, hidden_rows=hidden, hidden_columns=frozenset(hidden_columns))

    def _parser(self, sheet: Any) -> tuple[Any, bytes]:
        """Returns a sheet's parser and its XML. A formula with no saved value parses as text saying
        so.
        """
        from openpyxl.utils.cell import coordinate_to_tuple
        from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

        def parse_cell(element: Any) -> Any:
            cell, formula = WorkSheetParser.parse_cell(parser, element), element.find(FORMULA_TAG)
            if formula is not None:  # that of an array covers the cells after it too
                here, area = (cell["row"], cell["column"]), formula.get("ref", "").split(":")
                end = coordinate_to_tuple(area[-1]) if formula.get("t") == "array" else here
                reach = f"={formula.text or ''}{UNCOMPUTED}", end[0]
                formulas.update(dict.fromkeys(range(here[1], end[1] + 1), reach))
            text, bottom = formulas.get(cell["column"], ("", 0))
            if cell["row"] <= bottom and element.get("t") not in ("str", "s", "inlineStr", "b"):
                unsaved = element.findtext(VALUE_TAG, "") in self.unsaved
                cell["value"] = text if unsaved else cell["value"]
            return cell

        formulas: dict[int, tuple[str, int]] = {}  # by column: the latest, and its last row
        book, xml = self.book, sheet._get_source().read()
        strings = self.strings or sheet._shared_strings
        dates = book.epoch, book._date_formats, book._timedelta_formats
        parser: Any = WorkSheetParser(io.BytesIO(xml), strings, True, *dates)
        if _FORMULA.search(xml):
            parser.parse_cell = parse_cell
        return parser, xml

    def _rows(self, parser: Any, xml: bytes, suffixes: dict[tuple[int, int], str]) -> Iterator[Row]:
        """Yields each row that has any text, with a merged cell repeated in the rows that it
        covers.

        It also enters in `suffixes` what the format of each number shows beside it.
        """
        from openpyxl.utils.cell import coordinate_to_tuple

        merges = defaultdict(list)  # by top row. They follow the rows, so they are looked up first.
        for corners in _MERGED.findall(xml) if b"mergeCell" in xml else []:
            (top, left), (bottom, _) = map(coordinate_to_tuple, corners.decode().split(":"))
            merges[top].append((left, bottom))
        reaching: dict[int, tuple[str, int]] = {}  # by column: a merged cell, and its last row
        for number, row in parser.parse():
            cells = {entry["column"]: text for entry in row if (text := self._text_of(entry))}
            for column, suffix in self._suffixes_in(row):
                label = cells.get(column - 1, "")
                if _LIMIT.match(label) and in_cell(suffix) != BARE:
                    cells[column] += f" {suffix}"  # A setting is read from its text alone.
                else:
                    suffixes[number, column - 1] = suffix
            for column, end in (entry for entry in merges.get(number, ()) if entry[0] in cells):
                mark = MERGED if is_amount(cells[column]) else ""
                reaching[column] = cells[column] + mark, end
            if cells:
                cells = {k: text for k, (text, end) in reaching.items() if number <= end} | cells
                yield number, [cells.get(column, "") for column in range(1, max(cells) + 1)]

    def _suffixes_in(self, row: list[dict[str, Any]]) -> Iterator[tuple[int, str]]:
        """Yields the column of each number whose format shows a unit, with that unit's text."""
        for cell in row if self.suffixes else ():
            if cell["style_id"] in self.suffixes and type(cell["value"]) in (int, float):
                yield cell["column"], self.suffixes[cell["style_id"]]

    def _text_of(self, cell: dict[str, Any]) -> str:
        """Writes a parsed cell as text. A number in a percent format gets its % sign."""
        value, decimal = cell["value"], self.source.options.decimal
        if type(value) not in (int, float):
            text = value if type(value) is str else cell_text(value, decimal)
            text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
            return text.replace("\r\n", "\n").replace("\r", "\n").strip()
        if cell["style_id"] in self.percent_styles:
            return re.sub(r"[.,]0$", "", cell_text(shifted(value, 2), decimal)) + "%"
        return cell_text(value, decimal)


def _suffix(number_format: str) -> str:
    """Returns the word or currency that a format shows by a positive number: min for `0 "min"`."""
    positive = number_format.partition(";")[0]
    shown = "".join("".join(groups) for groups in _SHOWN.findall(positive))
    if re.search(r"[0#],+(?![0#,])", _LITERALS.sub("", positive)):
        # A last comma shows thousands, so its "k" says nothing of the stored number.
        shown = "".join(re.findall(CURRENCY, shown))
    shown = shown.strip(" .()-+")
    return shown if re.search(rf"[^\W\d]|{CURRENCY}", shown) else ""


def _shared_strings(archive: zipfile.ZipFile) -> list[str]:
    """Reads the workbook's texts with their escapes whole, or none if openpyxl's list will do.

    openpyxl drops the escape of an underscore, after which `_x000D_` as text looks like a return.
    """
    from openpyxl.cell.text import Text
    from openpyxl.xml.functions import fromstring

    for name in archive.namelist():
        if name.endswith("sharedStrings.xml") and b"x005F_" in (xml := archive.read(name)):
            nodes: list[Any] = fromstring(xml).findall("{*}si")
            return [getattr(Text.from_tree(node), "content", "") for node in nodes]
    return []


def _without_strict_namespaces(archive: zipfile.ZipFile) -> io.BytesIO:
    """Rewrites a Strict Open XML workbook with the usual namespaces, which openpyxl needs."""
    file = io.BytesIO()
    usual_namespace = rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(file, "w") as rewritten:
        for name in archive.namelist():
            rewritten.writestr(name, _STRICT.sub(usual_namespace, archive.read(name)))
    return file
