"""Finds the items in a table of samples or a covariance, by their labels or by position."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ckp._files.arguments import item_count
from ckp._files.classify.contents import holds_times, holds_values
from ckp._files.classify.header_row import clearest_candidate, start_by_shape
from ckp._files.classify.headers import heads_items, word
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import is_amount, is_number
from ckp._files.grids.table import FileColumn, FileTable, table_at
from ckp._files.grids.units import BARE, in_title
from ckp._files.notes import DOUBTFUL, ROUTINE
from ckp._files.options import option
from ckp._files.output import unescaped
from ckp._files.parsed import ParsedProblem

_COLUMNS_TRIED = 12  # for the items' labels, in either table


def folded(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.casefold()).strip())


class LabelLookup:
    """What the items are called. Letter case is ignored, unless it tells two items apart."""

    def __init__(
        self, texts: list[str], column: FileColumn | None = None, kinds: bool = False
    ) -> None:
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


class MatchedTable(NamedTuple):
    table: FileTable
    labels: LabelLookup | None  # None if the items are matched by position
    columns: list[FileColumn]  # of each item
    key: FileColumn | None = None  # or else the column that says which item a row is of


def find(
    parsed: ParsedProblem, candidates: Sequence[CandidateGrid]
) -> tuple[CandidateGrid, MatchedTable]:
    """Of several sheets, the one that has the most labels is taken."""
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
    table = shaped_table(candidate := clearest_candidate(candidates), labels)
    if not (labels and (match := _match_by_labels(table, labels, _header_of(parsed, labels)))):
        match = _match_by_position(parsed, candidate, table)
    elif match.columns and all(is_number(column.title) for column in table.columns):
        level = ROUTINE if match.columns == table.columns else DOUBTFUL
        source.note_guess("matched", "these ids of the items are the header", level, table.line)
    how = "name" if match.labels else "position"
    source.note_fact("matched", f"{source.name}, {candidate.layout}, to the items by {how}")
    return candidate, match


def _labels_of(parsed: ParsedProblem, cells: set[str]) -> LabelLookup | None:
    """The names, unless these cells call the items by some other column. Text beats numbers."""
    names, table = parsed.arguments.get("names"), parsed.table
    if table and len(table.rows) and (column := parsed.roles.get("kind")):
        if (blank := table.blank(column)).any():
            raise table.error("the item has no kind", int(blank.argmax()), column)
        return LabelLookup(table.texts(column), kinds=True)
    named = (
        LabelLookup(list(map(str, names))) if isinstance(names, list | tuple) and names else None
    )
    ways = [named] if named else []
    if table is None:
        return named
    for column in table.unclaimed[:_COLUMNS_TRIED]:
        way = LabelLookup(table.texts(column), column)
        # Numbers could match an observation by chance, unless they are evidently ids.
        evident = not way.are_numbers or heads_items(column.title) or column.place == 0
        if evident and all(way.texts) and len(way.items) == len(way.texts):
            ways.append(way)
    return next((w for w in sorted(ways, key=lambda w: w.are_numbers) if w.count_in(cells)), named)


def shaped_table(candidate: CandidateGrid, labels: LabelLookup | None) -> FileTable:
    """A row above the numbers that has the items' labels is the header, whatever its shape."""
    top, headed = start_by_shape(candidate)
    for index, (_, cells) in enumerate(candidate.head[: top + 1]):
        if labels and labels.count_in(cells) == len(labels.items):
            numbers = [cell for cell in cells if is_amount(cell)]
            if len({*numbers}) == len(numbers) if labels.are_numbers else not numbers:
                top, headed = index, True
    return table_at(
        candidate.source, candidate.grid, top + headed, candidate.head[top][1] if headed else None
    )


def _header_of(parsed: ParsedProblem, labels: LabelLookup) -> str:
    """The header under which the table of items has these labels, if it has any."""
    column = labels.column or parsed.roles.get("kind") or parsed.roles.get("name")
    return column.title if column else ""


def _match_by_labels(table: FileTable, labels: LabelLookup, header: str) -> MatchedTable | None:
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
                return MatchedTable(table, labels, [], column)
            best = max(best, (count, "row", cells), key=lambda one: one[0])
    if labels.count_in(titles) == n:
        found: dict[int, FileColumn] = {}
        for column in table.columns:
            item = labels.item_of(column.title)
            if found.setdefault(item, column) is not column and item >= 0:
                raise table.error("another column has the same name", column=column)
        return MatchedTable(table, labels, [found[item] for item in range(n)])
    by_chance = labels.column and best[1] == "row"
    if (best[0] and not by_chance) or by_rows or options.columns.get("kind"):
        fault = labels.missing("row" if by_rows else best[1], best[2])
        if header and labels.are_numbers and not best[0]:
            fault += f"; if a column holds such numbers, head it {header!r}"
        raise table.source.error(fault)
    return None


def _match_by_position(
    parsed: ParsedProblem, candidate: CandidateGrid, table: FileTable
) -> MatchedTable:
    """There must be a column of numbers for each item, perhaps after one of times."""
    source, n, named = candidate.source, item_count(parsed.arguments), "names" in parsed.arguments
    indices = list(map(str, range(n)))  # pandas heads columns so
    if n > 1 and candidate.head[0][1] == indices:
        table = table_at(source, candidate.grid, 1, indices)
    columns = [one for one in table.columns if any(map(is_amount, one.head))]
    columns = [one for one in columns if not table.is_index(one)]
    if len(columns) == n + 1 and holds_times(table, columns[0]):
        del columns[0]
    titles = [column.title for column in columns]
    first = (
        parsed.table.unclaimed[:1] if parsed.table and "name" not in source.options.columns else []
    )
    has_ids = named or any(column.place == 0 and column.title for column in first)
    if len(columns) != n or not n or (has_ids and any(titles) and titles != indices):
        raise source.error(
            f"no column has the name of an item, nor do the {n} items match in order; give their "
            f"kind {option('column', 'kind=HEADER')}, or no names {option('column', 'name=')}, or "
            f"say that a column of the samples has their ids {option('layout', 'rows')}"
        )
    if titles != indices:
        lacking = "the items have no names" if any(titles) else "the file has no header"
        level = DOUBTFUL if named or any(titles) else ROUTINE
        source.note_guess("matched", f"{lacking}, so columns are matched to items in order", level)
    return MatchedTable(table, None, columns)
