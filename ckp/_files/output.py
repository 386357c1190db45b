"""Writes files atomically, and writes tables in which users' text stays text.

`ckp.write` and the command write every file through it.
"""

import csv
import errno
import io
import math
import os
import shutil
import sys
import uuid
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ckp._base import system
from ckp._base.extras import require
from ckp._base.patterns import lazy_pattern
from ckp._files.formulas import escaped

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
LONGEST_CELL = 32_767  # of a worksheet, in UTF-16 units

_NOT_TEXT = (float, int, type(None))

_SHEET_ROWS = 2**20  # the most that a worksheet holds
_SHEET_COLUMNS = 2**14  # likewise
_NARROWEST_COLUMN, _WIDEST_COLUMN = 11, 100  # of a report, in characters
_MOST_LINKS = 40  # symbolic links to follow from one name, as Linux does
_LONGEST_ESCAPE = 6  # the most that a text grows in a worksheet, as a multiple of its length
# A terminal acts on these characters, or XML cannot hold them.
_UNSAFE = lazy_pattern(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SAFE_ASCII = b"\t\n\r" + bytes(range(0x20, 0x7F))
_LIKE_AN_ESCAPE = lazy_pattern(r"_(?=x[0-9A-Fa-f]{4}_)")  # a workbook writes a return as _x000D_


def check_destination(path: str | Path) -> None:
    """Raises an error if the path plainly cannot be written, so that it shows before long work."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(target.parent))
    if system.WINDOWS and target.is_file():
        open(path, "r+b").close()  # fails if Excel holds it
    if target.suffix.lower() == ".xlsx":
        require("openpyxl", "writing xlsx")


def write_atomically(path: str | Path, data: bytes) -> None:
    """Writes a file so that readers see the old contents or the new, and never a part.

    The file keeps its owner and permissions. What cannot be replaced is written in place.
    """
    check_destination(path)
    target = Path(path)
    try:
        descriptor = _descriptor_of(target)
        if descriptor is not None:
            if sys.stdout:  # what was printed comes first
                sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            is_replaced = _replace(target, data)
            if not is_replaced:
                target.write_bytes(data)  # in place, so that another user's file stays theirs
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _descriptor_of(path: Path) -> int | None:
    """Returns the file descriptor that a name such as /dev/stdout stands for, or else None.

    Opening or replacing it by name would empty a file that the shell is appending to.
    """
    folders = {Path("/dev/fd").resolve(), Path("/proc/self/fd").resolve()}
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and path.parent.resolve() in folders:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _replace(path: Path, data: bytes) -> bool:
    """Writes the data to a temporary file beside `path`, and renames that over it.

    Returns False, with nothing changed, if the new file cannot be given the old one's owner.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".ckp-{uuid.uuid4().hex}.tmp")
    old = target.stat() if target.exists() else None
    mode = 0o600 if old else 0o666  # private until it has the old file's permissions
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
            if old:
                if not _give_owner(temporary, old):
                    return False
                # This copies access control lists too. Writing then renews the time.
                shutil.copystat(target, temporary)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
    return True


def _give_owner(path: Path, old: os.stat_result) -> bool:
    """Gives a file the user and the group of `old`. Returns False if the system refuses."""
    new = path.stat()
    if (new.st_uid, new.st_gid) == (old.st_uid, old.st_gid):
        return True
    try:
        os.chown(path, old.st_uid, old.st_gid)
    except OSError:
        return False
    return True


def write_table(path: str | Path, rows: Sequence[Sequence[Any]]) -> None:
    """Writes rows as xlsx or TSV if the path ends so, and otherwise as CSV."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, _workbook({"ckp": rows}))
        return
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if suffix == ".tsv" else ",")
    writer.writerows(
        [cell if isinstance(cell, _NOT_TEXT) else escaped(str(cell)) for cell in row]
        for row in rows
    )
    text = _spelled_out(buffer.getvalue())
    encoding = "ascii" if text.isascii() else "utf-8-sig"  # Excel needs the mark to read UTF-8
    write_atomically(path, text.encode(encoding))


def write_tables(path: str | Path, tables: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    """Writes several tables by their titles, each with a header as its first row.

    A workbook gets a sheet for each. Any other file gets one table with the columns of them all,
    after a first column that says which table a row is from.
    """
    if Path(path).suffix.lower() == ".xlsx":
        write_atomically(path, _workbook(tables, is_report=True))
        return
    columns = list(dict.fromkeys(column for header, *_ in tables.values() for column in header))
    merged: list[list[Any]] = [["table", *columns]]
    for title, (header, *rows) in tables.items():
        records = (dict(zip(header, row, strict=True)) for row in rows)
        merged += [[title, *map(record.get, columns)] for record in records]
    write_table(path, merged)


def _spelled_out(text: str) -> str:
    """Replaces each character that is unsafe in a terminal or in XML by its backslash escape."""
    # Fast path: deleting bytes is several times quicker than the pattern, on a whole file.
    if text.isascii() and not text.encode().translate(None, _SAFE_ASCII):
        return text
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def worksheet_text(value: object) -> str:
    """Returns a value as a worksheet stores it, with unsafe characters spelled out.

    Text that looks like one of the workbook's own escapes is escaped, so that it is read back
    whole.
    """
    return _spelled_out(_LIKE_AN_ESCAPE.sub("_x005F_", str(value)))


def worksheet_length(text: str) -> int:
    """Returns the length that the text has in a worksheet, which counts in UTF-16 units."""
    return len(worksheet_text(text).encode("utf-16-le")) // 2


def _check_fits_worksheet(rows: Sequence[Sequence[Any]]) -> None:
    """Refuses a table with more rows or columns, or a longer cell, than a worksheet holds."""
    if len(rows) > _SHEET_ROWS:
        raise ValueError(f"a worksheet holds {_SHEET_ROWS:,} rows, not {len(rows):,}; write CSV")
    if max(map(len, rows), default=0) > _SHEET_COLUMNS:
        raise ValueError(f"a worksheet holds {_SHEET_COLUMNS:,} columns; write CSV")
    texts = (str(value) for row in rows for value in row if not isinstance(value, int | float))
    for text in texts:
        # Fast path: a short text fits however it is escaped, so it need not be measured.
        if len(text) > LONGEST_CELL // _LONGEST_ESCAPE and worksheet_length(text) > LONGEST_CELL:
            raise ValueError(
                f"a worksheet's cell holds {LONGEST_CELL:,} characters, and {text[:20]!r}... has "
                "more; write CSV"
            )


def _workbook(tables: Mapping[str, Sequence[Sequence[Any]]], *, is_report: bool = False) -> bytes:
    """Returns the bytes of an xlsx file with a sheet for each table.

    A report is for reading, so its columns are as wide as their text and its headers stay in view.
    """
    require("openpyxl", "writing xlsx")
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    for rows in tables.values():
        _check_fits_worksheet(rows)
    book = openpyxl.Workbook(write_only=True)

    def cell_of(sheet: Any, value: object) -> Any:
        """Returns what openpyxl should write for a value."""
        if value is None or isinstance(value, bool):
            return value
        cell = WriteOnlyCell(sheet, worksheet_text(value))
        # Text is never a formula, and a number keeps the digits that openpyxl would round away.
        is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        cell.data_type = "n" if is_number else "s"
        return cell

    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        if is_report:
            sheet.freeze_panes = "A2"
            for number, column in enumerate(zip(*rows, strict=True), 1):
                longest = max(len(cell) for cell in column if isinstance(cell, str))
                width = min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)
                sheet.column_dimensions[get_column_letter(number)].width = width
        for row in rows:
            sheet.append([cell_of(sheet, value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
