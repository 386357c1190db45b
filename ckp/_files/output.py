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

from ckp._base.extras import require
from ckp._files import workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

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
        write_atomically(path, workbook.dumps(rows))
        return
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t" if suffix == ".tsv" else ",").writerows(
        [cell if isinstance(cell, int | float | None) else escaped(str(cell)) for cell in row]
        for row in rows
    )
    text = buffer.getvalue()
    encoding = "ascii" if text.isascii() else "utf-8-sig"  # Excel needs the mark to read UTF-8
    write_atomically(path, text.encode(encoding, "backslashreplace"))
