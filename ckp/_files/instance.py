"""Reads the formats in which the field publishes its instances. docs/reference/files.md shows each.

They are bare numbers, so the format is inferred from how many stand on each line, and is then read
strictly. It is called by `assembly.py`, and by `reading.py` for files of several instances.
"""

import re
from dataclasses import replace

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._base.text import counted
from ckp._base.types import Reals
from ckp._files.arguments import ProblemArguments
from ckp._files.grids.block import block_of
from ckp._files.grids.grid import Grid, split
from ckp._files.grids.source import Source
from ckp._files.grids.table import FileTable, table_at
from ckp._files.notes import DETAIL, ROUTINE, listed
from ckp._files.options import INSTANCE_LAYOUTS, option
from ckp._files.parsed import ParsedProblem
from ckp._model.rules import Budget

_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
_NUMBERS = rf"{_NUMBER}(?:[ \t]+{_NUMBER})*[ \t]*(?:\n|$)"
# The count with two more numbers, or the count with at most one and then a line of numbers.
_START = lazy_pattern(
    rf"\s*\d{{1,18}}(?:(?:[ \t]+{_NUMBER}){{2}}[ \t]*(?:\n|$)"
    rf"|(?:[ \t]+{_NUMBER})?[ \t]*\n\s*{_NUMBERS})".encode()
)
# Two lines of one number each.
_LIST = lazy_pattern(rb"\s*(?:[\d.]+(?:[eE][-+]?\d+)?[ \t]*(?:\n\s*|$)){2}")
_PISINGER = lazy_pattern(rb"^([^\n]*)\n[ \t]*n[ \t]+\d+[, \t]*\n[ \t]*c[ \t]+\d", re.MULTILINE)
# Pisinger's name, keys, published optimum and time, and the line that ends an instance.
_PISINGER_WORDS = lazy_pattern(rb"\A.*|\n *(?:[nc] |(?:z |time |--).*)")

# The lines above the items, then an item's line, then the lines below.
_FORMATS = {
    "wang": (["n capacity z"], "profit mean variance", []),
    "plain": (["n capacity"], "profit weight", []),
    "kplib": (["n", "capacity"], "profit weight", []),
    "jooken": (["n"], "id profit weight", ["capacity"]),
    "pisinger": (["n", "capacity"], "id profit weight solution", []),
    "bpplib": (["n", "capacity"], "weight", []),
    "cutting": (["n", "capacity"], "weight copies", []),
    "vbp": (["resources", "capacity", "n"], "weight copies", []),  # as it is with one resource
    "list": ([], "weight", []),
}
_SORTED_BY_CHANCE = 3  # so few profits may well descend, as the weights of cutting stock do


def is_pisinger(source: Source) -> bool:
    """Whether the file starts as Pisinger's do, with a name and then lines for `n` and `c`."""
    return _PISINGER.match(source.data[:1000].lstrip()) is not None


def matches(source: Source) -> bool:
    """Whether the file starts like a published instance or a bare list, or an option says so."""
    if source.options.layout in INSTANCE_LAYOUTS or is_pisinger(source):
        return True
    if source.data[:1].isalpha() or source.data.startswith(b"#"):  # a fast path for most tables
        return False
    return bool(_START.match(source.data) or _LIST.match(source.data))


def pisinger_blocks(source: Source) -> dict[str | None, Source]:
    """Cuts one of Pisinger's files into a source for each instance that the options ask for.

    They are keyed by name, or by None if the file holds only one.
    """
    text = source.data
    starts = list(_PISINGER.finditer(text))
    ends = [match.start() for match in starts[1:]] + [len(text)]
    line = text.count(b"\n", 0, starts[0].start())
    blocks: dict[str, Source] = {}
    for number, (match, end) in enumerate(zip(starts, ends, strict=True), start=1):
        name = match[1].decode(errors="replace").strip(" ,\t")
        if not name or name in blocks:
            name = f"{name}#{number}"
        data = text[match.start() : end]
        blocks[name] = replace(source, name=f"{source.name}:{name}", data=data, lines_before=line)
        line += data.count(b"\n")
    wanted = source.options.instance
    chosen = [n for k, n in enumerate(blocks, 1) if wanted is None or str(wanted) in (n, str(k))]
    if not chosen:
        raise source.error(f"no instance is {wanted!r}; the file has {listed([*blocks], 3)}")
    if len(starts) == 1:
        return {None: replace(blocks[chosen[0]], name=source.name)}
    return {name: blocks[name] for name in chosen}


