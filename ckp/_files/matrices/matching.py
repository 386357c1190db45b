"""Finds the items in a table of samples or a covariance, by their labels or by position."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ckp._files.classify.contents import holds_times, holds_values
from ckp._files.classify.headers import heads_items, word
from ckp._files.classify.layout import by_shape, clearest
from ckp._files.grids.cells import is_amount, is_number
from ckp._files.grids.table import Column, Table, table_at
from ckp._files.grids.units import BARE, in_title
from ckp._files.grids.views import View
from ckp._files.options import option
from ckp._files.output import unescaped
from ckp._files.recipe import Draft, item_count
from ckp._files.verdicts import NOTE, WARNING, Judged

_COLUMNS_TRIED = 12  # for the items' labels, in either table


def folded(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.casefold()).strip())


class Labels:
    """What the items are called. Letter case is ignored, unless it tells two items apart."""

    def __init__(self, texts: list[str], column: Column | None = None, kinds: bool = False) -> None:
        self.texts, self.column = texts, column  # a spare one, if they are not the names
        self.are_numbers = all(map(is_number, texts))
        self.key = folded if kinds or len({*map(folded, texts)}) == len({*texts}) else str
        self.items = {key: k for k, key in enumerate(dict.fromkeys(map(self.key, texts)))}

    def item_of(self, cell: str) -> int:
        """-1 if the cell names none. A unit may follow the name, as in `web (MB)` or `web_ms`."""
        if self.key(cell) not in self.items and in_title(cell) != BARE:
            cell = re.sub(r" ?\(.*\)$|_[^_]*$", "", cell)
        return self.items.get(self.key(cell), -1)

    def count_in(self, cells: Iterable[str]) -> int:
        return len({*map(self.item_of, set(cells))} - {-1})

    def missing(self, kind: str, cells: Iterable[str]) -> str:
        """Names the first item that none of the cells is, and a cell that may be a slip for it."""
        items = {cell: self.item_of(cell) for cell in set(cells)}
        found = {*items.values()}
        name = min(self.texts, key=lambda text: self.item_of(text) in found)
        others = sorted(cell for cell, item in items.items() if item < 0 and cell)[:10_000]
        close = others if len(others) == 1 else get_close_matches(name, others, 1)
        slip = f", though one is named {close[0]!r}" if close else ""
        return f"no {kind} is named {name!r}{slip}"


class Match(NamedTuple):
    table: Table
    labels: Labels | None  # None if the items are matched by position
    columns: list[Column]  # of each item
    key: Column | None = None  # or else the column that says which item a row is of


def find(draft: Draft, views: Sequence[View]) -> Judged[tuple[View, Match]]:
    """Of several sheets, the one that has the most labels is taken."""
    heads = [{cell for _, row in view.head for cell in row} for view in views]
    source, labels = views[0].source, _labels_of(draft, set().union(*heads))
    if labels and views[0].sheet:
        counts = list(map(labels.count_in, heads))
        views = [view for view, count in zip(views, counts, strict=True) if count == max(counts)]
        if views[1:] and any(counts):
            sheets = ", ".join(str(view.sheet) for view in views)
            raise source.error(f"the sheets {sheets} all match the items; keep one")
    table = shaped_table(view := clearest(views), labels)
    if not (labels and (match := _by_labels(table, labels, _header_of(draft, labels)))):
        match = yield from _by_position(draft, view, table)
    elif match.columns and all(is_number(column.title) for column in table.columns):
        level = NOTE if match.columns == table.columns else WARNING
        yield source.guess("matched", "these ids of the items are the header", level, table.line)
    how = "name" if match.labels else "position"
    yield source.says("matched", f"{source.name}, {view.layout}, to the items by {how}")
    return view, match


def _labels_of(draft: Draft, cells: set[str]) -> Labels | None:
    """The names, unless these cells call the items by some other column. Text beats numbers."""
    names, table = draft.recipe.get("names"), draft.table
    if table and len(table.rows) and (column := draft.roles.get("kind")):
        if (blank := table.blank(column)).any():
            raise table.error("the item has no kind", int(blank.argmax()), column)
        return Labels(table.texts(column), kinds=True)
    named = Labels(list(map(str, names))) if isinstance(names, list | tuple) and names else None
    ways = [named] if named else []
    if table is None:
        return named
    for column in table.spare[:_COLUMNS_TRIED]:
        way = Labels(table.texts(column), column)
        # Numbers could match an observation by chance, unless they are evidently ids.
        evident = not way.are_numbers or heads_items(column.title) or column.place == 0
        if evident and all(way.texts) and len(way.items) == len(way.texts):
            ways.append(way)
    return next((w for w in sorted(ways, key=lambda w: w.are_numbers) if w.count_in(cells)), named)


def shaped_table(view: View, labels: Labels | None) -> Table:
    """A row above the numbers that has the items' labels is the header, whatever its shape."""
    top, headed = by_shape(view)
    for index, (_, cells) in enumerate(view.head[: top + 1]):
        if labels and labels.count_in(cells) == len(labels.items):
            numbers = [cell for cell in cells if is_amount(cell)]
            if len({*numbers}) == len(numbers) if labels.are_numbers else not numbers:
                top, headed = index, True
    return table_at(view.source, view.grid, top + headed, view.head[top][1] if headed else None)


