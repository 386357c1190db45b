"""Tables with a column for each item: observed weights, or a covariance matrix."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ckp._files.cells import NumberReader, is_number
from ckp._files.grid import Grid, Row, grids
from ckp._files.headers import is_summary
from ckp._files.output import unescaped
from ckp._files.recipe import WEIGHTS, Recipe
from ckp._files.source import Source
from ckp._types import Reals


@dataclass
class _Table:
    grid: Grid
    titles: list[str]
    body: list[Row]
    places: list[int]  # of each item's column
    key: Callable[[str], str] = str.strip  # what labels are compared by

    def numbers(self, body: list[Row]) -> Reals:
        rows = [row for row, _ in body]
        columns = [[cells[place] for _, cells in body] for place in self.places]
        reader = NumberReader(self.grid.source, self.grid.delimiter or ",", columns)
        titles = [repr(self.titles[p]) if self.titles[p] else str(p + 1) for p in self.places]
        pairs = zip(columns, titles, strict=True)
        values = [reader.column(cells, rows, title, signed=True) for cells, title in pairs]
        return np.array(values, float).reshape(len(columns), len(rows)).T


def add_samples(recipe: Recipe, source: Source) -> None:
    table = _find(recipe, source)
    others = set(range(len(table.titles))) - set(table.places)
    while table.body and any(is_summary(table.body[-1][1][place]) for place in others):
        table.body.pop()
    if len(table.body) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(table.body)}")
    recipe.update(dict.fromkeys(WEIGHTS), samples=table.numbers(table.body))


def add_covariance(recipe: Recipe, source: Source) -> None:
    table = _find(recipe, source)
    wanted = [table.key(table.titles[place]) for place in table.places]
    for place in sorted(set(range(len(table.titles))) - set(table.places)):
        labelled = {table.key(cells[place]): (row, cells) for row, cells in table.body}
        if len(labelled) == len(table.body) and all(wanted) and labelled.keys() >= set(wanted):
            body = [labelled[title] for title in wanted]
            break
    else:  # rows without labels are in the order of the columns
        filled = [
            p for p in range(len(table.titles)) if any(is_number(c[p]) for _, c in table.body)
        ]
        has_text = any(
            c[p].strip() and p not in filled for _, c in table.body for p in range(len(c))
        )
        if has_text and all(wanted):
            raise source.error("the labels of the rows are not those of the columns")
        order = sorted({*filled, *table.places})
        if len(table.body) != len(order):
            raise source.error(
                f"a covariance is square, but this is {len(table.body)} by {len(order)}"
            )
        body = [table.body[order.index(place)] for place in table.places]
    recipe.update(std=None, cov=table.numbers(body))


def _label(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.strip()))


def _folded(cell: str) -> str:
    return _label(cell).casefold()


def _find(recipe: Recipe, source: Source) -> _Table:
    """Matches columns to items by name if both have names, and otherwise by position."""
    if not isinstance(recipe.get("profit"), list | np.ndarray):
        raise source.error("the problem has no list of profits to match its columns to")
    names = recipe.get("names")
    heads = [(grid, grid.head()) for grid in grids(source)]
    if isinstance(names, list | tuple) and names:
        wanted = [str(name) for name in names]
        folded = set(map(_folded, wanted))
        scored = [
            (len(folded.intersection(map(_folded, row[1]))), grid, row)
            for grid, head in heads
            for row in head
        ]
        score, grid, header = max(scored, key=lambda entry: entry[0], default=(0, None, None))
        if score and grid and header:
            return _by_name(grid, header, wanted)
    return _by_position(source, heads, len(recipe["profit"]), names)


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
    source: Source, heads: list[tuple[Grid, list[Row]]], n: int, names: object
) -> _Table:
    for grid, head in heads:
        places = [p for p, cell in enumerate(head[-1][1]) if is_number(cell)] if head else []
        if len(places) != n:
            continue
        width = len(head[-1][1])
        above = [
            row
            for row in head
            if not any(is_number(row[1][place]) for place in places if place < len(row[1]))
        ]
        header = above[-1] if above and above == head[: len(above)] else (0, [])
        titles = (list(map(_label, header[1])) + [""] * width)[:width]
        if names and all(titles[place] for place in places):
            raise source.error("no column has the name of an item", header[0])
        if not header[0] and [head[0][1][p].strip() for p in places if p < len(head[0][1])] == list(
            map(str, range(n))
        ):
            header = head[0]  # pandas numbers the columns that have no labels
        return _Table(grid, titles, grid.body((header[0], titles)), places)
    raise source.error(f"expected a column of numbers for each of the {n} items")
