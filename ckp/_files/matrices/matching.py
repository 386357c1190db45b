"""Finds the items in a table of samples or a covariance, by their labels or by position."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ckp._files.classify.columns import is_time_column
from ckp._files.classify.headers import heads_items, heads_times
from ckp._files.classify.layout import by_shape, clearest
from ckp._files.grids.cells import is_amount, is_number
from ckp._files.grids.table import Table, table_at
from ckp._files.grids.units import BARE, in_title
from ckp._files.grids.views import View
from ckp._files.options import option
from ckp._files.output import unescaped
from ckp._files.recipe import Draft, item_count
from ckp._files.verdicts import NOTE, WARNING, Judged

_COLUMNS_TRIED = 12  # for the items' labels, in either table


def folded(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.casefold()).strip())


@dataclass(frozen=True)
class Labels:
    """What the items are called: by their names, their kinds, or a spare column of their table."""

    texts: list[str]
    place: int | None = None  # of the spare column
    are_kinds: bool = False

    @cached_property
    def _case_matters(self) -> bool:
        """Letter case is ignored, unless it tells two items apart."""
        return not self.are_kinds and len({*map(folded, self.texts)}) < len({*self.texts})

    def key(self, cell: str) -> str:
        return cell if self._case_matters else folded(cell)

    @cached_property
    def keys(self) -> dict[str, int]:
        """Numbers the distinct labels."""
        return {key: item for item, key in enumerate(dict.fromkeys(map(self.key, self.texts)))}

    @cached_property
    def are_numbers(self) -> bool:
        return all(map(is_number, self.texts))

    def item_of(self, cell: str) -> int:
        """-1 if the cell names none. A unit may follow the name, as in `web (MB)` or `web_ms`."""
        key = self.key(cell)
        if key not in self.keys and not is_number(cell) and in_title(cell) != BARE:
            key = self.key(re.sub(r" ?\(.*\)$|_[^_]*$", "", cell))
        return self.keys.get(key, -1)

    def count_in(self, cells: Iterable[str]) -> int:
        return len({*map(self.item_of, set(cells))} - {-1})

    def missing(self, kind: str, cells: Iterable[str]) -> str:
        """Names the first item that none of the cells is, and a cell that may be a slip for it."""
        items = {cell: self.item_of(cell) for cell in set(cells)}
        found = {*items.values()}
        name = min(self.texts, key=lambda text: self.item_of(text) in found)
        others = sorted(cell for cell, item in items.items() if item < 0 and cell)[:10_000]
        close = get_close_matches(name, others, 1) or others * (len(others) == 1)
        slip = f", though one is named {close[0]!r}" if close else ""
        return f"no {kind} is named {name!r}{slip}"


class Match(NamedTuple):
    table: Table  # in which `places` are no longer spare
    labels: Labels | None  # None if the items are matched by position
    places: list[int]  # each item's column, or else the one column that holds the labels
    by_rows: bool = False


def _labels_of(draft: Draft, cells: set[str]) -> Labels | None:
    """The names, unless these cells call the items by some other column. Text beats numbers."""
    names, table = draft.recipe.get("names"), draft.table
    if table and (header := table.source.options.columns.get("kind")):
        if (blank := table.blank(place := table.place_of(header))).any():
            raise table.error("the item has no kind", table.rows[blank.argmax()], place)
        return Labels(table.texts(place), are_kinds=True)
    named = Labels(list(map(str, names))) if isinstance(names, list | tuple) and names else None
    ways = [named] if named else []
    if table is None:
        return named
    for place in table.spare[:_COLUMNS_TRIED]:
        way = Labels(table.texts(place), place)
        # Numbers could match an observation by chance, unless they are evidently ids.
        evident = not way.are_numbers or heads_items(table.titles[place]) or not place
        ways += [way] * (evident and all(way.texts) and len(way.keys) == len(way.texts))
    return next((w for w in sorted(ways, key=lambda w: w.are_numbers) if w.count_in(cells)), named)


def shaped_table(view: View, labels: Labels | None) -> Table:
    """A row above the numbers that has the items' labels is the header, whatever its shape."""
    top, headed = by_shape(view)
    for index, (_, cells) in enumerate(view.head[: top + 1 + headed]):
        if labels and labels.count_in(cells) == len(labels.keys):
            numbers = [cell for cell in cells if is_amount(cell)]
            are_ids = len({*numbers}) == len(numbers) and index <= top
            if are_ids if labels.are_numbers else not numbers:
                return table_at(view.source, view.grid, index + 1, cells)
    return table_at(view.source, view.grid, top + headed, view.head[top][1] if headed else None)


