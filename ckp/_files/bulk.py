"""The fast way through a long, tidy item table, with no Python work for each cell.

It gives up at anything unusual. The cell-by-cell reader then decides, and words any error.
"""

from typing import Any

import numpy as np

from ckp import _core
from ckp._files.cells import plain_numbers
from ckp._files.grid import Grid
from ckp._files.source import Row

WORTHWHILE_FROM = 20_000  # characters

_SKIPPED, _NUMBER, _NAME = range(3)  # ckp_column


def read_in_bulk(
    grid: Grid, header: Row, numeric: dict[str, int], name: int | None, decimal: str | None
) -> dict[str, Any] | None:
    """The columns by role."""
    text, (top, titles) = grid.source.text, header
    if len(text) < WORTHWHILE_FROM or grid.delimiter not in ",;\t|" or "\n" in "".join(titles):
        return None
    data, start = text.encode(errors="surrogatepass"), 0
    for _ in range(top):
        start = data.find(b"\n", start) + 1 or len(data)
    if decimal == grid.delimiter or (decimal is None and grid.delimiter == ";" and b"." in data):
        return None
    body = np.frombuffer(data, np.uint8, offset=start)

    kinds = np.full(len(titles), _SKIPPED, np.uint8)
    kinds[list(numeric.values())] = _NUMBER
    if name is not None:
        kinds[name] = _NAME
    numbers = np.empty((np.count_nonzero(body == ord("\n")) + 1, len(numeric)))
    names = np.empty(len(body) + 1, np.uint8)
    sizes = _core.scan_table(body, ord(grid.delimiter), ord(decimal or "."), kinds, numbers, names)
    if sizes is None:
        return None

    in_file_order = sorted(numeric, key=numeric.__getitem__)
    columns: dict[str, Any] = {
        role: plain_numbers(values, signed=role == "profit")
        for role, values in zip(in_file_order, numbers[: sizes[0]].T, strict=True)
    }
    if any(column is None for column in columns.values()):
        return None
    if "low" in columns and (columns["high"] < columns["low"]).any():
        return None
    if name is not None:
        columns["name"] = (
            names[: sizes[1]].tobytes().decode(errors="surrogatepass").split("\n")[:-1]
        )
    return columns
