"""Reads and writes xlsx, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from ckp._base.extras import require
from ckp._files.cells import Stored
from ckp._files.source import Row, Source

_SHEET_ROWS, _ROWS_AT_A_TIME = 2**20, 100
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')


def worksheets(
    source: Source, data: bytes, wanted: str | None
) -> dict[str, Callable[[], Iterator[Row]]]:
    """For each sheet, or the wanted one, a way to go through its rows that are not empty."""
    require("openpyxl", "reading xlsx")
    import openpyxl

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                return read()
        except Exception as error:  # a damaged workbook raises whatever its parsers do
            raise source.error(f"not a readable xlsx workbook ({error!r})") from None

    archive = guarded(lambda: zipfile.ZipFile(io.BytesIO(data)))
    source.check_size(sum(member.file_size for member in archive.infolist()))
    parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if guarded(lambda: any(_UNCOMPUTED.search(archive.read(name)) for name in parts)):
        source.warn(
            "some formulas have no saved value, and read as blank; save it from a spreadsheet"
        )
    book = guarded(lambda: openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True))
    if wanted is not None and wanted not in book.sheetnames:
        raise source.error(f"no sheet is named {wanted!r}; it has {', '.join(book.sheetnames)}")

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some writers state them wrongly
        numbered = enumerate(sheet.iter_rows(values_only=True), start=1)
        while batch := guarded(lambda: list(islice(numbered, _ROWS_AT_A_TIME))):
            for number, values in batch:
                cells = [_text_of(value) for value in values]
                if "".join(cells).strip():
                    yield number, cells

    return {s.title: partial(rows, s) for s in book.worksheets if wanted in (None, s.title)}


def _text_of(value: object) -> str:
    return "" if value is None else Stored(value) if type(value) in (int, float) else str(value)


def dumps(rows: Sequence[Sequence[Any]]) -> bytes:
    require("openpyxl", "writing xlsx")
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(rows) > _SHEET_ROWS:
        raise ValueError(f"a worksheet holds {_SHEET_ROWS:,} rows, not {len(rows):,}; write CSV")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("ckp")

    def cell_of(value: object) -> Any:
        if value is None or isinstance(value, bool):
            return value
        text = ILLEGAL_CHARACTERS_RE.sub(lambda match: ascii(match[0])[1:-1], str(value))
        cell = WriteOnlyCell(sheet, text)
        # Text is never a formula, and a number keeps the digits that openpyxl would round away.
        cell.data_type = "n" if isinstance(value, int | float) else "s"
        return cell

    for row in rows:
        sheet.append([cell_of(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
