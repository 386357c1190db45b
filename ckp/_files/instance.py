"""The research format: a line `n capacity z`, then `profit mean variance` for each item."""

import re
from itertools import chain

import numpy as np

from ckp._files.cells import NumberReader, decimal_shown
from ckp._files.recipe import Recipe
from ckp._files.source import Source

_FIRST_LINE = re.compile(r"\s*\d{1,18}([ \t]+[-+]?[\d.,]+([eE][-+]?\d+)?){2}[ \t]*(\n|$)", re.ASCII)
_COLUMNS = ("profit", "mean", "variance")


def matches(source: Source) -> bool:
    return _FIRST_LINE.match(source.text) is not None


def parse(source: Source) -> Recipe:
    lines = enumerate(map(str.split, source.text.split("\n")), start=1)
    (top, (n, capacity, z)), *body = [(row, cells) for row, cells in lines if cells]
    for row, cells in body:
        if len(cells) != len(_COLUMNS):
            raise source.error(f"expected profit, mean and variance, not {' '.join(cells)!r}", row)
    if len(body) != int(n):
        raise source.error(
            f"read as 'n capacity z', this promises {n} items, but {len(body)} follow "
            "(a table needs a header)",
            top,
        )
    rows = [row for row, _ in body]
    columns = [[cells[i] for _, cells in body] for i in range(len(_COLUMNS))]
    reader = NumberReader(
        source, " ", source.dialect.decimal or decimal_shown(chain([capacity, z], *columns))
    )
    profit, mean, variance = (
        reader.column(cells, rows, name, signed=name == "profit")
        for name, cells in zip(_COLUMNS, columns, strict=True)
    )
    return {
        "capacity": reader.number(capacity, top, "capacity"),
        "z": reader.number(z, top, "z"),
        "profit": profit,
        "mean": mean,
        "std": np.sqrt(variance),
    }
