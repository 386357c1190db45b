"""Joins the input's other columns to the rows that `--output` writes."""

from collections.abc import Sequence
from typing import Any

from ckp._files import Carried, distinct_title


def with_carried(
    header: list[str], parts: Sequence[tuple[Sequence[Sequence[Any]], Carried]]
) -> list[Sequence[Any]]:
    """Makes one table of several parts, each of which is some rows and their carried cells.

    Carried columns with the same header line up, and are blank in a part that lacks them.
    """
    titles = list(dict.fromkeys(title for _, carried in parts for title in carried))
    table: list[Sequence[Any]] = [
        header + [distinct_title(title, header, " (input)") for title in titles]
    ]
    for rows, carried in parts:
        columns = [carried.get(title) or [""] * len(rows) for title in titles]
        if columns:
            table += [(*row, *cells) for row, *cells in zip(rows, *columns, strict=True)]
        else:
            table += rows
    return table
