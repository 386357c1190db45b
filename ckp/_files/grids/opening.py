"""Opens a file as a `Source`: reads it within the limits, unpacks it and decodes its text.

All input comes through `open_source`. The format is told from the content, never from the name.
"""

import codecs
import io
import os
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import webencodings

from ckp._files.grids.limits import MAX_BYTES, MAX_ROWS, TOO_LARGE, TOO_MANY_ROWS
from ckp._files.grids.source import Source
from ckp._files.notes import Note
from ckp._files.options import Location, ReadOptions, option

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\3\4"

# How each format that is not read begins, and what the error says about it.
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an xls or an encrypted workbook; save it as plain xlsx or CSV",
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file, such as ods; save it as xlsx or CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|.{257}ustar\0": "an archive; unpack it first",
    rb"%PDF-": "a PDF; export the table from its source as CSV",
    rb"(?i:\W{0,9}<(\?xml|!doctype|html|table))": "XML or HTML; save it from a spreadsheet as CSV",
}


def open_source(location: Location, options: ReadOptions, notes: list[Note]) -> Source:
    """Reads a path or an open file. Later notes on it will be appended to `notes`."""
    if isinstance(location, str | os.PathLike):
        with Source(os.fspath(location), options, notes).locating_errors():
            _check_size(os.stat(location).st_size)
        with open(location, "rb") as file:
            return open_source(file, options, notes)
    if not hasattr(location, "read"):
        raise TypeError(f"expected a path or an open file, not {type(location).__name__}")
    source = Source(str(getattr(location, "name", "<input>")), options, notes)
    with source.locating_errors():
        data = location.read(MAX_BYTES + 1)  # A pipe has no size to check first.
        _check_size(len(data))
        if isinstance(data, bytes):
            data = _unpacked(data)
            if data.startswith(_ZIP):
                return replace(source, workbook=data)
            if data.startswith(b"PAR1") and b"\0" in data[:100]:
                return _from_parquet(data, source)
    data = _as_utf8(data, source)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS's end of file
    _check_is_text(data, source)
    data = _with_unix_line_ends(data)
    if not data or data.isspace():
        raise source.error("the file is empty")
    return replace(source, data=data)


def _with_unix_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    letters = np.frombuffer(data, np.uint8)
    after_returns = letters[1:].compress(letters[:-1] == ord("\r"))
    if (after_returns != ord("\n")).any():  # On old Macs, a return alone ends a line.
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Fast path: dropping one byte is much faster than replacing two.
    return data.replace(b"\r", b"")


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
    """Removes any gzip around the data, and refuses a format that is not read, with advice."""
    parts: dict[str, int] = {}
    if data.startswith((_GZIP, _ZIP)):
        data, parts = _opened_archive(data)
    _check_size(max(len(data), sum(parts.values())))
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, data, re.DOTALL):
            raise ValueError(f"this is {advice}")
    if data.startswith(_ZIP) and not any(name.endswith("workbook.xml") for name in parts):
        raise ValueError("this is a zip but no xlsx; unpack it, or save it as xlsx or CSV")
    return data


def _opened_archive(data: bytes) -> tuple[bytes, Counter[str]]:
    """Returns the data without any gzip around it, and if that is a zip, the size of each part."""
    import gzip
    import zipfile
    import zlib

    sizes: Counter[str] = Counter()
    try:
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        if data.startswith(_ZIP) and len(data) <= MAX_BYTES:
            for part in zipfile.ZipFile(io.BytesIO(data)).infolist():
                sizes[part.filename] += part.file_size
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise ValueError(f"not a readable gzip file or xlsx workbook ({error})") from None
    return data, sizes


def _from_parquet(data: bytes, source: Source) -> Source:
    """Returns the source with the Parquet table as its CSV text."""
    from ckp._files.grids.parquet import Parquet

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
