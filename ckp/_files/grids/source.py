"""Gets a file's content, within the size limit, and decodes it. All input comes through here."""

import codecs
import os
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ckp._files.account import Account, Level, Omission, Remark
from ckp._files.options import Location, Options, option

Row: TypeAlias = tuple[int, list[str]]  # its number as an editor shows it, and its cells

MAX_BYTES = 512 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, because it begins with the mark of UTF-16
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Source:
    """One file's content, and the ways to say something about it."""

    name: str
    options: Options
    account: Account
    text: str = ""  # with every line ending in \n
    workbook: bytes | None = None  # instead of text
    row_word: str = "row"  # what this file calls the place of one item
    column_word: str = "column"
    lines_before: int = 0  # in the file, if `text` is only a part of it

    def place(self, row: int | None, column: str | None = None) -> str:
        parts = [row and f"{self.row_word} {row}", column and f"{self.column_word} {column}"]
        return ", ".join(part for part in parts if part)

    def error(self, message: str, row: int | None = None, column: str | None = None) -> ValueError:
        return ValueError(str(Remark(self.name, self.place(row, column), message)))

    def record(self, topic: str, finding: str) -> None:
        self.account.facts.append((topic, finding))

    def assume(
        self,
        text: str,
        row: int | None = None,
        level: Level = Level.WARNING,
        category: type[Warning] = UserWarning,
    ) -> None:
        self.account.assumptions.append(Remark(self.name, self.place(row), text, level, category))

    def omit(
        self,
        kind: str,
        label: str,
        reason: str = "",
        level: Level = Level.WARNING,
        number: int | None = None,
    ) -> None:
        self.account.omissions.append(Omission(self.name, kind, number, label, reason, level))

    def omit_row(self, row: Row, reason: str, level: Level = Level.WARNING) -> None:
        if label := ", ".join(filter(None, row[1])):
            self.omit(self.row_word if row[0] else "entry", label, reason, level, row[0] or None)

    def report(self, activity: str) -> None:
        self.account.activity = f"{os.path.basename(self.name)}: {activity}"

    def check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")


def load(location: Location, options: Options, account: Account) -> Source:
    if isinstance(location, str | os.PathLike):
        source = Source(os.fspath(location), options, account)
        source.report("reading")
        source.check_size(os.stat(location).st_size)
        with open(location, "rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size to check first
    elif not hasattr(location, "read"):
        raise TypeError(f"expected a path or an open file, not {type(location).__name__}")
    else:
        source = Source(str(getattr(location, "name", "<input>")), options, account)
        data = location.read(MAX_BYTES + 1)
    source.check_size(len(data))
    if isinstance(data, bytes) and data.startswith(_WORKBOOK):
        source.workbook = data
        return source
    text = (_decode(data, source) if isinstance(data, bytes) else data).lstrip("\ufeff")
    if "\0" in text:
        raise source.error("this is not a text file or an xlsx workbook")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    source.text = text.removesuffix("\x1a")  # DOS's end of file
    if not source.text or source.text.isspace():
        raise source.error("the file is empty")
    return source


def _decode(data: bytes, source: Source) -> str:
    if data.startswith(_OLD_WORKBOOK):
        raise source.error("this is an xls or an encrypted workbook; save it as plain xlsx or CSV")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or source.options.encoding or _unmarked_utf16(data)
    if encoding in (None, "utf-8") and b"\r" in data and not _has_lone_return(data):
        data = data.replace(b"\r", b"")  # much faster than replacing each \r\n in the text
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}, which is not a known text encoding") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    advice = f"name its encoding {option('encoding')}"
    if encoding is None:
        # Headers and numbers are the same in every Windows code page. Only names can differ.
        text = data.decode("cp1252", errors="backslashreplace")
        if "\0" not in text:
            message = f"not UTF-8, so read as Windows-1252; if names look wrong, {advice}"
            source.assume(message, row, category=UnicodeWarning)
        return text
    raise source.error(f"the text is not valid {encoding}" + ("" if marked else f"; {advice}"), row)


def _has_lone_return(data: bytes) -> bool:
    """Whether a carriage return ends a line by itself, as on old Macs."""
    letters, step = np.frombuffer(data, np.uint8), 2**16  # a piece stays in the cache
    pieces = (letters[start : start + step + 1] for start in range(0, len(data), step))
    return any(((one[:-1] == ord("\r")) & (one[1:] != ord("\n"))).any() for one in pieces)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) * 4 <= len(data[:400]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
