"""Finds the items in a table of samples or a covariance, by their labels or by position.

`assembly.py` calls it, and so does `questions/budgets.py` for the samples of a budget.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ckp._files.arguments import item_count
from ckp._files.classify.contents import holds_times, holds_values
from ckp._files.classify.header_row import clearest_candidate, start_by_shape
from ckp._files.classify.headers import heads_items, heads_times, word
from ckp._files.formulas import unescaped
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import is_amount, is_number
from ckp._files.grids.table import FileColumn, FileTable, table_at
from ckp._files.grids.units import BARE, in_title
from ckp._files.notes import DOUBTFUL, ROUTINE
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem

_COLUMNS_TRIED = 12  # for the items' labels, in either table


def folded(cell: str) -> str:
    """Reduces a label to the form in which it is compared, without case or outer spaces."""
    return unicodedata.normalize("NFC", unescaped(cell.casefold()).strip())


class LabelLookup:
    """Finds an item by its label. Letter case is ignored, unless it tells two items apart."""

    def __init__(
        self, texts: list[str], column: FileColumn | None = None, kinds: bool = False
    ) -> None:
        """`texts` has each item's label. With `kinds`, the items of one kind share theirs."""
        self.texts = texts
        self.column = column  # an unclaimed one of the item table, if the labels are not the names
        self.are_numbers = all(map(is_number, texts))
        case_matters = not kinds and len({*map(folded, texts)}) != len({*texts})
        self.key = str if case_matters else folded
        self.items = {key: k for k, key in enumerate(dict.fromkeys(map(self.key, texts)))}

    def item_of(self, cell: str) -> int:
        """Returns the item that a cell names, or -1. A unit may follow, as in `web (MB)` or
        `web_ms`.
        """
        if self.key(cell) not in self.items and in_title(cell) != BARE:
            cell = re.sub(r" ?\(.*\)$|_[^_]*$", "", cell)
        return self.items.get(self.key(cell), -1)

    def count_in(self, cells: Iterable[str]) -> int:
        """Counts the different items that these cells name."""
        return len({*map(self.item_of, set(cells))} - {-1})

    def missing(self, part: str, cells: Iterable[str]) -> str:
        """Names the first item that none of the cells is, and a cell that may be a slip for it."""
        items = {cell: self.item_of(cell) for cell in set(cells)}
        present = {*items.values()}
        name = min(self.texts, key=lambda text: self.item_of(text) in present)
        others = sorted(cell for cell, item in items.items() if item < 0 and cell)[:10_000]
        others = [cell for cell in others if not heads_times(cell)]
        close = others if len(others) == 1 else get_close_matches(name, others, 1)
        slip = f", though one is named {close[0]!r}" if close else ""
        return f"no {part} is named {name!r}{slip}"


class MatchedTable(NamedTuple):
    """Where the items are in a table of samples or covariances."""

    table: FileTable
    labels: LabelLookup | None  # None if the items are matched by position
    columns: list[FileColumn]  # of each item
    key: FileColumn | None = None  # or else the column that says which item a row is of


def find(
    parsed: ParsedProblem, candidates: Sequence[CandidateGrid]
) -> tuple[CandidateGrid, MatchedTable]:
    """Finds the table and the items in it. Of several sheets, that with the most labels wins."""
    heads = [{cell for _, row in candidate.head for cell in row} for candidate in candidates]
    source, labels = candidates[0].source, _labels_of(parsed, set().union(*heads))
    if labels and candidates[0].sheet:
        counts = list(map(labels.count_in, heads))
        candidates = [
            candidate
            for candidate, count in zip(candidates, counts, strict=True)
            if count == max(counts)
        ]
        if candidates[1:] and any(counts):
            sheets = ", ".join(str(candidate.sheet) for candidate in candidates)
            raise source.error(f"the sheets {sheets} all match the items; keep one")
    candidate = clearest_candidate(candidates)
    table = shaped_table(candidate, labels)
    match = _match_by_labels(table, labels, _header_of(parsed, labels)) if labels else None
    if match is None:
        match = _match_by_position(parsed, candidate, table)
    elif match.columns and all(is_number(column.title) for column in table.columns):
        level = ROUTINE if match.columns == table.columns else DOUBTFUL
        source.note_guess("matched", "these ids of the items are the header", level, table.line)
    how = "name" if match.labels else "position"
    source.note_fact("matched", f"{source.name}, {candidate.layout}, to the items by {how}")
    return candidate, match


def _labels_of(parsed: ParsedProblem, cells: set[str]) -> LabelLookup | None:
    """Chooses the labels by which these cells of the second file call the items.

    They are the items' kinds if those are given, or else their names, or else any unclaimed column
    of distinct ids. Text is tried before numbers.
    """
    names, table = parsed.arguments.get("names"), parsed.table
    if table and len(table.rows) and (column := parsed.roles.get("kind")):
        if (blank := table.blank(column)).any():
            raise table.error("the item has no kind", int(blank.argmax()), column)
        return LabelLookup(table.texts(column), kinds=True)
    by_name = (
        LabelLookup(list(map(str, names))) if isinstance(names, list | tuple) and names else None
    )
    lookups = [by_name] if by_name else []
    if table is None:
        return by_name
    for column in table.unclaimed[:_COLUMNS_TRIED]:
        lookup = LabelLookup(table.texts(column), column)
        # Numbers could match an observation by chance, unless they are evidently ids.
        evident = not lookup.are_numbers or heads_items(column.title) or column.place == 0
        if evident and all(lookup.texts) and len(lookup.items) == len(lookup.texts):
            lookups.append(lookup)
    return next(
        (
            lookup
            for lookup in sorted(lookups, key=lambda lookup: lookup.are_numbers)
            if lookup.count_in(cells)
        ),
        by_name,
    )


