"""Finds a table: on which sheet or under which delimiter, and from which row."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from statistics import median_low
from typing import NamedTuple

from ckp._files.classify.headers import SAMPLE_ROLES, HeaderMeaning, heads_items, heads_times
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time, is_number, is_ruled_line
from ckp._files.grids.grid import HEAD_ROWS, from_rows
from ckp._files.grids.table import table_at
from ckp._files.grids.units import BARE, named
from ckp._files.options import option

CLEAR_SCORE = 3  # the score of a header that could hardly be anything else

_WIDEST = 200  # cells of a row that are looked at


class Vocabulary(NamedTuple):
    """The words of one kind of table."""

    roles_of: Callable[[str], list[HeaderMeaning]]  # that a header could give
    weights: Mapping[str, int]  # of roles as signs of a header, where that is not 1
    example: str
    sign_of: Callable[[str], str] = lambda _: ""  # a role that counts only as a sign of a header


class HeaderRow(NamedTuple):
    """A row, and how well it does as the header."""

    chosen: int  # the headers that options name, which outweigh all else
    score: int  # the weights of its roles
    row: int
    candidate: CandidateGrid
    has_signs: bool  # as the header of a cut list has, and that of its stock


def best_row(candidate: CandidateGrid, vocabulary: Vocabulary) -> HeaderRow:
    options = candidate.source.options
    chosen = [title for role, title in options.columns.items() if role not in SAMPLE_ROLES]
    wanted = {title.strip().casefold() for title in chosen + options.rule_headers} - {""}

    def rank(cells: list[str]) -> tuple[int, int]:
        roles = {one.role for cell in cells[:_WIDEST] for one in vocabulary.roles_of(cell)}
        filled = list(filter(None, cells))
        is_setting = len(filled) == 2 and is_amount(filled[1])  # though a column is called Budget
        roles |= _signs_in(cells, vocabulary)
        count = 0 if is_setting else len(wanted.intersection(map(str.casefold, cells)))
        return count, sum(vocabulary.weights.get(role, 1) for role in roles)

    ranks = [rank(cells) for _, cells in candidate.head] or [(0, 0)]
    row = ranks.index(max(ranks))
    has_signs = bool(candidate.head and _signs_in(candidate.head[row][1], vocabulary))
    return HeaderRow(*max(ranks), row, candidate, has_signs)


def _signs_in(cells: list[str], vocabulary: Vocabulary) -> set[str]:
    """Only a row of several words can be a cut list's header."""
    filled = list(filter(None, cells[:_WIDEST]))
    if len(filled) < 2 or any(map(is_amount, filled)):
        return set()
    if any(one.role == "capacity" for cell in filled for one in vocabulary.roles_of(cell)):
        return set()  # This is a table of bins, with their own count.
    return set(filter(None, map(vocabulary.sign_of, filled)))


def searchable(
    candidates: Sequence[CandidateGrid], sheet: str | None = None
) -> list[CandidateGrid]:
    """The views in which a table is looked for."""
    source = candidates[0].source
    visible = [
        candidate
        for candidate in candidates
        if not candidate.hidden and sheet in (None, candidate.sheet or sheet)
    ]
    if not visible:
        raise source.error(f"no sheet is visible; choose one {option('sheet')}")
    if filled := [candidate for candidate in visible if candidate.head]:
        return filled
    table_at(source, visible[0].grid, 0, None)  # which raises if a quote is left open
    raise source.error("the table is empty")