def find(draft: Draft, views: Sequence[View]) -> Judged[tuple[View, Match]]:
    """Of several sheets, the one that has the most labels is taken."""
    heads = [{cell for _, row in view.head for cell in row} for view in views]
    source, labels = views[0].source, _labels_of(draft, set().union(*heads))
    if labels and views[0].sheet:
        counts = list(map(labels.count_in, heads))
        most = max(counts)
        views = [view for view, count in zip(views, counts, strict=True) if count == most]
        if views[1:] and most:
            sheets = ", ".join(str(view.sheet) for view in views)
            raise source.error(f"the sheets {sheets} all match the items; keep one")
    table = shaped_table(view := clearest(views), labels)
    if not (labels and (match := _by_labels(table, labels))):
        match = yield from _by_position(draft, view, table)
    elif not match.by_rows and all(map(is_number, table.titles)):
        level = NOTE if match.places == list(range(len(table.titles))) else WARNING
        yield source.guess("matched", "these ids of the items are the header", level, table.line)
    how = "name" if match.labels else "position"
    yield source.says("matched", f"{source.name}, {view.layout}, to the items by {how}")
    return view, match


def _by_labels(table: Table, labels: Labels) -> Match | None:
    """The labels are in the header or in a column. If only some are there, one is missing."""
    options, n = table.source.options, len(labels.keys)
    by_rows = options.layout in ("rows", "long")
    titles = [] if by_rows else table.titles
    best = labels.count_in(titles), "column", titles
    is_wide = options.layout == "wide" or options.cov or (best[0] == n and not labels.are_numbers)
    for place in [] if is_wide else table.spare[:_COLUMNS_TRIED]:
        title = table.titles[place]
        # Numbers are labels only if the header or the layout says so.
        said = heads_items(title) or (by_rows and not heads_times(title))
        has_text = np.isnan(table.grid.plain_numbers(table.ids(place), ".")).any()
        if (said if labels.are_numbers else has_text) and labels.item_of(title) < 0:
            if (count := labels.count_in(cells := table.texts(place))) == n:
                return Match(table.without([place]), labels, [place], by_rows=True)
            best = max(best, (count, "row", cells), key=lambda one: one[0])
    if labels.count_in(titles) == n:
        items = list(map(labels.item_of, titles))
        for item in (item for item, count in Counter(items).items() if item >= 0 and count > 1):
            raise table.error("another column has the same name", place=items.index(item))
        places = np.argsort(items)[-n:].tolist()
        return Match(table.without(places), labels, places)
    if (best[0] and (labels.place is None or best[1] == "column")) or by_rows or labels.are_kinds:
        raise table.source.error(labels.missing("row" if by_rows else best[1], best[2]))
    return None


def _by_position(draft: Draft, view: View, table: Table) -> Judged[Match]:
    """There must be a column of numbers for each item, perhaps after one of times."""
    source, n, named = view.source, item_count(draft.recipe), "names" in draft.recipe
    indices = list(map(str, range(n)))  # pandas heads columns so
    if n > 1 and view.head[0][1] == indices:
        table = table_at(source, view.grid, 1, indices)
    places = [place for place in table.spare if any(map(is_amount, table.first_texts(place)))]
    places = places[1:] if len(places) == n + 1 and is_time_column(table, 0) else places
    titles = [table.titles[place] for place in places]
    first_is_spare = draft.table and 0 in draft.table.spare and draft.table.titles[0]
    has_ids = named or (first_is_spare and "name" not in source.options.columns)
    if len(places) != n or not n or (has_ids and any(titles) and titles != indices):
        raise source.error(
            f"no column has the name of an item, nor do the {n} items match in order; give their "
            f"kind {option('column', 'kind=HEADER')}, or no names {option('column', 'name=')}, or "
            f"say that a column of the samples has their ids {option('layout', 'rows')}"
        )
    if titles != indices:
        lacking = "the items have no names" if any(titles) else "the file has no header"
        level = WARNING if named or any(titles) else NOTE
        yield source.guess("matched", f"{lacking}, so columns are matched to items in order", level)
    return Match(table.without(places), None, places)
