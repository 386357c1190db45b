"""Gets a file's content, within the limits, and decodes it. All input comes through here."""

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import webencodings

from ckp._files.grids.parquet import Parquet
from ckp._files.options import Location, Options, option
from ckp._files.verdicts import DETAIL, LEFT_OUT, NOTE, WARNING, Verdict, located

Row: TypeAlias = tuple[int, list[str]]  # its number as an editor shows it, and its cells

MAX_BYTES, MAX_ROWS = 512 * 2**20, 20_000_000
MAX_CELLS = 50_000_000  # of a workbook or of JSON, where a blank cell takes no room in the file
TOO_LARGE = f"the content is larger than the limit of {MAX_BYTES // 2**20} MiB"
TOO_MANY_ROWS = f"the table has more than the limit of 20 million ({MAX_ROWS:,}) rows"
TOO_MANY_CELLS = f"the table has more than the limit of {MAX_CELLS:,} cells, counting blank ones"

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an xls or an encrypted workbook; save it as plain xlsx or CSV",
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file, such as ods; save it as xlsx or CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|.{257}ustar\0": "an archive; unpack it first",
    rb"%PDF-": "a PDF; export the table from its source as CSV",
    rb"(?i:\W{0,9}<(\?xml|!doctype|html|table))": "XML or HTML; save it from a spreadsheet as CSV",
}


@dataclass(frozen=True)
class Source:
    """One file's content, and the ways to word an error or a verdict on it."""

    name: str
    options: Options
    data: bytes = b""  # its text in UTF-8, with every line ending in \n
    workbook: bytes | None = None  # instead of text
    is_parquet: bool = False  # then `data` is its table as CSV
    index_width: int = 0  # how many of its first columns Parquet marks as a pandas index
    row_word: str = "row"  # what this file calls the place of one item
    column_word: str = "column"
    lines_before: int = 0  # in the file, if `data` is only a part of it

    def error(self, message: str, row: int | None = None, column: str | None = None) -> ValueError:
        places = row and f"{self.row_word} {row}", column and f"{self.column_word} {column}"
        return ValueError(located(message, self.name, *(place or "" for place in places)))

    @contextmanager
    def blaming(self, row: int | None = None, column: str | None = None) -> Iterator[None]:
        """Adds the place to an error that only says what is wrong."""
        try:
            yield
        except (ValueError, RecursionError) as error:  # JSON may be nested without end
            raise self.error(str(error), row, column) from None

    def obeys(self, role: str, text: str) -> Verdict:
        return Verdict(self.name, role, text, "option", DETAIL)

    def says(self, role: str, text: str, level: int = DETAIL) -> Verdict:
        return Verdict(self.name, role, text, "file", level)

    def guess(self, role: str, text: str, level: int = WARNING, row: int | None = None) -> Verdict:
        return Verdict(self.name, role, text, "guess", level, self.row_word, (row,) if row else ())

    def by_default(self, role: str, text: str) -> Verdict:
        """A reading that the manual promises for such a file."""
        return self.guess(role, text, NOTE)._replace(is_documented=True)

    def omit(self, kind: str, label: str, why: str, level: int = WARNING, at: int = 0) -> Verdict:
        return Verdict(self.name, LEFT_OUT, label, "guess", level, kind, (at,) if at else (), why)

    def omit_row(self, row: Row, why: str, level: int = WARNING) -> Verdict:
        label = ", ".join(filter(None, row[1]))
        return self.omit(self.row_word if row[0] else "entry", label, why, level, row[0])


def load(location: Location, options: Options) -> Source:
    if isinstance(location, str | os.PathLike):
        with Source(os.fspath(location), options).blaming():
            _check_size(os.stat(location).st_size)
        with open(location, "rb") as file:
            return load(file, options)
    if not hasattr(location, "read"):
        raise TypeError(f"expected a path or an open file, not {type(location).__name__}")
    source = Source(str(getattr(location, "name", "<input>")), options)
    with source.blaming():
        data = location.read(MAX_BYTES + 1)  # a pipe has no size to check first
        _check_size(len(data))
        if isinstance(data, bytes) and (data := _unpacked(data)).startswith(b"PK\3\4"):
            return replace(source, workbook=data)
        if isinstance(data, bytes) and data.startswith(b"PAR1") and b"\0" in data[:100]:
            return _from_parquet(data, source)
    data = _as_utf8(data, source)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS's end of file
    _check_is_text(data, source)
    if b"\r" in data:  # dropping each is much the faster way, but on old Macs one ends a line
        letters = np.frombuffer(data, np.uint8)
        if (letters[1:].compress(letters[:-1] == ord("\r")) != ord("\n")).any():
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.replace(b"\r", b"")
    if not data or data.isspace():
        raise source.error("the file is empty")
    return replace(source, data=data)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(TOO_LARGE)


def _check_is_text(data: bytes, source: Source) -> None:
    if b"\0" in data:
        advice = (
            f"save it as CSV in UTF-8, or if it is UTF-16, say so {option('encoding', 'utf-16-le')}"
        )
        raise source.error(f"a zero byte shows that this is not a text file; {advice}")


def _unpacked(data: bytes) -> bytes:
    """Without any gzip around it. A format that is not read gets advice on how to save it."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        is_zip = data.startswith(b"PK\3\4") and len(data) <= MAX_BYTES
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if is_zip else []
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"not a readable gzip file or xlsx workbook ({error})") from None
    _check_size(max(len(data), sum(part.file_size for part in parts)))
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, data, re.DOTALL):
            raise ValueError(f"this is {advice}")
    if is_zip and not any(part.filename.endswith("workbook.xml") for part in parts):
        raise ValueError("this is a zip but no xlsx; unpack it, or save it as xlsx or CSV")
    return data


def _from_parquet(data: bytes, source: Source) -> Source:
    table = Parquet(data)
    if table.row_count > MAX_ROWS:
        raise ValueError(TOO_MANY_ROWS)
    text = table.as_csv(source.options.decimal, MAX_BYTES)
    if text is None:
        raise ValueError(TOO_LARGE)
    if not text:
        raise ValueError("the file is empty")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return replace(source, data=text, is_parquet=True, index_width=table.index_width)


def _as_utf8(data: bytes | str, source: Source) -> bytes:
    """Decodes strictly: by a byte-order mark, else by the option, else as UTF-8."""
    if isinstance(data, str):
        return data.encode(errors="surrogatepass")
    name = source.options.encoding or "utf-8"
    try:
        # The option takes Python's names of encodings, which are more than the web's.
        encoding = webencodings.Encoding(name, codecs.lookup(name))
        text, used = webencodings.decode(data, encoding, errors="strict")
        if used is encoding and source.options.encoding is None:
            return data  # It is UTF-8 already, and a large file is not worth copying.
        return str.encode(text, errors="surrogatepass")
    except UnicodeDecodeError as error:
        _check_is_text(error.object, source)
        invalid = name if error.encoding == "charmap" else error.encoding
        row = error.object.count(b"\n", 0, error.start) + 1
        advice = f"save it as UTF-8, or name its encoding {option('encoding', 'cp1252')}"
        raise source.error(f"the text is not valid {invalid}; {advice}", row) from None
    except (LookupError, TypeError, ValueError):  # The last two come from codecs such as base64.
        raise ValueError(f"encoding is {name!r}, which is not a known text encoding") from None