def _header_of(draft: Draft, labels: Labels) -> str:
    """The header under which the table of items has these labels, if it has any."""
    column = labels.column or draft.roles.get("kind") or draft.roles.get("name")
    return column.title if column else ""


def _by_labels(table: Table, labels: Labels, header: str) -> Match | None:
    """The labels are in the header or in a column. If only some are there, one is missing.

    `header` is theirs in the table of items.
    """
    options, n = table.options, len(labels.items)
    by_rows = options.layout in ("rows", "long")
    titles = [] if by_rows else [column.title for column in table.columns]
    best = labels.count_in(titles), "column", titles
    is_wide = options.layout == "wide" or options.cov or (best[0] == n and not labels.are_numbers)
    for column in [] if is_wide else table.columns[:_COLUMNS_TRIED]:
        # Numbers are labels only if the header or the layout says so.
        said = heads_items(column.title) or (by_rows and not holds_times(table, column))
        said = said or bool(header and word(column.title) == word(header))
        if (said or not holds_values(table, column)) and labels.item_of(column.title) < 0:
            if (count := labels.count_in(cells := table.coded(column)[0])) == n:
                return Match(table, labels, [], column)
            best = max(best, (count, "row", cells), key=lambda one: one[0])
    if labels.count_in(titles) == n:
        found: dict[int, Column] = {}
        for column in table.columns:
            item = labels.item_of(column.title)
            if found.setdefault(item, column) is not column and item >= 0:
                raise table.error("another column has the same name", column=column)
        return Match(table, labels, [found[item] for item in range(n)])
    by_chance = labels.column and best[1] == "row"
    if (best[0] and not by_chance) or by_rows or options.columns.get("kind"):
        fault = labels.missing("row" if by_rows else best[1], best[2])
        if header and labels.are_numbers and not best[0]:
            fault += f"; if a column holds such numbers, head it {header!r}"
        raise table.source.error(fault)
    return None


def _by_position(draft: Draft, view: View, table: Table) -> Judged[Match]:
    """There must be a column of numbers for each item, perhaps after one of times."""
    source, n, named = view.source, item_count(draft.recipe), "names" in draft.recipe
    indices = list(map(str, range(n)))  # pandas heads columns so
    if n > 1 and view.head[0][1] == indices:
        table = table_at(source, view.grid, 1, indices)
    columns = [one for one in table.columns if any(map(is_amount, one.head))]
    columns = [one for one in columns if not table.is_index(one)]
    if len(columns) == n + 1 and holds_times(table, columns[0]):
        del columns[0]
    titles = [column.title for column in columns]
    first = draft.table.spare[:1] if draft.table and "name" not in source.options.columns else []
    has_ids = named or any(column.place == 0 and column.title for column in first)
    if len(columns) != n or not n or (has_ids and any(titles) and titles != indices):
        raise source.error(
            f"no column has the name of an item, nor do the {n} items match in order; give their "
            f"kind {option('column', 'kind=HEADER')}, or no names {option('column', 'name=')}, or "
            f"say that a column of the samples has their ids {option('layout', 'rows')}"
        )
    if titles != indices:
        lacking = "the items have no names" if any(titles) else "the file has no header"
        level = WARNING if named or any(titles) else NOTE
        yield source.guess("matched", f"{lacking}, so columns are matched to items in order", level)
    return Match(table, None, columns)
