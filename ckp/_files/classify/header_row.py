"""Finds a table: on which sheet or under which delimiter, and from which row."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from statistics import median_low
from typing import NamedTuple

from ckp._files.classify.headers import SAMPLE_ROLES, Meaning, heads_items, heads_times
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time, is_number, is_rule
from ckp._files.grids.grid import HEAD_ROWS, from_rows
from ckp._files.grids.table import table_at
from ckp._files.grids.units import BARE, named
from ckp._files.grids.views import View
from ckp._files.options import option

ENOUGH = 3  # the score of a header that could hardly be anything else

_WIDEST = 200  # cells of a row that are looked at


class Vocabulary(NamedTuple):
    """The words of one kind of table."""

    roles_of: Callable[[str], list[Meaning]]  # that a header could give
    weights: Mapping[str, int]  # of roles as signs of a header, where that is not 1
    example: str
    sign_of: Callable[[str], str] = lambda _: ""  # a role that counts only as a sign of a header


class Header(NamedTuple):
    """A row, and how well it does as the header."""

    chosen: int  # the headers that options name, which outweigh all else
    score: int  # the weights of its roles
    row: int
    view: View
    has_signs: bool  # as the header of a cut list has, and that of its stock


def best_row(view: View, vocabulary: Vocabulary) -> Header:
    options = view.source.options
    chosen = [title for role, title in options.columns.items() if role not in SAMPLE_ROLES]
    wanted = {title.strip().casefold() for title in chosen + options.rule_headers} - {""}

    def rank(cells: list[str]) -> tuple[int, int]:
        roles = {one.role for cell in cells[:_WIDEST] for one in vocabulary.roles_of(cell)}
        filled = list(filter(None, cells))
        is_setting = len(filled) == 2 and is_amount(filled[1])  # though a column is called Budget
        roles |= _signs_in(cells, vocabulary)
        count = 0 if is_setting else len(wanted.intersection(map(str.casefold, cells)))
        return count, sum(vocabulary.weights.get(role, 1) for role in roles)

    ranks = [rank(cells) for _, cells in view.head] or [(0, 0)]
    row = ranks.index(max(ranks))
    has_signs = bool(view.head and _signs_in(view.head[row][1], vocabulary))
    return Header(*max(ranks), row, view, has_signs)


def _signs_in(cells: list[str], vocabulary: Vocabulary) -> set[str]:
    """Only a row of several words can be a cut list's header."""
    filled = list(filter(None, cells[:_WIDEST]))
    if len(filled) < 2 or any(map(is_amount, filled)):
        return set()
    if any(one.role == "capacity" for cell in filled for one in vocabulary.roles_of(cell)):
        return set()  # This is a table of bins, with their own count.
    return set(filter(None, map(vocabulary.sign_of, filled)))


def shown(views: Sequence[View], sheet: str | None = None) -> list[View]:
    """The views in which a table is looked for."""
    source = views[0].source
    visible = [view for view in views if not view.hidden and sheet in (None, view.sheet or sheet)]
    if not visible:
        raise source.error(f"no sheet is visible; choose one {option('sheet')}")
    if filled := [view for view in visible if view.head]:
        return filled
    table_at(source, visible[0].grid, 0, None)  # which raises if a quote is left open
    raise source.error("the table is empty")


def find_header(views: Sequence[View], vocabulary: Vocabulary) -> tuple[View, int]:
    """The row that names the most roles. Failing that, the row that is shaped like a header."""
    view = clearest(views)
    source, is_long = view.source, len(view.head) == HEAD_ROWS
    # The words of a title could outscore the header, so spaces must also set the numbers apart.
    found = [best_row(one, vocabulary) for one in views if one.delimiter != " " or one is view]
    upright = is_long or any(one.score > 1 and not one.row for one in found)
    if not upright and sum(any(map(is_amount, cells[1:2])) for _, cells in view.head) > 1:
        turned = best_row(_turned(view), vocabulary)
        found += [turned] if turned.score >= ENOUGH and not turned.row else []
    best = max(found, key=lambda header: header[:2])
    sheets = dict.fromkeys(one.view.sheet for one in found if view.sheet and _is_rival(one, best))
    if len(sheets) > 1:
        names = ", ".join(map(str, sheets))
        raise source.error(f"the sheets {names} all hold items; choose one {option('sheet')}")
    worded = not any(map(is_number, best.view.head[best.row][1]))
    if best.chosen or best.score + worded >= ENOUGH:
        return best.view, best.row
    view = best.view if view.sheet and best.score else view
    top, headed = by_shape(view)
    if headed or best.score:
        return (view, top) if headed else (best.view, best.row)
    table_at(source, view.grid, top, None)  # which raises if something else is the cause
    where = f" in the first {HEAD_ROWS} rows" if is_long else ""
    raise source.error(f"no header found{where}; name the columns, like {vocabulary.example}")


