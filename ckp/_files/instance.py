"""The formats in which the field publishes its instances. docs/files.md shows each."""

import re
from dataclasses import replace

import numpy as np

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
_START = re.compile(
    rf"\s*\d{{1,18}}(?:(?:[ \t]+{_NUMBER}){{2}}[ \t]*(?:\n|$)"
    rf"|(?:[ \t]+{_NUMBER})?[ \t]*\n\s*{_NUMBERS})".encode()
)
_LIST = re.compile(rb"\s*(?:[\d.]+(?:[eE][-+]?\d+)?[ \t]*(?:\n\s*|$)){2}")
_PISINGER = re.compile(rb"^([^\n]*)\n[ \t]*n[ \t]+\d+[, \t]*\n[ \t]*c[ \t]+\d", re.MULTILINE)
# Pisinger's name, keys, published optimum and time, and the line that ends an instance.
_PISINGER_WORDS = re.compile(rb"\A.*|\n *(?:[nc] |(?:z |time |--).*)")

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
    return _PISINGER.match(source.data[:1000].lstrip()) is not None


def matches(source: Source) -> bool:
    said = source.options.layout in INSTANCE_LAYOUTS
    return (
        said or is_pisinger(source) or bool(_START.match(source.data) or _LIST.match(source.data))
    )


def pisinger_blocks(source: Source) -> dict[str | None, Source]:
    """Each instance that is asked for, as a source of its own. Of several, each has its name."""
    text, wanted, blocks = source.data, source.options.instance, dict[str, Source]()
    starts = list(_PISINGER.finditer(text))
    ends = [match.start() for match in starts[1:]] + [len(text)]
    line = text.count(b"\n", 0, starts[0].start())
    for number, (match, end) in enumerate(zip(starts, ends, strict=True), start=1):
        name, data = match[1].decode(errors="replace").strip(" ,\t"), text[match.start() : end]
        name = name if name and name not in blocks else f"{name}#{number}"
        blocks[name] = replace(source, name=f"{source.name}:{name}", data=data, lines_before=line)
        line += data.count(b"\n")
    chosen = [n for k, n in enumerate(blocks, 1) if wanted is None or str(wanted) in (n, str(k))]
    if not chosen:
        raise source.error(f"no instance is {wanted!r}; the file has {listed([*blocks], 3)}")
    only = replace(blocks[chosen[0]], name=source.name)
    return {name: blocks[name] for name in chosen} if starts[1:] else {None: only}


def parse(source: Source) -> ParsedProblem:
    text, layout = source.data.replace(b"\t", b" "), source.options.layout or ""
    if is_pisinger(source) or layout == "pisinger":
        text, layout = _PISINGER_WORDS.sub(b"\n", text)[1:].replace(b",", b" "), "pisinger"
        source.note_omitted("lines", "z, time", "the published optimum and time", DETAIL)
    grid = split(source, text, " ")
    if grid.blank(grid.firsts[1:] - 1).any():  # a space at the end of a line gave a blank cell
        grid = split(source, re.sub(rb"(?m) (?<!  ) *$", b"", text), " ")
    grid = replace(grid, lines=grid.lines + source.lines_before)
    layout = layout if layout in _FORMATS else (_layout(source, grid))
    above, item, below = _FORMATS[layout]
    lines, columns, widths = [line.split() for line in above + below], item.split(), grid.widths
    if layout == "vbp":
        columns[1:1] = lines[1][1:] = [f"resource {k + 1}" for k in range(1, widths[1:2].sum())]
    if layout == "pisinger" and widths.max(initial=0) < len(columns):
        columns.pop()

    top, end, stated = len(above), len(grid) - len(below), dict[str, tuple[int, str]]()
    for index, names in zip([*range(top), *range(end, len(grid))], lines, strict=True):
        line, cells = grid.row(index) if 0 <= index < len(grid) else (0, [])
        if len(cells) != len(names):
            where = "ends with" if index >= top else "has here"
            raise source.error(f"the format {layout!r} {where} the {' and '.join(names)}", line)
        stated |= {name: (line, cell) for name, cell in zip(names, cells, strict=True)}
    line, n = stated.pop("n", (0, str(end)))
    if {"profit", "weight"} <= {*columns} and n == str(end - top - 1):
        last = grid.row(end - 1)
        if len(last[1]) == 1 or (len(last[1]) == int(n) and set(last[1]) <= {"0", "1"}):
            source.note_omitted_row(last, "a published answer", ROUTINE)
            end -= 1
    for index in np.flatnonzero(widths[top:end] != len(columns))[:1]:
        line, cells = grid.row(top + index)
        raise source.error(f"expected {' and '.join(columns)}, not {' '.join(cells)!r}", line)
    if n.lstrip("0") != str(end - top).lstrip("0"):
        promise = f"the format {layout!r} promises {n} items, but {end - top} follow"
        if source.options.layout or layout == "pisinger":
            raise source.error(promise, line)
        advice = "give a table a header, or a bare list one weight on each line"
        raise source.error(f"no header found; {advice}. If it is an instance, {promise}", line)
    source.note_fact("layout", f"the format {layout!r}, with {', '.join(columns)} on each line")
    body = replace(grid, firsts=grid.firsts[: end + 1], lines=grid.lines[:end])
    shape = f"{counted(end - top, 'item')} in the format {layout!r}"
    return ParsedProblem(source, _recipe(table_at(source, body, top, columns), stated), shape)


def _layout(source: Source, grid: Grid) -> str:
    """The widths of the first lines tell the formats apart, all but kplib's and cutting stock."""
    if (grid.widths == 1).all():
        return _list_or_bpplib(source, grid)
    first, second, third, fourth = [*grid.widths[:4].tolist(), 0, 0, 0, 0][:4]
    if (first, third, fourth) == (1, 1, second + 1) and grid.row(0)[1] == [str(second)]:
        return "vbp"
    if first > 2 or (first == 1 and (second > 1 or third == 1)):
        return "wang" if first > 2 else "jooken" if second > 1 else "bpplib"
    sizes = grid.plain_numbers(grid.firsts[1:-1], ".")  # the capacity, then each first number
    # kplib leaves a blank line under the capacity, and BPPLIB sorts its weights.
    is_kplib = source.name.endswith(".kp") or np.diff(grid.lines[1:4]).tolist() == [2, 1]
    is_sorted = len(sizes) > _SORTED_BY_CHANCE + 1 and (np.diff(sizes[1:]) < 0).all()
    could_cut = first == 1 and third and not is_kplib and (sizes <= sizes[:1]).all()
    if could_cut and (source.options.packing or is_sorted):
        raise source.error(
            f"each line could be a weight and its copies {option('layout', 'cutting')}, or a "
            f"profit and a weight {option('layout', 'kplib')}"
        )
    source.note_default("layout", "each line is read as a profit and then a weight")
    return "plain" if first == 2 else "kplib"


def _list_or_bpplib(source: Source, grid: Grid) -> str:
    """With one number on each line, BPPLIB's first two are the count and the capacity."""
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


def _recipe(table: FileTable, stated: dict[str, tuple[int, str]]) -> ProblemArguments:
    """`stated` has the line and the cell of the capacity, and of any z or further limits."""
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
            limit = block.table.notation.number(cell, signed=False)
        if name in arguments:
            arguments["rules"].append(Budget(arguments.pop(name), limit))
        elif name != "resources":
            arguments[name] = limit
    arguments["std"] = np.sqrt(arguments.pop("variance")) + np.zeros(len(table.rows))
    return arguments
