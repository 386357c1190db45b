"""Turns Parquet into CSV, so that it is read by the same rules as any table, and as fast.

`opening.py` calls it.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from ckp._base.extras import require
from ckp._base.patterns import lazy_pattern
from ckp._files.grids.cells import cell_text

_UNNAMED_INDEX = lazy_pattern(r"__index_level_\d+__")
_DIGITS_OF_A_SECOND = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_BATCH_ROWS = 1024  # few, since a dictionary can repeat a long text


class Parquet:
    """A Parquet file, with the columns of any pandas index moved to the front."""

    def __init__(self, data: bytes) -> None:
        require("pyarrow", "reading Parquet")
        import pyarrow as pa
        from pyarrow import parquet

        with _guarded():
            self._file = parquet.ParquetFile(pa.BufferReader(data))
            schema = self._file.schema_arrow
            index = (schema.pandas_metadata or {}).get("index_columns", [])
        titles = ["" if _UNNAMED_INDEX.fullmatch(name) else name for name in schema.names]
        is_index = [not title or title in index for title in titles]
        self._order = sorted(range(len(titles)), key=lambda k: not is_index[k])
        self._titles = [titles[k] for k in self._order]
        self.index_width = sum(is_index)
        self.row_count: int = self._file.metadata.num_rows

    def as_csv(self, decimal: str | None, most_bytes: int) -> bytes | None:
        """Writes the table as CSV, or returns None if that would be longer than `most_bytes`.

        Typed numbers are written with `decimal`, so that they are read back unchanged.
        """
        import pyarrow as pa
        from pyarrow import csv

        text = io.BytesIO()
        with _guarded():
            for batch in self._file.iter_batches(_BATCH_ROWS):
                table = pa.table([_writable(batch[k], decimal) for k in self._order], self._titles)
                if text.tell() + table.nbytes > most_bytes:
                    return None
                csv.write_csv(table, text, csv.WriteOptions(include_header=not text.tell()))
        return text.getvalue().replace(b"\0", rb"\x00")


@contextmanager
def _guarded() -> Iterator[None]:
    """Turns Arrow's errors into a ValueError that says that the file is not readable."""
    import pyarrow as pa

    try:
        yield
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise ValueError(f"not a readable Parquet file ({str(error).strip()})") from None


def _writable(column: Any, decimal: str | None) -> Any:
    """Converts a column to text where Arrow's CSV writer would refuse it or lose something.

    The writer refuses lists and bytes, drops the unit of a duration, and knows no decimal comma.
    """
    import pyarrow as pa
    from pyarrow import compute

    kind = column.type
    if pa.types.is_duration(kind):
        # A Python timedelta would drop the nanoseconds, so the ticks are read as integers.
        digits = _DIGITS_OF_A_SECOND[kind.unit]
        ticks = column.cast(pa.int64()).to_pylist()
        cells = [
            None if t is None else f"{cell_text(Decimal(t).scaleb(-digits), decimal)} s"
            for t in ticks
        ]
        return pa.array(cells, pa.string())
    if pa.types.is_floating(kind) and decimal == ",":
        return compute.replace_substring(column.cast(pa.string()), ".", ",")
    if kind in (pa.string(), pa.large_string()) or pa.types.is_primitive(kind):
        return column
    return pa.array([cell_text(value, decimal) for value in column.to_pylist()], pa.string())
