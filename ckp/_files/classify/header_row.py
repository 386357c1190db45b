"""Finds a table: on which sheet or under which delimiter it stands, and which row is its header.

A header is known by its words, each of which adds to its row's score, or else by the table's shape.
The readers of items, of samples and of fleets all start here.
"""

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
    points: Mapping[str, int]  # that a role adds to its row's score, where that is not 1
    example: str  # of a header, for an error
    sign_of: Callable[[str], str] = lambda _: ""  # a role that only adds to the score


class HeaderRow(NamedTuple):
    """A row, and how well it does as the header."""

    chosen: int  # how many of its cells options name, which outweighs any score
    score: int  # the points of its roles
    row: int
    candidate: CandidateGrid
    has_signs: bool  # whether it has the words of a cut list

    @property
    def rank(self) -> tuple[int, int]:
        return self.chosen, self.score

    @property
    def cells(self) -> list[str]:
        return self.candidate.head[self.row][1]


def best_row(candidate: CandidateGrid, vocabulary: Vocabulary) -> HeaderRow:
    """Finds the first of the grid's top rows that does best as a header."""
    options = candidate.source.options
    chosen = [title for role, title in options.columns.items() if role not in SAMPLE_ROLES]
    wanted = {title.strip().casefold() for title in chosen + options.rule_headers} - {""}

    def rank(cells: list[str]) -> tuple[int, int]:
        roles = {claim.role for cell in cells[:_WIDEST] for claim in vocabulary.roles_of(cell)}
        filled = list(filter(None, cells))
        is_setting = len(filled) == 2 and is_amount(filled[1])  # though a column is called Budget
        roles |= _signs_in(cells, vocabulary)
        count = 0 if is_setting else len(wanted.intersection(map(str.casefold, cells)))
        return count, sum(vocabulary.points.get(role, 1) for role in roles)

    ranks = [rank(cells) for _, cells in candidate.head] or [(0, 0)]
    row = ranks.index(max(ranks))
    has_signs = bool(candidate.head and _signs_in(candidate.head[row][1], vocabulary))
    return HeaderRow(*max(ranks), row, candidate, has_signs)


def _signs_in(cells: list[str], vocabulary: Vocabulary) -> set[str]:
    """Returns the roles that a cut list's words suggest in this row, if it is all words."""
    filled = list(filter(None, cells[:_WIDEST]))
    if len(filled) < 2 or any(map(is_amount, filled)):
        return set()
    if any(claim.role == "capacity" for cell in filled for claim in vocabulary.roles_of(cell)):
        return set()  # This is a table of bins, with their own count.
    return set(filter(None, map(vocabulary.sign_of, filled)))


def searchable(
    candidates: Sequence[CandidateGrid], sheet: str | None = None
) -> list[CandidateGrid]:
    """Selects the grids that could hold a table: visible, not empty, and on any chosen sheet."""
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
    """Finds the row that names the most roles, or failing that, the one shaped like a header."""
    clearest = clearest_candidate(candidates)
    source = clearest.source
    is_long = len(clearest.head) == HEAD_ROWS
    # The words of a title could outscore the header, so spaces must also set the numbers apart.
    headers = [best_row(c, vocabulary) for c in candidates if c.delimiter != " " or c is clearest]
    is_upright = is_long or any(header.score > 1 and header.row == 0 for header in headers)
    numbers_in_second_column = sum(any(map(is_amount, cells[1:2])) for _, cells in clearest.head)
    if not is_upright and numbers_in_second_column > 1:
        transposed = best_row(_transposed(clearest), vocabulary)
        if transposed.score >= CLEAR_SCORE and transposed.row == 0:
            headers.append(transposed)
    best = max(headers, key=lambda header: header.rank)
    if clearest.sheet:
        sheets = dict.fromkeys(h.candidate.sheet for h in headers if _is_rival(h, best))
        if len(sheets) > 1:
            names = ", ".join(map(str, sheets))
            raise source.error(f"the sheets {names} all hold items; choose one {option('sheet')}")
    point_for_text = 0 if any(map(is_number, best.cells)) else 1
    if best.chosen or best.score + point_for_text >= CLEAR_SCORE:
        return best.candidate, best.row

    candidate = best.candidate if clearest.sheet and best.score else clearest
    top, is_header = start_by_shape(candidate)
    if is_header:
        return candidate, top
    if best.score:
        return best.candidate, best.row
    table_at(source, candidate.grid, top, None)  # This raises if something else is the cause.
    where = f" in the first {HEAD_ROWS} rows" if is_long else ""
    raise source.error(f"no header found{where}; name the columns, like {vocabulary.example}")


def _is_rival(header: HeaderRow, best: HeaderRow) -> bool:
    """Whether this header's sheet could be meant as well as that of the best one."""
    if best.has_signs and header.has_signs and header.chosen == best.chosen:
        return True
    if best.chosen or best.score:
        return header.rank >= (best.chosen, CLEAR_SCORE) or header.cells == best.cells
    # Where no words tell, any sheet with a header over several rows of numbers could be meant.
    _, has_header = start_by_shape(header.candidate)
    return has_header and sum(any(map(is_amount, cells)) for _, cells in header.candidate.head) > 1


def _transposed(candidate: CandidateGrid) -> CandidateGrid:
    """Swaps rows and columns, since a small table may have its headers down the first column.

    The result is empty if the grid has hidden parts or an open quote.
    """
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
    """Picks the grid that sets the most numbers apart, and leaves the fewest rows unsplit."""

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
    """Finds the row at which a table starts, whatever its words mean, and whether it is a header.

    The body starts at the first full row with numbers, and the header is a full row of text above.
    """
    rows = [cells[:_WIDEST] for _, cells in candidate.head]
    filled = [sum(map(bool, row)) for row in rows]
    amounts = [sum(map(is_amount, row)) for row in rows]
    width = median_low([*compress(filled, amounts)] or [max(filled)])
    least = max(width - 1, min(width, 3))  # A header may have a blank corner, and a row a gap.
    text_rows = []
    number_rows = []
    for k, row in enumerate(rows):
        with_corner = filled[k] if row[0] else filled[k] + 1
        if with_corner < least and filled[k] != amounts[k]:
            continue  # This is a title or a setting.
        if amounts[k] or is_like_a_time(row[0]):
            number_rows.append(k)
        else:
            text_rows.append(k)
    top = min(number_rows, default=text_rows[0] + 1 if text_rows else 0)
    above = [k for k in text_rows if k < top]
    if above:
        return max(k for k in above if k == above[0] or not _is_below_header(rows[k])), True

    # A header may be mostly numbers too, if they are ids or times.
    first, second = rows[top], rows[min(top + 1, len(rows) - 1)]
    are_words = [not (is_number(cell) or is_gap(cell)) for cell in first]
    has_word_over_number = any(map(is_number, compress(second, are_words)))
    return top, has_word_over_number or (_is_corner(first[0]) and not _is_corner(second[0]))


def _is_corner(cell: str) -> bool:
    """Whether the cell suits a table's top left corner: blank, or a word like `host` or `time`."""
    return not cell or heads_items(cell) or heads_times(cell)


def _is_below_header(cells: list[str]) -> bool:
    """Whether a row of text is a ruled line, or has gaps or units, and so is not the header."""
    are_units = all(named(cell.strip("()[]")) != BARE for cell in cells[1:] if cell)
    return (
        is_ruled_line(cells)
        or (are_units and any(cells[1:]))
        or any(map(is_gap, filter(None, cells)))
    )