def shaped_table(candidate: CandidateGrid, labels: LabelLookup | None) -> FileTable:
    """Finds the table by its shape, except that a row with all the labels is always the header."""
    top, has_header = start_by_shape(candidate)
    for index, (_, cells) in enumerate(candidate.head[: top + 1]):
        if labels and labels.count_in(cells) == len(labels.items):
            numbers = [cell for cell in cells if is_amount(cell)]
            are_distinct_ids = labels.are_numbers and len({*numbers}) == len(numbers)
            if not numbers or are_distinct_ids:
                top, has_header = index, True
    if has_header:
        return table_at(candidate.source, candidate.grid, top + 1, candidate.head[top][1])
    return table_at(candidate.source, candidate.grid, top, None)


def _header_of(parsed: ParsedProblem, labels: LabelLookup) -> str:
    """Returns the header under which the table of items has these labels, or ""."""
    column = labels.column or parsed.roles.get("kind") or parsed.roles.get("name")
    return column.title if column else ""


def _match_by_labels(table: FileTable, labels: LabelLookup, header: str) -> MatchedTable | None:
    """Looks for all the labels in one column, or in the header. Returns None if it finds none.

    Finding only some of them is an error. `header` is the labels' own in the table of items.
    """
    options = table.options
    n = len(labels.items)
    by_rows = options.layout in ("rows", "long")
    titles = [] if by_rows else [column.title for column in table.columns]
    in_header = labels.count_in(titles)
    # Where the most labels have been found so far, for an error.
    best_count, best_part, best_cells = in_header, "column", titles
    is_wide = options.layout == "wide" or options.cov or (in_header == n and not labels.are_numbers)
    if not is_wide:
        for column in table.columns[:_COLUMNS_TRIED]:
            if _could_hold_labels(table, column, header) and labels.item_of(column.title) < 0:
                cells, _ = table.coded(column)
                count = labels.count_in(cells)
                if count == n:
                    return MatchedTable(table, labels, [], column)
                if count > best_count:
                    best_count, best_part, best_cells = count, "row", cells
    if in_header == n:
        return MatchedTable(table, labels, _columns_of_items(table, labels))
    by_chance = labels.column and best_part == "row"  # The labels were only a guess at ids.
    if (best_count and not by_chance) or by_rows or options.columns.get("kind"):
        fault = labels.missing("row" if by_rows else best_part, best_cells)
        if header and labels.are_numbers and not best_count:
            fault += f"; if a column holds such numbers, head it {header!r}"
        raise table.source.error(fault)
    return None


def _could_hold_labels(table: FileTable, column: FileColumn, header: str) -> bool:
    """Whether a column has text, or has numbers that its header or the layout marks as labels."""
    if heads_items(column.title) or (header and word(column.title) == word(header)):
        return True
    if table.options.layout in ("rows", "long") and not holds_times(table, column):
        return True
    return not holds_values(table, column)


def _columns_of_items(table: FileTable, labels: LabelLookup) -> list[FileColumn]:
    """Lists the column under each item's label, and refuses a second one."""
    columns: dict[int, FileColumn] = {}
    for column in table.columns:
        item = labels.item_of(column.title)
        if item >= 0 and item in columns:
            raise table.error("another column has the same name", column=column)
        columns[item] = column
    return [columns[item] for item in range(len(labels.items))]


def _match_by_position(
    parsed: ParsedProblem, candidate: CandidateGrid, table: FileTable
) -> MatchedTable:
    """Matches the columns of numbers to the items in order, perhaps after one column of times.

    That is refused if both the items and the columns have names, since those then disagree.
    """
    source = candidate.source
    n = item_count(parsed.arguments)
    has_names = "names" in parsed.arguments
    indices = list(map(str, range(n)))  # pandas heads columns so
    if n > 1 and candidate.head[0][1] == indices:
        table = table_at(source, candidate.grid, 1, indices)
    columns = [column for column in table.columns if any(map(is_amount, column.head))]
    columns = [column for column in columns if not table.is_index(column)]
    if len(columns) == n + 1 and holds_times(table, columns[0]):
        del columns[0]
    titles = [column.title for column in columns]
    has_ids = has_names
    if parsed.table and "name" not in source.options.columns:
        # If the item table's first column has a title but no role, it probably holds ids.
        has_ids |= any(column.place == 0 and column.title for column in parsed.table.unclaimed[:1])
    if len(columns) != n or not n or (has_ids and any(titles) and titles != indices):
        raise source.error(
            f"no column has the name of an item, nor do the {n} items match in order; give their "
            f"kind {option('column', 'kind=HEADER')}, or no names {option('column', 'name=')}, or "
            f"say that a column of the samples has their ids {option('layout', 'rows')}"
        )
    if titles != indices:
        lacking = "the items have no names" if any(titles) else "the file has no header"
        level = DOUBTFUL if has_names or any(titles) else ROUTINE
        source.note_guess("matched", f"{lacking}, so columns are matched to items in order", level)
    return MatchedTable(table, None, columns)
