"""Tables with a column for each item: observed weights, or a covariance matrix."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ckp._base.types import Reals
from ckp._files.cells import NumberReader, decimal_shown, is_number
from ckp._files.grid import Grid, grids
from ckp._files.output import unescaped
from ckp._files.recipe import WEIGHTS, Recipe
from ckp._files.source import Row, Source
from ckp._files.summaries import without_statistics


@dataclass
class _Table:
    grid: Grid
    titles: list[str]  # blank without a header
    body: list[Row]
    places: list[int]  # of each item's column
    key: Callable[[str], str] = str.strip  # what labels are compared by

    @property
    def other_places(self) -> list[int]:
        return sorted(set(range(len(self.titles))) - set(self.places))

    def numbers(self, body: list[Row]) -> Reals:
        source, rows = self.grid.source, [row for row, _ in body]
        columns = [[cells[place] for _, cells in body] for place in self.places]
        decimal = source.dialect.decimal or decimal_shown(cell for c in columns for cell in c)
        reader = NumberReader(source, self.grid.delimiter, decimal)
        titles = [repr(self.titles[p]) if self.titles[p] else str(p + 1) for p in self.places]
        pairs = zip(columns, titles, strict=True)
        values = [reader.column(cells, rows, title, signed=True) for cells, title in pairs]
        return np.array(values, float).reshape(len(columns), len(rows)).T


def add_samples(recipe: Recipe, source: Source) -> None:
    table = _find(recipe, source)
    body = without_statistics(source, table.body, table.other_places)
    if len(body) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(body)}")
    recipe.update(dict.fromkeys(WEIGHTS), samples=table.numbers(body))


def add_covariance(recipe: Recipe, source: Source) -> None:
    table = _find(recipe, source)
    recipe.update(std=None, cov=table.numbers(_rows_by_label(table) or _rows_in_order(table)))


def _rows_by_label(table: _Table) -> list[Row] | None:
    """Each item's row, if the rows and the columns both have labels."""
    wanted = [table.key(table.titles[place]) for place in table.places]
    has_text = False
    for place in table.other_places if all(wanted) else []:
        rows = {table.key(cells[place]): (row, cells) for row, cells in table.body}
        if len(rows) == len(table.body) and rows.keys() >= set(wanted):
            return [rows[label] for label in wanted]
        has_text |= any(label and not is_number(label) for label in rows)
    if has_text:
        raise table.grid.source.error("the labels of the rows are not those of the columns")
    return None


def _rows_in_order(table: _Table) -> list[Row]:
    """Each item's row, where the rows are in the order of the columns."""
    numeric = [p for p in table.other_places if any(is_number(cells[p]) for _, cells in table.body)]
    order = sorted(table.places + numeric)
    if len(table.body) != len(order):
        shape = f"{len(table.body)} by {len(order)}"
        raise table.grid.source.error(f"a covariance is square, but this is {shape}")
    return [table.body[order.index(place)] for place in table.places]


def _label(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.strip()))


def _folded(cell: str) -> str:
    return _label(cell).casefold()


def _find(recipe: Recipe, source: Source) -> _Table:
    """Matches columns to items by name if both have names, and otherwise by position."""
    if not isinstance(recipe.get("profit"), list | np.ndarray):
        raise source.error("the problem has no list of profits to match its columns to")
    n, names = len(recipe["profit"]), recipe.get("names")
    wanted = list(map(str, names)) if isinstance(names, list | tuple) else []
    heads = [(grid, head) for grid in grids(source) if (head := grid.head())]

    folded = set(map(_folded, wanted))
    scored = [
        (len(folded & set(map(_folded, row[1]))), grid, row) for grid, head in heads for row in head
    ]
    if most := max((score for score, _, _ in scored), default=0):
        best = [(grid, row) for score, grid, row in scored if score == most]
        _refuse_several_sheets(source, [grid for grid, _ in best])
        return _by_name(*best[0], wanted)

    indices = list(map(str, range(n)))
    for grid, head in heads:  # pandas numbers the columns that have no labels
        if n > 1 and [cell.strip() for cell in head[0][1]] in (indices, ["", *indices]):
            return _by_name(grid, head[0], indices)
    return _by_position(source, heads, n, named=bool(wanted))


def _refuse_several_sheets(source: Source, candidates: list[Grid]) -> None:
    if len(sheets := sorted({grid.sheet for grid in candidates if grid.sheet is not None})) > 1:
        raise source.error(f"the sheets {', '.join(sheets)} all match the items; keep one")


def _by_name(grid: Grid, header: Row, wanted: list[str]) -> _Table:
    """Letter case is ignored, unless it tells two items apart."""
    key = _folded if len(set(map(_folded, wanted))) == len(set(wanted)) else _label
    titles = list(map(key, header[1]))
    in_file, in_items = Counter(titles), Counter(map(key, wanted))
    for name in wanted:
        if in_file[key(name)] != 1 or in_items[key(name)] != 1:
            cause = "more than one column or item is" if in_file[key(name)] else "no column is"
            raise grid.source.error(f"{cause} named {name!r}", header[0])
    place_of = {title: place for place, title in enumerate(titles)}
    places = [place_of[key(name)] for name in wanted]
    return _Table(grid, header[1], grid.body(header), places, key)


def _by_position(
    source: Source, heads: list[tuple[Grid, list[Row]]], n: int, named: bool
) -> _Table:
    """Takes the delimiter that gives n columns of numbers, and the least else."""
    candidates = [(grid, head) for grid, head in heads if sum(map(is_number, head[-1][1])) == n]
    if not candidates:
        raise source.error(f"expected a column of numbers for each of the {n} items")
    _refuse_several_sheets(source, [grid for grid, _ in candidates])
    grid, head = min(candidates, key=lambda candidate: len(candidate[1][-1][1]))
    last = head[-1][1]
    places = [place for place, cell in enumerate(last) if is_number(cell)]

    top, titles = 0, [""] * len(last)
    for row, cells in head:  # the header is the last row before the numbers start
        cells = (cells + [""] * len(last))[: len(last)]
        if any(is_number(cells[place]) for place in places):
            break
        top, titles = row, cells
    headed = all(titles[place].strip() for place in places)
    if named and headed:
        raise source.error("no column has the name of an item", top)
    if named or headed:
        lacking = (
            "the columns have no names"
            if named
            else "the items have no names (--column name=HEADER)"
        )
        source.warn(f"{lacking}, so the columns of numbers are matched to the items in order")
    return _Table(grid, titles, grid.body((top, titles)), places)
