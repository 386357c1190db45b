"""Writes files atomically, and tables in which users' text stays text."""

import csv
import errno
import io
import math
import os
import re
import shutil
import sys
import uuid
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ckp._base import system
from ckp._base.extras import require

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
LONGEST_CELL = 32_767  # of a worksheet, in UTF-16 units

_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14
_MOST_LINKS = 40
# A terminal acts on these characters, or XML cannot hold them.
_UNSAFE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a workbook writes a return as _x000D_
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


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
    if system.WINDOWS and target.is_file():
        open(path, "r+b").close()  # fails if Excel holds it
    if target.suffix.lower() == ".xlsx":
        require("openpyxl", "writing xlsx")


def write_atomically(path: str | Path, data: bytes) -> None:
    """Readers see the old file or the new one, never a part. It keeps its owner and permissions."""
    check_destination(path)
    try:
        if (descriptor := _descriptor_of(Path(path))) is not None:
            if sys.stdout:  # what was printed comes first
                sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif (Path(path).exists() and not Path(path).is_file()) or not _replace(Path(path), data):
            Path(path).write_bytes(data)  # a pipe, a device, or a file of another user
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _descriptor_of(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for, if it is such a name.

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
    """False, with nothing changed, if a new file cannot be given the old one's owner."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".ckp-{uuid.uuid4().hex}.tmp")
    old = target.stat() if target.exists() else None
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if old else 0o666)) as file:
            if old:
                new = draft.stat()
                try:
                    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
                        os.chown(draft, old.st_uid, old.st_gid)
                except OSError:
                    return False
                shutil.copystat(target, draft)  # with access control lists; writing sets the time
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    return True


def write_table(path: str | Path, rows: Sequence[Sequence[Any]]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, _workbook(rows))
        return
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t" if suffix == ".tsv" else ",").writerows(
        [cell if isinstance(cell, int | float | None) else escaped(str(cell)) for cell in row]
        for row in rows
    )
    text = _spelled_out(buffer.getvalue())
    encoding = "ascii" if text.isascii() else "utf-8-sig"  # Excel needs the mark to read UTF-8
    write_atomically(path, text.encode(encoding))


def _spelled_out(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def worksheet_text(value: object) -> str:
    return _spelled_out(_LIKE_AN_ESCAPE.sub("_x005F_", str(value)))


def worksheet_length(text: str) -> int:
    return len(worksheet_text(text).encode("utf-16-le")) // 2


def _workbook(rows: Sequence[Sequence[Any]]) -> bytes:
    require("openpyxl", "writing xlsx")
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _SHEET_ROWS:
        raise ValueError(f"a worksheet holds {_SHEET_ROWS:,} rows, not {len(rows):,}; write CSV")
    if max(map(len, rows), default=0) > _SHEET_COLUMNS:
        raise ValueError(f"a worksheet holds {_SHEET_COLUMNS:,} columns; write CSV")
    for text in (str(value) for row in rows for value in row if not isinstance(value, int | float)):
        if len(text) > LONGEST_CELL // 6 and worksheet_length(text) > LONGEST_CELL:
            raise ValueError(
                f"a worksheet's cell holds {LONGEST_CELL:,} characters, and {text[:20]!r}... has "
                "more; write CSV"
            )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("ckp")

    def cell_of(value: object) -> Any:
        if value is None or isinstance(value, bool):
            return value
        cell = WriteOnlyCell(sheet, worksheet_text(value))
        # Text is never a formula, and a number keeps the digits that openpyxl would round away.
        is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        cell.data_type = "n" if is_number else "s"
        return cell

    for row in rows:
        sheet.append([cell_of(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
