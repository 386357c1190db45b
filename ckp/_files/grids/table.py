"""A table in a grid: the rows under a header, and their columns, read as text, labels or flags."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.types import Mask, Wholes
from ckp._files.formulas import unescaped
from ckp._files.grids.cells import FLAGS, MERGED, UNCOMPUTED, Notation, is_amount, is_gap, is_number
from ckp._files.grids.grid import HEAD_ROWS, Grid
from ckp._files.grids.source import Row, Source
from ckp._files.notes import DETAIL, DOUBTFUL, listed
from ckp._files.options import ReadOptions


@immutable
class FileColumn:
    """One column of a table. Its `rows` are all under the header, even those later dropped."""

    grid: Grid
    rows: Wholes
    place: int  # from 0
    title: str

    def __str__(self) -> str:
        return repr(self.title) if self.title else str(self.place + 1)

    def is_called(self, title: str) -> bool:
        """Whether `title` is its header, in any case. One with no header goes by its number."""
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


@immutable
class FileTable:
    """The rows under a header, counted from 0. A step that narrows a table returns a new one."""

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
        """Makes an error that is placed at the row `k`, or else at the header."""
        line = self.line if k is None else self.row(k)[0]
        return self.source.error(text, line, str(column or ""))

    def column(self, title: str) -> FileColumn:
        """Finds the one column with this header, or raises an error that lists the headers."""
        matches = [column for column in self.columns if column.is_called(title)]
        if len(matches) != 1:
            count = "more than one" if matches else "no"
            raise self.error(
                f"{count} column is headed {title!r}, among {listed_titles(self.columns)}"
            )
        return matches[0]

    def without(self, columns: Iterable[FileColumn]) -> Self:
        """Returns the table in which these columns are no longer unclaimed."""
        used = set(columns)
        return replace(self, unclaimed=[column for column in self.unclaimed if column not in used])

    def is_index(self, column: FileColumn) -> bool:
        """Whether the file itself says that the column only labels the rows."""
        return column.place < self.source.index_width

    def row(self, k: Any) -> Row:
        """Returns the row `k`, padded with blanks to the table's width."""
        line, cells = self.grid.row(self.rows[k])
        return line, cells + [""] * (len(self.columns) - len(cells))

    def ids(self, column: FileColumn) -> Wholes:
        return self.grid.ids(self.rows, column.place)

    def blank(self, column: FileColumn) -> Mask:
        return self.grid.blank(self.ids(column))

    def texts(self, column: FileColumn) -> list[str]:
        """Returns a column's cells as labels, for which a merged cell does as well as any."""
        cells = self.grid.texts(self.ids(column))
        return cells if self.grid.delimiter else [cell.removesuffix(MERGED) for cell in cells]

    def coded(self, *columns: FileColumn) -> tuple[list[str], Wholes]:
        """Returns the distinct labels that these columns give together, and each row's index in
        them.
        """
        if len(columns) == 1 and self.grid.delimiter:  # no cell is merged
            return self.grid.coded(self.ids(columns[0]))
        indices: dict[str, int] = {}
        labels = map(" ".join, zip(*map(self.texts, columns), strict=True))
        codes = [indices.setdefault(label, len(indices)) for label in labels]
        return list(indices), np.array(codes, np.int64)

    def labels(self, column: FileColumn) -> list[str | None]:
        """Returns each row's label, with None for a gap.

        NA is no gap, since it is so often North America. 2.0 becomes 2, which pandas writes that
        way.
        """
        cells, codes = self.coded(column)
        labels = []
        for code, cell in enumerate(map(str.strip, cells)):
            if cell.endswith(UNCOMPUTED):
                raise self.error(f"{cell!r} cannot be used", np.argmax(codes == code), column)
            label = re.sub(r"^(\d+)\.0$", r"\1", unescaped(cell))
            labels.append(None if is_gap(cell) and cell != "NA" else label)
        return [labels[code] for code in codes.tolist()]

    def flags(self, column: FileColumn, advice: str = "") -> Mask:
        """Reads a column of yes and no, in which a blank is no, and refuses any other cell."""
        cells, codes = self.coded(column)
        flags = [FLAGS.get(cell.strip().casefold()) for cell in cells]
        if None in flags:
            fault = f"{cells[flags.index(None)]!r} must be yes or no (or 1 or 0, true or false)"
            raise self.error(fault + advice, np.argmax(codes == flags.index(None)), column)
        return np.array(flags, bool)[codes]

    def note_omitted(self, column: FileColumn, reason: str, level: int) -> None:
        """Notes that a column is left out. One with no header goes by its number and first cell."""
        if not column.head:
            reason = "empty"
            # Among samples alone, it may be an item that was never observed.
            level = DOUBTFUL if self.options.holds_own_samples else DETAIL
        elif column.hidden:
            reason = "hidden"
        part = self.source.column_word
        if column.title:
            self.source.note_omitted(part, column.title, reason, level)
        elif column.head:
            self.source.note_omitted(part, column.head[0], reason, level, column.place + 1)


def listed_titles(columns: Iterable[FileColumn], most: int = 20) -> str:
    return listed([column.title for column in columns if column.title], most)


def table_at(source: Source, grid: Grid, top: int, header: list[str] | None) -> FileTable:
    """Makes the table whose body starts at the grid's row `top`, under `header` if it has one.

    Comment rows go to its remarks. Text that was evidently split in the wrong places is refused.
    """
    if grid.unclosed:
        raise source.error("the file ends inside this row; is a quote left open?", grid.unclosed)
    above = grid.rows(0, top)
    line = above.pop()[0] if header is not None and above else None
    rows = np.arange(top, len(grid))
    comments = []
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
        _refuse_open_quotes(table, len(header))
        _refuse_overlong_rows(table, len(header))
    return table


def _refuse_open_quotes(table: FileTable, width: int) -> None:
    """Refuses a cell of several lines that a stray quote has made of other rows."""
    if b'"' not in table.source.data:
        return
    lines = table.grid.lines
    tall = np.flatnonzero(np.diff(lines, append=lines[-1:] + 2)[table.rows] > 1)
    for column in table.columns[:width]:
        cells = replace(table, rows=table.rows[tall]).texts(column)
        for k, cell in zip(tall, cells, strict=True):
            if "\n" in cell and _swallows_rows(table, int(k), column, width):
                fault = f"{listed([cell])} holds other rows; is a quote left open?"
                raise table.error(fault, k, column)


def _refuse_overlong_rows(table: FileTable, width: int) -> None:
    """Refuses a cell just past the header's `width`. Past a blank, cells are beside the table."""
    if len(table.columns) <= width or not table.columns[width].head:
        return
    column = table.columns[width]
    if _has_row_names(table, column):
        raise table.error(
            "each row starts with a name that has no header, as R's write.table saves it; "
            "use write.csv or row.names = FALSE, or put a header such as 'name' first"
        )
    fault = f"{column.head[0]!r} is beyond the header's {width} columns"
    advice = f"a value that holds {table.grid.delimiter!r} needs quotes"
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
        has_text and all(is_number(part.strip()) for row in rows for part in row.split(delimiter))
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
