"""Finds the items in a second file, of samples or a covariance: by their labels, or by position."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ckp._files.account import Level
from ckp._files.draft import Draft
from ckp._files.grids import records
from ckp._files.grids.cells import is_gap, is_number
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.grids.views import View, views_of
from ckp._files.items import item_table, surroundings
from ckp._files.matrices.labels import Labels, is_item_title, is_time
from ckp._files.options import option
from ckp._files.recipe import item_count

_COLUMNS_TRIED = 12  # for the items' labels, in either table


@dataclass(frozen=True)
class Match:
    table: Table
    labels: Labels | None  # None if the items are matched by position
    places: list[int]  # each item's column, or else the one column that holds the labels
    by_rows: bool = False


def find(draft: Draft, source: Source, *, rows_too: bool) -> Match:
    """With `rows_too`, the labels may stand in a column, and not only in the header."""
    if (n := item_count(draft.recipe)) is None:
        raise source.error("the problem has no list of profits or names to match its columns to")
    same_file = source.name == draft.source.name and source.workbook == draft.source.workbook
    views = [records.view(source)] if records.matches(source) else views_of(source)
    views = [v for v in views if v.head and not (same_file and v.sheet and v.sheet == draft.sheet)]
    view, top, match = _search(draft, n, source, views, rows_too)

    match.table.used.update(match.places)
    surroundings.omit_text(source, [*view.grid.rows(0, top), *match.table.comments])
    if same_file:
        source.account.restore("sheet", view.sheet)
    for other in views:
        if other.sheet != view.sheet and not same_file:
            source.omit("sheet", str(other.sheet), level=Level.NOTE)
    if draft.table and match.labels and match.labels.place is not None:
        draft.table.used.add(match.labels.place)
        if any(text != str(index) for index, text in enumerate(match.labels.texts)):
            draft.recipe.setdefault("names", item_table.names(draft.table, match.labels.texts))
    how = "position" if match.labels is None else repr(match.labels.title or "name")
    source.record("matched", f"{source.name}, {view.layout}, to the items by {how}")
    return match


_Found = tuple[View, int, Match]  # with the number of rows above the table


def _search(draft: Draft, n: int, source: Source, views: list[View], rows_too: bool) -> _Found:
    """Tries labels in a header, then labels in a column, and last the columns' order."""
    ways = _ways_to_call(draft)
    for labels in ways:
        found = [(view, *_header_row(view, labels)) for view in views]
        whole = [(view, top) for view, top, count in found if count == len(labels.keys)]
        _refuse_several_sheets(source, [view for view, _ in whole])
        if whole:
            return _by_columns(source, *whole[0], labels)
    for labels in ways if rows_too else []:
        if by_rows := _by_rows(source, views, labels):
            return by_rows
    named = bool(ways) and ways[0].place is None
    for labels in ways if views else []:  # if some labels are there, report one that is not
        view, top, count = max(((v, *_header_row(v, labels)) for v in views), key=lambda f: f[2])
        has_text = not all(is_number(cell) for cell in view.head[top][1] if cell)
        if count and (has_text or labels.place is None):
            return _by_columns(source, view, top, labels)
    indices = list(map(str, range(n)))
    for view in views:  # pandas numbers the columns that have no labels
        if n > 1 and view.head[0][1] in (indices, ["", *indices]):
            return _by_columns(source, view, 0, Labels(indices, "index"))
    return _by_position(source, views, n, named=named)


def _ways_to_call(draft: Draft) -> list[Labels]:
    names, table = draft.recipe.get("names"), draft.table
    ways = [Labels(list(map(str, names)))] if isinstance(names, list | tuple) and names else []
    if table is None:
        return ways
    for place in table.spare[:_COLUMNS_TRIED]:
        way = Labels(table.texts(place), table.titles[place], place)
        # Numbers could match an observation by chance, unless they are evidently ids.
        first = place == 0 and len(way.texts) > 1
        evident = first or is_item_title(way.title) or not way.are_numbers
        if way.texts and all(way.texts) and len(way.keys) == len(way.texts) and evident:
            ways.append(way)
    return ways


def _header_row(view: View, labels: Labels) -> tuple[int, int]:
    """The row with the most labels that can be a header, and how many it has."""
    best, n = (0, 0), len(labels.keys)
    for index, (_, cells) in enumerate(view.head):
        count = labels.count_in(cells)
        if count and labels.are_numbers:
            # Ids can also occur as observations, or as the times over a row for each item.
            repeats = sum(labels.key(cell) in labels.keys for cell in cells) > count
            corner = labels.heads(cells[0]) and labels.count_in(c[0] for _, c in view.head) == n
            count = 0 if corner or 2 * count < n or (repeats and is_number(cells[0])) else count
        elif count and any(map(is_number, cells)):  # it is data, unless numbers stand under it
            place = next(k for k, cell in enumerate(cells) if labels.key(cell) in labels.keys)
            below = ["".join(row[place : place + 1]) for _, row in view.head[index + 1 : index + 2]]
            count *= any(is_number(cell) or is_gap(cell) for cell in below)
        if count > best[1]:
            best = index, count
        if count == n or (labels.are_numbers and sum(map(is_number, cells)) >= max(n, 2)):
            break  # ids below a row of numbers are observations too
    return best


def _refuse_several_sheets(source: Source, candidates: list[View]) -> None:
    if len(sheets := sorted({view.sheet for view in candidates if view.sheet is not None})) > 1:
        raise source.error(f"the sheets {', '.join(sheets)} all match the items; keep one")


