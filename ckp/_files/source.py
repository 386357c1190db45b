"""Gets a file's content, within the size limit, and decodes it. All input comes through here."""

import codecs
import os
import warnings
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

from ckp._base.text import printable

Location: TypeAlias = str | os.PathLike[str] | IO[Any]
Row: TypeAlias = tuple[int, list[str]]  # its number as an editor shows it, and its cells

MAX_BYTES = 512 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Dialect:
    """What the user has said about a file, for where the file does not say it."""

    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}, but must be '.' or ','")


@dataclass
class Source:
    name: str
    dialect: Dialect
    text: str = ""  # with every line ending in \n
    workbook: bytes | None = None  # instead of text

    def error(self, message: str, row: int | None = None, column: str | None = None) -> ValueError:
        place = (
            self.name + (f", row {row}" if row else "") + (f", column {column}" if column else "")
        )
        return ValueError(printable(f"{place}: {message}"))

    def warn(self, message: str, row: int | None = None, kind: type[Warning] = UserWarning) -> None:
        warnings.warn(str(self.error(message, row)), kind, stacklevel=2)

    def check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB")


def load(location: Location, dialect: Dialect) -> Source:
    if isinstance(location, str | os.PathLike):
        source = Source(os.fspath(location), dialect)
        source.check_size(os.stat(location).st_size)
        with open(location, "rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size to check first
    elif not hasattr(location, "read"):
        raise TypeError(f"expected a path or an open file, not {type(location).__name__}")
    else:
        source = Source(str(getattr(location, "name", "<input>")), dialect)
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
    encoding = marked or source.dialect.encoding or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}, which is not a known text encoding") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    advice = "name its encoding (--encoding, or encoding= in Python)"
    if encoding is None:
        # Headers and numbers are the same in every Windows code page. Only names can differ.
        text = data.decode("cp1252", errors="backslashreplace")
        if "\0" not in text:
            message = f"not UTF-8, so read as Windows-1252; if names look wrong, {advice}"
            source.warn(message, row, UnicodeWarning)
        return text
    raise source.error(f"the text is not valid {encoding}" + ("" if marked else f"; {advice}"), row)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) * 4 <= len(data[:400]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