def _is_rival(one: Header, best: Header) -> bool:
    """Where no words tell, any sheet with a header over several rows of numbers could be meant."""
    rows = [cells for _, cells in one.view.head]
    if best.has_signs and one.has_signs and one.chosen == best.chosen:
        return True
    if best.chosen or best.score:
        return one[:2] >= (best.chosen, ENOUGH) or rows[one.row] == best.view.head[best.row][1]
    return by_shape(one.view)[1] and sum(any(map(is_amount, cells)) for cells in rows) > 1


def _turned(view: View) -> View:
    """A small, plain table may have its headers down the first column."""
    grid, source = view.grid, replace(view.source, row_word="column", column_word="row")
    plain = not (grid.unclosed or grid.hidden_rows or grid.hidden_columns)
    columns = zip_longest(*(cells for _, cells in view.head if plain), fillvalue="")
    rows = [*enumerate(map(list, columns), 1)]
    places = {line: k for k, (line, _) in enumerate(view.head)}
    suffixes = {
        (place + 1, places[line]): suffix
        for (line, place), suffix in grid.suffixes.items()
        if line in places
    }
    turned = replace(from_rows(rows), suffixes=suffixes)
    return View(source, f"{view.layout}, turned", lambda _: turned, sheet=view.sheet)


def clearest(views: Sequence[View]) -> View:
    """The view that sets the most numbers apart, and leaves the fewest rows unsplit."""

    def clarity(view: View) -> tuple[float, int]:
        cells = [cell for _, row in view.head[-20:] for cell in row[:_WIDEST]]
        marks = r"[;\t|]|\D,\S" if view.delimiter == " " else "[;\t|]"
        unsplit = sum(bool(view.delimiter and re.search(marks, cell)) for cell in cells)
        amounts = sum(map(is_amount, cells))
        if view.delimiter == " ":  # spaces also split a date into numbers
            return 0.4 * amounts - unsplit, 0
        return amounts - unsplit, len(cells)

    return max(views, key=clarity)


def by_shape(view: View) -> tuple[int, bool]:
    """The row at which a table starts, whatever its words mean, and whether that is a header."""
    rows = [cells[:_WIDEST] for _, cells in view.head]
    filled, amounts = ([sum(map(test, row)) for row in rows] for test in (bool, is_amount))
    width = median_low([*compress(filled, amounts)] or [max(filled)])
    least = max(width - 1, min(width, 3))  # a header may have a blank corner, and a row a gap
    full = [k for k, n in enumerate(filled) if n + (not rows[k][0]) >= least or n == amounts[k]]
    texts = [k for k in full if not (amounts[k] or is_like_a_time(rows[k][0]))]
    top = min({*full} - {*texts}, default=texts[0] + 1 if texts else 0)
    above = [k for k in texts if k < top]
    if headers := [k for k in above if k == above[0] or not _is_below_header(rows[k])]:
        return headers[-1], True
    # A header may be mostly numbers too, if they are ids or times.
    first, second = rows[top], rows[min(top + 1, len(rows) - 1)]
    corners = [not one or heads_items(one) or heads_times(one) for one in (first[0], second[0])]
    words = [not (is_number(cell) or is_gap(cell)) for cell in first]
    return top, any(map(is_number, compress(second, words))) or corners == [True, False]


def _is_below_header(cells: list[str]) -> bool:
    """Whether a row of text is a line, or has gaps or units."""
    are_units = all(named(cell.strip("()[]")) != BARE for cell in cells[1:] if cell)
    return is_rule(cells) or (are_units and any(cells[1:])) or any(map(is_gap, filter(None, cells)))