def parse(source: Source) -> ParsedProblem:
    """Reads an instance, in the format that the options name or that its lines show."""
    text = source.data.replace(b"\t", b" ")
    layout = source.options.layout or ""
    if is_pisinger(source) or layout == "pisinger":
        layout = "pisinger"
        text = _PISINGER_WORDS.sub(b"\n", text)[1:].replace(b",", b" ")
        source.note_omitted("lines", "z, time", "the published optimum and time", DETAIL)
    grid = split(source, text, " ")
    if grid.blank(grid.firsts[1:] - 1).any():  # A space at the end of a line gave a blank cell.
        grid = split(source, re.sub(rb"(?m) (?<!  ) *$", b"", text), " ")
    grid = replace(grid, lines=grid.lines + source.lines_before)
    if layout not in _FORMATS:
        layout = _infer_format(source, grid)
    return _load(source, grid, layout)


def _load(source: Source, grid: Grid, layout: str) -> ParsedProblem:
    """Reads the grid in this format, and refuses any line that does not fit it."""
    above, columns, below = _fields(layout, grid)
    top = len(above)
    end = len(grid) - len(below)
    stated: dict[str, tuple[int, str]] = {}  # the line and the cell of each number around the items
    for index, names in zip([*range(top), *range(end, len(grid))], above + below, strict=True):
        line, cells = grid.row(index) if 0 <= index < len(grid) else (0, [])
        if len(cells) != len(names):
            where = "ends with" if index >= top else "has here"
            raise source.error(f"the format {layout!r} {where} the {' and '.join(names)}", line)
        stated |= {name: (line, cell) for name, cell in zip(names, cells, strict=True)}

    count_line, count = stated.pop("n", (0, str(end)))
    if {"profit", "weight"} <= {*columns} and count == str(end - top - 1):
        # One line too many may be the optimum, or a solution of zeros and ones.
        line, cells = grid.row(end - 1)
        if len(cells) == 1 or (len(cells) == int(count) and set(cells) <= {"0", "1"}):
            source.note_omitted_row((line, cells), "a published answer", ROUTINE)
            end -= 1
    misfits = np.flatnonzero(grid.widths[top:end] != len(columns))
    if misfits.size:
        line, cells = grid.row(top + misfits[0])
        raise source.error(f"expected {' and '.join(columns)}, not {' '.join(cells)!r}", line)
    if count.lstrip("0") != str(end - top).lstrip("0"):
        fault = f"the format {layout!r} promises {count} items, but {end - top} follow"
        if not source.options.layout and layout != "pisinger":
            advice = "give a table a header, or a bare list one weight on each line"
            fault = f"no header found; {advice}. If it is an instance, {fault}"
        raise source.error(fault, count_line)

    source.note_fact("layout", f"the format {layout!r}, with {', '.join(columns)} on each line")
    body = replace(grid, firsts=grid.firsts[: end + 1], lines=grid.lines[:end])
    shape = f"{counted(end - top, 'item')} in the format {layout!r}"
    return ParsedProblem(source, _arguments(table_at(source, body, top, columns), stated), shape)


def _fields(layout: str, grid: Grid) -> tuple[list[list[str]], list[str], list[list[str]]]:
    """Names the numbers on each line above the items, on an item's line, and on each line below."""
    lines_above, item_line, lines_below = _FORMATS[layout]
    above = [line.split() for line in lines_above]
    columns = item_line.split()
    if layout == "vbp" and len(grid) > 1:  # The second line has a capacity for each resource.
        further = [f"resource {k + 1}" for k in range(1, grid.widths[1])]
        above[1] += further
        columns[1:1] = further
    if layout == "pisinger" and grid.widths.max(initial=0) < len(columns):
        columns.remove("solution")
    return above, columns, [line.split() for line in lines_below]


