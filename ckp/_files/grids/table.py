"""The rows under a header, and their columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ckp._base.types import Mask, Wholes
from ckp._files.grids.cells import FLAGS, MERGED, UNCOMPUTED, Notation, is_amount, is_gap, is_number
from ckp._files.grids.grid import HEAD_ROWS, Grid
from ckp._files.grids.source import Row, Source
from ckp._files.notes import DOUBTFUL, listed
from ckp._files.options import ReadOptions
from ckp._files.output import unescaped


@dataclass(frozen=True, eq=False)
class FileColumn:
    grid: Grid
    rows: Wholes
    place: int  # from 0
    title: str

    def __str__(self) -> str:
        return repr(self.title) if self.title else str(self.place + 1)

    def is_called(self, title: str) -> bool:
        """One with no header goes by its number."""
        return (self.title.casefold() or str(self)) == title.strip().casefold()

    @property
    def hidden(self) -> bool:
        return self.place in self.grid.hidden_columns

    @cached_property
    def head(self) -> list[str]:
        """The first cells that are not blank, which tell what kind of column it is."""
        ids = self.grid.ids(self.rows[:HEAD_ROWS], self.place)
        if self.grid.blank(ids).any():
            ids = self.grid.ids(self.rows, self.place)
        return self.grid.texts(ids[~self.grid.blank(ids)][:HEAD_ROWS])


@dataclass(frozen=True)
class FileTable:
    """Its rows are counted from 0. A step that narrows a table returns a new one."""

    source: Source
    grid: Grid
    line: int | None  # of the header
    above: list[Row]
    remarks: list[Row]  # comments and settings among the rows
    rows: Wholes  # in the grid
    columns: Sequence[FileColumn]
    unclaimed: Sequence[FileColumn]  # those that have no role yet
    notation: Notation

    @property
    def options(self) -> ReadOptions:
        return self.source.options

    def error(self, text: str, k: Any = None, column: FileColumn | None = None) -> ValueError:
        """At the row `k`, or else at the header."""
        line = self.line if k is None else self.row(k)[0]
        return self.source.error(text, line, str(column or ""))

    def column(self, title: str) -> FileColumn:
        found = [column for column in self.columns if column.is_called(title)]
        if len(found) != 1:
            count = "more than one" if found else "no"
            raise self.error(
                f"{count} column is headed {title!r}, among {listed_titles(self.columns)}"
            )
        return found[0]

    def without(self, columns: Iterable[FileColumn]) -> Self:
        """The table in which these columns are no longer spare."""
        used = set(columns)
        return replace(self, unclaimed=[column for column in self.unclaimed if column not in used])

    def is_index(self, column: FileColumn) -> bool:
        """Whether the file itself says that the column only labels the rows."""
        return column.place < self.source.index_width

    def row(self, k: Any) -> Row:
        line, cells = self.grid.row(self.rows[k])
        return line, cells + [""] * (len(self.columns) - len(cells))

    def ids(self, column: FileColumn) -> Wholes:
        return self.grid.ids(self.rows, column.place)

    def blank(self, column: FileColumn) -> Mask:
        return self.grid.blank(self.ids(column))

    def texts(self, column: FileColumn) -> list[str]:
        """As labels, for which a merged cell does as well as any."""
        cells = self.grid.texts(self.ids(column))
        return cells if self.grid.delimiter else [cell.removesuffix(MERGED) for cell in cells]

    def coded(self, *columns: FileColumn) -> tuple[list[str], Wholes]:
        """The distinct labels that these columns give together, and each row's index among them."""
        if len(columns) == 1 and self.grid.delimiter:  # no cell is merged
            return self.grid.coded(self.ids(columns[0]))
        indices: dict[str, int] = {}
        labels = map(" ".join, zip(*map(self.texts, columns), strict=True))
        codes = [indices.setdefault(label, len(indices)) for label in labels]
        return list(indices), np.array(codes, np.int64)

    def labels(self, column: FileColumn) -> list[str | None]:
        """None for a gap, but NA is so often North America. pandas writes the label 2 as 2.0."""
        cells, codes = self.coded(column)
        labels = []
        for code, cell in enumerate(map(str.strip, cells)):
            if cell.endswith(UNCOMPUTED):
                raise self.error(f"{cell!r} cannot be used", np.argmax(codes == code), column)
            label = re.sub(r"^(\d+)\.0$", r"\1", unescaped(cell))
            labels.append(None if is_gap(cell) and cell != "NA" else label)
        return [labels[code] for code in codes.tolist()]

    def flags(self, column: FileColumn, advice: str = "") -> Mask:
        cells, codes = self.coded(column)
        flags = [FLAGS.get(cell.strip().casefold()) for cell in cells]
        if None in flags:
            fault = f"{cells[flags.index(None)]!r} must be yes or no (or 1 or 0, true or false)"
            raise self.error(fault + advice, np.argmax(codes == flags.index(None)), column)
        return np.array(flags, bool)[codes]

    def note_omitted(self, column: FileColumn, why: str, level: int) -> None:
        """A column with no header is named by its number and its first cell."""
        kind, why = self.source.column_word, "hidden" if column.hidden else why
        if not column.head:  # among samples alone, it may be an item that was never observed
            why, level = "empty", DOUBTFUL * self.options.holds_own_samples
        if column.title:
            self.source.note_omitted(kind, column.title, why, level)
        elif column.head:
            self.source.note_omitted(kind, column.head[0], why, level, column.place + 1)


