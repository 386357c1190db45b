"""The formats in which the field publishes its instances. docs/files.md shows each."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._files.account import Account, Level
from ckp._files.draft import Draft
from ckp._files.grids.cells import is_number
from ckp._files.grids.grid import Grid, split
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.recipe import Recipe

_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
_NUMBERS = rf"{_NUMBER}(?:[ \t]+{_NUMBER})*[ \t]*(?:\n|$)"
_START = re.compile(
    rf"\s*\d{{1,18}}(?:(?:[ \t]+{_NUMBER}){{2}}[ \t]*(?:\n|$)"
    rf"|(?:[ \t]+{_NUMBER})?[ \t]*\n\s*{_NUMBERS})",
    re.ASCII,
)
_PISINGER = re.compile(r"^([^\n]*)\n[ \t]*n[ \t]+\d+[, \t]*\n[ \t]*c[ \t]+\d", re.MULTILINE)
_PISINGER_KEYS = {"z": "the published optimum", "time": "the published time"}


def is_pisinger(source: Source) -> bool:
    return _PISINGER.match(source.text[:1000].lstrip()) is not None


def matches(source: Source) -> bool:
    return _START.match(source.text) is not None


def parse(source: Source) -> Draft:
    """The first two lines tell the formats apart."""
    grid = split(re.sub(r" +$", "", source.text.replace("\t", " "), flags=re.M), " ")
    head = grid.rows(0, 2)
    line, (n, *stated) = head[0]
    end = len(grid)
    if len(stated) == 2:
        layout, top, columns = "n capacity z", 1, ["profit", "mean", "variance"]
    elif stated:
        layout, top, columns = "n capacity", 1, ["profit", "weight"]
        source.assume("each line is read as a profit and then a weight", level=Level.NOTE)
    elif len(head[1][1]) == 1:
        layout, top, columns = "kplib", 2, ["profit", "weight"]
        line, stated = head[1]
    else:
        layout, top, columns = "Jooken", 1, ["id", "profit", "weight"]
        end -= 1
        line, stated = grid.row(end)
        if len(stated) != 1:
            raise source.error("Jooken's format ends with the capacity alone on a line", line)
    if (
        "weight" in columns
        and end - top == int(n) + 1
        and _is_answer(last := grid.row(end - 1), int(n))
    ):
        source.omit_row(last, "a published answer", Level.NOTE)
        end -= 1
    return _draft(source, grid, layout, range(top, end), columns, (head[0][0], [n]), (line, stated))


def _is_answer(row: Row, n: int) -> bool:
    return len(row[1]) == 1 or (len(row[1]) == n and set(row[1]) <= {"0", "1"})


def pisinger_blocks(source: Source) -> dict[str, Source]:
    """Each instance of the file by its name, as a source of its own."""
    text, blocks = source.text, dict[str, Source]()
    starts = list(_PISINGER.finditer(text))
    ends = [match.start() for match in starts[1:]] + [len(text)]
    line, counted = 0, 0
    for number, (match, end) in enumerate(zip(starts, ends, strict=True), start=1):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        name = match[1].strip(" ,\t")
        name = name if name and name not in blocks else f"{name}#{number}"
        blocks[name] = replace(source, text=text[match.start() : end], lines_before=line)
    if len(blocks) > 1:
        for name, block in blocks.items():
            block.name, block.account = f"{source.name}:{name}", Account()
    return blocks


def parse_pisinger(source: Source) -> Draft:
    grid = split(source.text, ",")
    grid = replace(grid, lines=grid.lines + source.lines_before)
    stated: dict[str, Row] = {}
    top, end = bool(source.text.split("\n", 1)[0].strip(" ,\t")) + 0, len(grid)
    while top < end and not is_number((row := grid.row(top))[1][0]):
        key, *values = row[1][0].split() or [""]
        if key in ("n", "c") and key not in stated and len(values) == 1 and not any(row[1][1:]):
            stated[key] = row[0], values
        elif key in _PISINGER_KEYS or key.startswith("--"):
            source.omit_row(row, _PISINGER_KEYS.get(key, "the end"), Level.DETAIL)
        else:
            raise source.error(f"{', '.join(row[1])!r} is not a line of Pisinger's format", row[0])
        top += 1
    if end > top and re.fullmatch("-+", "".join(grid.row(end - 1)[1])):
        end -= 1
    columns = ["id", "profit", "weight", "published solution"]
    columns = columns[: max(3, grid.widths[top:end].max(initial=0))]
    return _draft(source, grid, "Pisinger", range(top, end), columns, stated["n"], stated["c"])


def _draft(
    source: Source,
    grid: Grid,
    layout: str,
    rows: range,
    columns: Sequence[str],
    count: Row,
    stated: Row,
) -> Draft:
    """`count` holds the number of items, and `stated` the capacity and perhaps z."""
    if (wrong := np.flatnonzero(grid.widths[rows.start : rows.stop] != len(columns))).size:
        line, cells = grid.row(rows[wrong[0]])
        expected = f"{', '.join(columns[:-1])} and {columns[-1]}"
        raise source.error(f"expected {expected}, not {' '.join(cells)!r}", line)
    if len(rows) != int(n := count[1][0]):
        raise source.error(
            f"read in the format {layout!r}, this promises {n} items, but {len(rows)} follow "
            "(a table needs a header)",
            count[0],
        )
    source.record(
        "layout", f"the instance format {layout!r}, with {', '.join(columns)} on each line"
    )
    body = replace(grid, firsts=grid.firsts[: rows.stop + 1], lines=grid.lines[: rows.stop])
    table = Table(source, body, rows.start, list(columns), quoted_titles=False)
    names = [name for name in columns if name in ("profit", "mean", "weight", "variance")]
    places = list(map(table.take, names))
    table.find_decimal(places, stated[1])
    block = table.block(places)
    profit, mean, *variance = (
        table.numbers(block[:, k], signed=name == "profit") for k, name in enumerate(names)
    )
    for place in table.spare:
        table.omit_column(place, "", Level.DETAIL)
    std = np.sqrt(variance[0]) if variance else np.zeros(len(mean))
    recipe: Recipe = {"profit": profit, "mean": mean, "std": std}
    for name, cell in zip(("capacity", "z"), stated[1], strict=False):
        try:
            recipe[name] = table.notation.number(cell, signed=False)
        except ValueError as error:
            raise source.error(str(error), stated[0], name) from None
    return Draft(source, recipe)