def _infer_format(source: Source, grid: Grid) -> str:
    """Tells the format from how many numbers stand on each of the first four lines."""
    if (grid.widths == 1).all():
        return _list_or_bpplib(source, grid)
    first, second, third, fourth = [*grid.widths[:4].tolist(), 0, 0, 0, 0][:4]
    if (first, third, fourth) == (1, 1, second + 1) and grid.row(0)[1] == [str(second)]:
        return "vbp"
    if first > 2:
        return "wang"
    if first == 1 and second > 1:
        return "jooken"
    if first == 1 and third == 1:
        return "bpplib"
    if first == 1 and third and _could_be_cutting_stock(source, grid):
        raise source.error(
            f"each line could be a weight and its copies {option('layout', 'cutting')}, or a "
            f"profit and a weight {option('layout', 'kplib')}"
        )
    source.note_default("layout", "each line is read as a profit and then a weight")
    return "plain" if first == 2 else "kplib"


def _could_be_cutting_stock(source: Source, grid: Grid) -> bool:
    """Whether a file in kplib's shape could be BPPLIB's cutting stock, which has the same shape.

    kplib leaves a blank line under the capacity, and BPPLIB sorts its weights.
    """
    if source.name.endswith(".kp") or np.diff(grid.lines[1:4]).tolist() == [2, 1]:
        return False
    leading = grid.plain_numbers(grid.firsts[1:-1], ".")  # of each line after the count
    capacity, weights = leading[0], leading[1:]
    is_sorted = len(weights) > _SORTED_BY_CHANCE and (np.diff(weights) < 0).all()
    return bool((weights <= capacity).all() and (source.options.packing or is_sorted))


def _list_or_bpplib(source: Source, grid: Grid) -> str:
    """Decides whether one number on each line is a bare list of weights, or BPPLIB's format.

    That starts with the count and the capacity. Where both are plausible, an error asks for the
    layout.
    """
    options, numbers = source.options, grid.plain_numbers(grid.firsts[:-1], ".")
    counts_the_rest = numbers[0] == len(numbers) - 2
    as_list, as_bpplib = option("layout", "list"), option("layout", "bpplib")
    if options.capacity is None and options.bins is None:
        if counts_the_rest:
            return "bpplib"  # A bare list would lack its capacity.
        if options.needs_capacity or _is_sorted_under_capacity(numbers):
            raise source.error(
                f"this is a bare list of weights {as_list}, which needs a capacity "
                f"{option('capacity')}, or else a BPPLIB file that does not start with its count"
            )
    elif counts_the_rest or _is_sorted_under_capacity(numbers, options.capacity):
        raise source.error(
            f"every number could be a weight {as_list}, or the first two could be a count and a "
            f"capacity {as_bpplib}"
        )
    source.note_default("layout", "each line is read as a weight")
    return "list"


def _is_sorted_under_capacity(numbers: Reals, capacity: float | str | None = None) -> bool:
    """Whether the numbers look like a BPPLIB file that has lost or gained some lines."""
    if len(numbers) < 3 or numbers[0] % 1 or not (numbers[2:] <= numbers[1]).all():
        return False
    if numbers[1] == capacity:
        return True
    descends = np.diff(numbers) <= 0
    return len(numbers) > _SORTED_BY_CHANCE + 2 and bool(descends[1:].all() and not descends[0])


def _arguments(table: FileTable, stated: dict[str, tuple[int, str]]) -> ProblemArguments:
    """Reads the items' numbers and the `stated` ones, which are given by line and cell.

    A stated number with the name of a column is the limit of a budget on that column.
    """
    used = [column for column in table.columns if column.title not in ("id", "solution")]
    block = block_of(table, used, cells=[cell for _, cell in stated.values()]).plain()
    arguments: ProblemArguments = {
        "profit": np.ones(len(table.rows), int),
        "variance": 0,
        "rules": [],
    }
    for k, column in enumerate(used):
        key = "mean" if column.title == "weight" else column.title
        arguments[key] = block[k : k + 1].numbers(signed=key == "profit")
    for name, (line, cell) in stated.items():
        with table.source.locating_errors(line, name):
            value = block.table.notation.number(cell, signed=False)
        if name in arguments:
            arguments["rules"].append(Budget(arguments.pop(name), value))
        elif name != "resources":
            arguments[name] = value
    arguments["std"] = np.sqrt(arguments.pop("variance")) + np.zeros(len(table.rows))
    return arguments