def _by_columns(source: Source, view: View, top: int, labels: Labels) -> _Found:
    line, titles = view.head[top]
    if labels.count_in(titles) < len(labels.keys):
        raise source.error(labels.missing("column", titles), line)
    keys = list(map(labels.key, titles))
    in_file, in_items = Counter(keys), Counter(map(labels.key, labels.texts))
    for name in labels.texts:
        if in_file[labels.key(name)] > 1 or in_items[labels.key(name)] > 1:
            raise source.error(f"more than one column or item is named {name!r}", line)
    if all(map(is_number, titles)):
        level = Level.NOTE if keys == list(labels.keys) else Level.WARNING
        source.assume("these numbers are the items' ids, and so the header", line, level)
    place_of = {key: place for place, key in enumerate(keys)}
    places = [place_of[key] for key in labels.keys]
    return view, top, Match(Table(source, view.grid, top + 1, titles), labels, places)


class _LabelColumn(NamedTuple):
    matched: int  # how many of the items it names
    view: View
    place: int
    top: int  # the table's first row
    titles: list[str] | None
    cells: list[str]  # those under the header


def _by_rows(source: Source, views: list[View], labels: Labels) -> _Found | None:
    """A column that holds the labels, in a table with one or many rows for each item."""
    if views and views[0].delimiter:  # the right delimiter sets the most numbers apart
        views = [max(views, key=lambda v: sum(sum(map(is_number, c[:50])) for _, c in v.head))]
    columns = [column for view in views for column in _label_columns(view, labels)]
    best = max(columns, key=lambda column: column.matched, default=None)
    if best is None:
        return None
    if best.matched < len(labels.keys):
        if labels.place is not None or _header_row(best.view, labels)[1] > best.matched:
            return None
        raise source.error(labels.missing(source.row_word, best.cells))
    _refuse_several_sheets(source, [c.view for c in columns if c.matched == best.matched])
    if len(labels.keys) < len(labels.texts):
        twice = Counter(labels.texts).most_common(1)[0][0]
        raise source.error(f"more than one item is named {twice!r}")
    table = Table(source, best.view.grid, best.top + bool(best.titles), best.titles)
    return best.view, best.top, Match(table, labels, [best.place], by_rows=True)


def _label_columns(view: View, labels: Labels) -> Iterator[_LabelColumn]:
    grid = view.grid
    for place in range(min(grid.widths.max(), _COLUMNS_TRIED)):
        ids = grid.ids(np.arange(len(grid)), place)
        if not labels.are_numbers and not np.isnan(grid.cells.plain_numbers(ids[1:], ".")).any():
            continue
        cells = grid.cells.texts(ids)
        if not (count := labels.count_in(cells)):
            continue
        first = next(k for k, cell in enumerate(cells) if labels.key(cell) in labels.keys)
        top, titles = _top(view, first, place, labels)
        title, cells = "".join((titles or [])[place : place + 1]), cells[top + bool(titles) :]
        if labels.are_numbers and not labels.heads(title):
            # Without a header that says so, numbers are labels only in a column of nothing else.
            only = count == len(set(cells)) == len(labels.keys)
            if not (only and titles and place < len(titles) - 1) or is_time(title):
                continue
        if count == 1 and not labels.are_numbers and any(map(is_number, cells[-3:])):
            continue  # the name is a header, with that item's observations under it
        yield _LabelColumn(count, view, place, top, titles, cells)


def _top(view: View, first: int, place: int, labels: Labels) -> tuple[int, list[str] | None]:
    """Where the table starts, given its first row with a label, and its header if it has one."""
    item = view.grid.row(first)[1]
    for index, (_, cells) in enumerate(view.head[:first]):
        if len(cells) >= len(item) and sum(map(bool, cells)) >= max(2, sum(map(bool, item)) - 1):
            fewer_numbers = sum(map(is_number, cells)) < sum(map(is_number, item))
            is_header = not cells[place] or labels.heads(cells[place]) or fewer_numbers
            return index, cells if is_header else None
    return first, None


def _number_places(head: list[Row], n: int) -> list[int]:
    """The columns of numbers, if there are n of them, or n after one that is headed as a time.

    The last row tells. If it has gaps, the rows before it do.
    """
    for _, cells in (head[-1], *head[-20:]):
        places = [place for place, cell in enumerate(cells) if is_number(cell)]
        if len(cells) != len(head[-1][1]):
            continue
        if len(places) == n + 1 and places[0] == 0 and any(is_time(c[0]) for _, c in head[:3]):
            return places[1:]
        if len(places) == n:
            return places
        if len(places) > n:
            break
    return []


def _by_position(source: Source, views: list[View], n: int, *, named: bool) -> _Found:
    """Takes the delimiter that gives n columns of numbers, and the least else."""
    candidates = [(view, places) for view in views if (places := _number_places(view.head, n))]
    if not candidates:
        raise source.error(f"expected a column of numbers for each of the {n} items")
    _refuse_several_sheets(source, [view for view, _ in candidates])
    view, places = min(candidates, key=lambda candidate: len(candidate[0].head[-1][1]))
    width = len(view.head[-1][1])

    top, titles = 0, [""] * width
    for _, cells in view.head:  # the header is the last row before the numbers start
        cells = (cells + [""] * width)[:width]
        timed = 0 not in places and is_time(cells[0])
        if any(is_number(cells[place]) for place in places) and (top or not timed):
            break
        top, titles = top + 1, cells
    headed = all(titles[place] for place in places)
    if named and headed:
        raise source.error("no column has the name of an item", view.head[top - 1][0])
    unnamed = f"the items have no names {option('column', 'name=HEADER')}"
    lacking = unnamed if headed else "the file has no header"
    source.assume(
        f"{lacking}, so the columns of numbers are matched to the items in order",
        level=Level.WARNING if named or headed else Level.NOTE,
    )
    table = Table(source, view.grid, top, titles if headed else None)
    return view, top - headed, Match(table, None, places)
