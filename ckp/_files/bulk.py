"""The fast way through a long, tidy item table: NumPy's parser, with no Python work for each row.

It gives up at anything unusual. The cell-by-cell reader then decides, and words any error.
"""

import warnings
from typing import Any

import numpy as np

from ckp._files.cells import decimal_shown, plain_numbers
from ckp._files.grid import Grid, Row

WORTHWHILE_FROM = 20_000  # characters


def read_in_bulk(
    grid: Grid, header: Row, numeric: dict[str, int], name: int | None
) -> tuple[dict[str, Any], list[str]] | None:
    """The columns by role, and the first rows' numeric cells as they were written."""
    text, (top, titles) = grid.source.text, header
    if len(text) < WORTHWHILE_FROM or grid.delimiter == " " or any("\n" in t for t in titles):
        return None
    first_rows = [cells for row, cells in grid.head() if row > top and len(cells) == len(titles)]
    sample = [cells[place] for cells in first_rows for place in numeric.values()]
    decimal = grid.source.dialect.decimal or decimal_shown(sample)
    body = text.split("\n", top)[-1] if text.count("\n", 0, 2**20) >= top else ""
    if decimal is None and grid.delimiter == ";" and "." in body:
        return None
    if decimal == "," and (grid.delimiter == "," or "." in body):
        return None
    if f'{grid.delimiter} "' in body:  # NumPy would take this quote as part of the cell
        return None

    kinds: list[type] = [
        float if place in numeric.values() else object for place in range(len(titles))
    ]
    table = _load(body.replace(",", ".") if decimal == "," else body, grid.delimiter, kinds)
    if table is None:
        return None
    columns: dict[str, Any] = {
        role: plain_numbers(table[f"f{place}"], signed=role == "profit")
        for role, place in numeric.items()
    }
    if any(column is None for column in columns.values()):
        return None
    if "low" in columns and (columns["high"] < columns["low"]).any():
        return None
    if name is not None:
        columns["name"] = table[f"f{name}"].tolist()
        if decimal == ",":  # every point in a name was a comma, since the text had none
            columns["name"] = [cell.replace(".", ",") for cell in columns["name"]]
        if "\n" in "".join(columns["name"]):
            return None
    return columns, sample


def _load(body: str, delimiter: str, kinds: list[type]) -> Any:
    lines = body.splitlines(keepends=True) if '"' in body else body.split("\n")
    try:
        with warnings.catch_warnings(action="ignore"):  # that there are no rows
            dtype = [(f"f{place}", kind) for place, kind in enumerate(kinds)]
            return np.loadtxt(
                lines, dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
    except (ValueError, TypeError):
        return None