def find_header(
    candidates: Sequence[CandidateGrid], vocabulary: Vocabulary
) -> tuple[CandidateGrid, int]:
    """The row that names the most roles. Failing that, the row that is shaped like a header."""
    candidate = clearest_candidate(candidates)
    source, is_long = candidate.source, len(candidate.head) == HEAD_ROWS
    # The words of a title could outscore the header, so spaces must also set the numbers apart.
    found = [
        best_row(one, vocabulary) for one in candidates if one.delimiter != " " or one is candidate
    ]
    upright = is_long or any(one.score > 1 and not one.row for one in found)
    if not upright and sum(any(map(is_amount, cells[1:2])) for _, cells in candidate.head) > 1:
        turned = best_row(_transposed(candidate), vocabulary)
        found += [turned] if turned.score >= CLEAR_SCORE and not turned.row else []
    best = max(found, key=lambda header: header[:2])
    sheets = dict.fromkeys(
        one.candidate.sheet for one in found if candidate.sheet and _is_rival(one, best)
    )
    if len(sheets) > 1:
        names = ", ".join(map(str, sheets))
        raise source.error(f"the sheets {names} all hold items; choose one {option('sheet')}")
    worded = not any(map(is_number, best.candidate.head[best.row][1]))
    if best.chosen or best.score + worded >= CLEAR_SCORE:
        return best.candidate, best.row
    candidate = best.candidate if candidate.sheet and best.score else candidate
    top, headed = start_by_shape(candidate)
    if headed or best.score:
        return (candidate, top) if headed else (best.candidate, best.row)
    table_at(source, candidate.grid, top, None)  # which raises if something else is the cause
    where = f" in the first {HEAD_ROWS} rows" if is_long else ""
    raise source.error(f"no header found{where}; name the columns, like {vocabulary.example}")


def _is_rival(one: HeaderRow, best: HeaderRow) -> bool:
    """Where no words tell, any sheet with a header over several rows of numbers could be meant."""
    rows = [cells for _, cells in one.candidate.head]
    if best.has_signs and one.has_signs and one.chosen == best.chosen:
        return True
    if best.chosen or best.score:
        return (
            one[:2] >= (best.chosen, CLEAR_SCORE)
            or rows[one.row] == best.candidate.head[best.row][1]
        )
    return (
        start_by_shape(one.candidate)[1] and sum(any(map(is_amount, cells)) for cells in rows) > 1
    )


def _transposed(candidate: CandidateGrid) -> CandidateGrid:
    """A small, plain table may have its headers down the first column."""
    grid, source = candidate.grid, replace(candidate.source, row_word="column", column_word="row")
    plain = not (grid.unclosed or grid.hidden_rows or grid.hidden_columns)
    columns = zip_longest(*(cells for _, cells in candidate.head if plain), fillvalue="")
    rows = [*enumerate(map(list, columns), 1)]
    places = {line: k for k, (line, _) in enumerate(candidate.head)}
    suffixes = {
        (place + 1, places[line]): suffix
        for (line, place), suffix in grid.suffixes.items()
        if line in places
    }
    turned = replace(from_rows(rows), suffixes=suffixes)
    return CandidateGrid(
        source, f"{candidate.layout}, turned", lambda _: turned, sheet=candidate.sheet
    )


def clearest_candidate(candidates: Sequence[CandidateGrid]) -> CandidateGrid:
    """The view that sets the most numbers apart, and leaves the fewest rows unsplit."""

    def clarity(candidate: CandidateGrid) -> tuple[float, int]:
        cells = [cell for _, row in candidate.head[-20:] for cell in row[:_WIDEST]]
        marks = r"[;\t|]|\D,\S" if candidate.delimiter == " " else "[;\t|]"
        unsplit = sum(bool(candidate.delimiter and re.search(marks, cell)) for cell in cells)
        amounts = sum(map(is_amount, cells))
        if candidate.delimiter == " ":  # spaces also split a date into numbers
            return 0.4 * amounts - unsplit, 0
        return amounts - unsplit, len(cells)

    return max(candidates, key=clarity)


def start_by_shape(candidate: CandidateGrid) -> tuple[int, bool]:
    """The row at which a table starts, whatever its words mean, and whether that is a header."""
    rows = [cells[:_WIDEST] for _, cells in candidate.head]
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
    return (
        is_ruled_line(cells)
        or (are_units and any(cells[1:]))
        or any(map(is_gap, filter(None, cells)))
    )