def listed_titles(columns: Iterable[FileColumn], most: int = 20) -> str:
    return listed([column.title for column in columns if column.title], most)


def table_at(source: Source, grid: Grid, top: int, header: list[str] | None) -> FileTable:
    """The table whose body starts at the row `top` of the grid."""
    if grid.unclosed:
        raise source.error("the file ends inside this row; is a quote left open?", grid.unclosed)
    above = grid.rows(0, top)
    line = above.pop()[0] if header is not None and above else None
    rows, comments = np.arange(top, len(grid)), []
    if b"#" in source.data or not grid.delimiter:
        ids = grid.ids(rows, 0)
        marked = rows[(grid.letters(ids) == ord("#")) & (grid.letters(ids, 1) == ord(" "))]
        comments = [k for k in marked if not any(map(is_number, grid.row(k)[1][1:]))]
    rows = np.setdiff1d(rows, comments) if comments else rows
    widths = grid.widths[rows] if comments else grid.widths[top:]
    if header is None:  # in one triangle of a matrix, only the first or the last row is full
        header = [""] * max(widths[:1].sum(), widths[-1:].sum())
    padded = header + [""] * (widths.max(initial=0) - len(header))
    columns = [FileColumn(grid, rows, place, title) for place, title in enumerate(padded)]
    remarks = list(map(grid.row, comments))
    notation = Notation(source.options.decimal, grid.delimiter)
    table = FileTable(source, grid, line, above, remarks, rows, columns, columns, notation)
    if grid.delimiter:
        _check_splitting(table, len(header))
    return table


def _check_splitting(table: FileTable, width: int) -> None:
    """A quote too many swallows rows, and one too few makes a row run on past the header."""
    grid = table.grid
    if b'"' in table.source.data:
        tall = np.flatnonzero(np.diff(grid.lines, append=grid.lines[-1:] + 2)[table.rows] > 1)
        for column in table.columns[:width]:
            cells = replace(table, rows=table.rows[tall]).texts(column)
            for k, cell in zip(tall, cells, strict=True):
                if "\n" in cell and _swallows_rows(table, int(k), column, width):
                    fault = f"{listed([cell])} holds other rows; is a quote left open?"
                    raise table.error(fault, k, column)
    for column in table.columns[width : width + 1]:  # past a blank, cells are beside the table
        if column.head:
            if _has_row_names(table, column):
                raise table.error(
                    "each row starts with a name that has no header, as R's write.table saves it; "
                    "use write.csv or row.names = FALSE, or put a header such as 'name' first"
                )
            fault = f"{column.head[0]!r} is beyond the header's {width} columns"
            advice = f"a value that holds {grid.delimiter!r} needs quotes"
            if not table.blank(column).any():
                advice = f"every row has a cell too many, so a header may be missing, or {advice}"
            raise table.error(f"{fault}; {advice}", int(table.blank(column).argmin()))


def _swallows_rows(table: FileTable, k: int, column: FileColumn, width: int) -> bool:
    """Whether a quoted cell of several lines is really rows that a stray quote has joined."""
    delimiter, cells = table.grid.delimiter, table.row(k)[1]
    cell = cells.pop(column.place)
    lines = cell.split("\n")
    rows = [line for line in lines if holds_a_row(line, delimiter, width)]
    if not rows or cell.count('"') % 2:  # An odd quote is left where the next one closed the cell.
        return bool(rows)
    if column.place < width - 1 and delimiter not in lines[0]:
        return False  # A stray quote would have swallowed the rest of its own row too.
    has_text = any(other and not is_amount(other) for other in cells)
    return not (
        has_text and all(is_number(one.strip()) for row in rows for one in row.split(delimiter))
    )


def _has_row_names(table: FileTable, beyond: FileColumn) -> bool:
    """Whether every row has one cell too many, the first of which is a count or is in quotes."""
    if len(table.columns) > beyond.place + 1 or table.blank(beyond).any():
        return False
    first = table.columns[0].head
    counts = len(first) > 1 and first == [str(k + 1) for k in range(len(first))]
    quoted = f'\n"{first[0]}"'.encode(errors="surrogatepass") if first else None
    return counts or (
        quoted is not None and table.source.data.startswith(b'"') and quoted in table.source.data
    )


def holds_a_row(text: str, delimiters: str, width: int) -> bool:
    """Whether a cell's text is really a row of `width` cells that was not split."""
    for delimiter in delimiters:
        cells = re.split(f"{re.escape(delimiter)} *", text)
        numbers = sum(is_number(cell.strip('" ')) for cell in cells)
        if len(cells) >= width > 1 and numbers >= min(2, width - 1):
            return True
    return False
