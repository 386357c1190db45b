"""Writes files atomically, and tables in which users' text stays text."""

import csv
import errno
import io
import os
import re
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ckp._extras import require

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_SHEET_ROWS = 2**20


def escaped(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return "'" + text if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def check_destination(path: str | Path) -> None:
    """Finds out before any long work whether the file can be written."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(target.parent))
    if target.suffix.lower() == ".xlsx":
        require("openpyxl", "writing xlsx")


def write_atomically(path: str | Path, data: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    check_destination(path)
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".ckp-{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_table(path: str | Path, rows: Sequence[Sequence[Any]]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, _workbook(rows))
        return
    text = _table_text(rows, "\t" if suffix == ".tsv" else ",")
    # Excel reads UTF-8 only after a byte-order mark.
    write_atomically(
        path, text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")
    )


def _table_text(rows: Sequence[Sequence[Any]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [cell if isinstance(cell, int | float | None) else escaped(str(cell)) for cell in row]
        for row in rows
    )
    return text.getvalue()


def _workbook(rows: Sequence[Sequence[Any]]) -> bytes:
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
