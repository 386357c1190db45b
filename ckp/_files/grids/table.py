"""The rows under a header, and the record of which rows and columns have been used."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._files.account import Level, listed
from ckp._files.grids.cells import FLAGS, Notation, Uncomputed, decimal_shown, is_number
from ckp._files.grids.grid import Grid, pieces
from ckp._files.grids.source import Row, Source

_ROWS_SAMPLED = 100


@dataclass(frozen=True)
class Block:
    """Cells read as numbers. All four arrays have the same shape."""

    rows: Wholes  # of the grid
    places: Wholes  # its columns
    values: Reals  # NaN where the cell is not a number
    percent: Mask

    def __getitem__(self, part: object) -> "Block":
        return Block(*(array[part] for array in vars(self).values()))

    def transposed(self) -> "Block":
        return Block(*(array.T for array in vars(self).values()))


class Table:
    """A column is known by its place, from 0. `rows` holds the rows of the grid that remain."""

    def __init__(
        self,
        source: Source,
        grid: Grid,
        top: int,
        titles: list[str] | None,
        *,
        quoted_titles: bool = True,
    ) -> None:
        """The body starts at row `top` of the grid. With no header, `titles` is None."""
        if grid.unclosed:
            raise source.error(
                "the file ends inside this row; is a quote left open?", grid.unclosed
            )
        self.source, self.grid, self.top, self._quoted_titles = source, grid, top, quoted_titles
        self.rows: Wholes = np.arange(top, len(grid))
        self.line = None if titles is None else int(grid.lines[top - 1])
        self.used: set[int] = set()
        self.groups: list[int] = []  # used columns whose labels may still say what a row is
        self.notation = Notation(source.options.decimal, grid.delimiter)
        self.comments = self._take_comments()
        widths = grid.widths[self.rows] if self.comments else grid.widths[top:]
        if titles is None:  # in one triangle of a matrix, only the first or the last row is full
            titles = [""] * int(max(widths[:1].sum(), widths[-1:].sum()))
        self.titles = titles + [""] * (int(widths.max(initial=0)) - len(titles))
        if grid.delimiter and '"' in source.text:
            self._check_quotes(len(titles))
        if grid.delimiter:
            self._check_width(len(titles), self.rows[widths > len(titles)])
        for row in grid.hidden_rows:
            source.omit_row(row, "hidden")

    def _take_comments(self) -> list[Row]:
        if self.grid.delimiter and "#" not in self.source.text:
            return []
        marked = self.rows[self.grid.cells.starting(self.ids(0), "# ")]
        rows = {index: self.grid.row(index) for index in marked.tolist()}
        comments = {
            index: (line, cells)
            for index, (line, cells) in rows.items()
            if not any(map(is_number, cells[1:]))
        }
        self.rows = np.setdiff1d(self.rows, list(comments)) if comments else self.rows
        return list(comments.values())

    def _check_quotes(self, width: int) -> None:
        """A quote that is left open swallows the rows up to the next quote."""
        spans = np.diff(self.grid.lines, append=self.grid.lines[-1:] + 2)
        long_rows = self.rows[spans[self.rows] > 1]
        for place in range(width if len(long_rows) else 0):
            ids = self.grid.ids(long_rows, place)
            broken = self.grid.cells.containing(ids, ["\n"])
            for row, cell in zip(
                long_rows[broken], self.grid.cells.texts(ids[broken]), strict=True
            ):
                if any(holds_a_row(line, self.grid.delimiter, width) for line in cell.split("\n")):
                    message = f"{listed([cell])} holds other rows; is a quote left open?"
                    raise self.error(message, row, place)

    def _check_width(self, width: int, long_rows: Wholes) -> None:
        """Cells may stand beside the table, past a blank one, but a row must not just run on."""
        ids = self.grid.ids(long_rows, width)
        filled = ~self.grid.cells.blank(ids)
        if filled.any():
            raise self.error(
                f"{self.grid.cells.texts(ids[filled][:1])[0]!r} is beyond the header's {width} "
                f"columns; a value that holds {self.grid.delimiter!r} needs quotes",
                long_rows[filled][0],
            )

    def title(self, place: int) -> str:
        """As a message names the column."""
        title = self.titles[place]
        return (repr(title) if self._quoted_titles else title) if title else str(place + 1)

    def error(self, message: str, row: int | None = None, place: int | None = None) -> ValueError:
        """At a row of the grid, or else at the header."""
        line = self.line if row is None else int(self.grid.lines[row])
        return self.source.error(message, line, None if place is None else self.title(place))

    @property
    def spare(self) -> list[int]:
        return [place for place in range(len(self.titles)) if place not in self.used]

    def ids(self, place: int) -> Wholes:
        return self.grid.ids(self.rows, place)

    def texts(self, place: int) -> list[str]:
        return self.grid.cells.texts(self.ids(place))

    def blank(self, place: int) -> Mask:
        return self.grid.cells.blank(self.ids(place))

    def first_texts(self, place: int) -> list[str]:
        """The first cells of a column that are not blank, to tell what kind of column it is."""
        ids = self.grid.ids(self.rows[:_ROWS_SAMPLED], place)
        if self.grid.cells.blank(ids).any():
            ids = self.ids(place)[~self.blank(place)][:_ROWS_SAMPLED]
        return self.grid.cells.texts(ids)

    def keep(self, kept: Mask, block: Block) -> Block:
        """Narrows the table, and a block of it, to these rows. The caller accounts for the rest."""
        count = np.count_nonzero(kept)
        if kept[:count].all():  # a total comes last, and then nothing need be copied
            self.rows = self.rows[:count]
            return block[:count]
        self.rows = self.rows[kept]
        rows, places = np.broadcast_arrays(self.rows[:, None], block.places[0])
        return Block(rows, places, *(a.compress(kept, 0) for a in (block.values, block.percent)))

    def find_decimal(self, places: Sequence[int], further: Iterable[str] = ()) -> None:
        """Settles the decimal mark by the first rows, then by `further` cells, then by the rest."""
        if self.notation.decimal:
            return
        cells, columns = self.grid.cells, np.array(places, np.int64)
        first = cells.texts(self.grid.ids(self.rows[:_ROWS_SAMPLED, None], columns).ravel())
        decimal = decimal_shown(chain(first, further))
        if decimal is None and len(self.rows) > _ROWS_SAMPLED:
            ids = self.grid.ids(self.rows[:, None], columns).ravel()
            if cells.containing(ids, self.notation.doubtful_marks).any():
                decimal = decimal_shown(cells.texts(ids))
        self.notation = Notation(decimal, self.grid.delimiter)

    def block(self, places: Sequence[int]) -> Block:
        """These columns as numbers. Nothing is refused yet, since some rows may be left out."""
        rows, columns = np.broadcast_arrays(self.rows[:, None], np.array(places, np.int64))
        values, percent = np.empty(rows.shape[::-1]), np.zeros(rows.shape[::-1], bool)
        for part in pieces(*rows.shape):
            self.source.report(f"{part.start / len(rows):.0%} of the numbers")
            ids = self.grid.ids(self.rows[part], columns[0, :, None])
            numbers, in_percent = self._parse(ids.ravel())
            values[:, part] = numbers.reshape(ids.shape)
            if in_percent.any():
                percent[:, part] = in_percent.reshape(ids.shape)
        return Block(rows, columns, values.T, percent.T)

    def _parse(self, ids: Wholes) -> tuple[Reals, Mask]:
        decimal = None if "." in self.notation.doubtful_marks else self.notation.decimal or "."
        values, percent = self.grid.cells.plain_numbers(ids, decimal), np.zeros(len(ids), bool)
        unusual = np.flatnonzero(~np.isfinite(values))
        if not len(unusual):
            return values, percent
        values[unusual] = np.nan
        unusual = unusual[~self.grid.cells.blank(ids[unusual])]
        for k, cell in zip(unusual.tolist(), self.grid.cells.texts(ids[unusual]), strict=True):
            try:
                values[k], percent[k] = self.notation.number(cell), cell.endswith("%")
            except ValueError:
                continue
        return values, percent

    def cells_of(self, block: Block) -> list[str]:
        return self.grid.cells.texts(self.grid.ids(block.rows.ravel(), block.places.ravel()))

    def refuse(self, block: Block, wrong: Mask, message: str = "", advice: str = "") -> None:
        """Raises for the first cell marked wrong. With no message, it says why it is no number."""
        if not wrong.any():
            return
        first = block[tuple(np.argwhere(wrong)[:1].T)]
        (cell,) = self.cells_of(first)
        fault = f"{cell!r} {message}" if message else self.notation.fault(cell)
        raise self.error(fault + advice, first.rows[0], first.places[0])

    def check_percent(self, block: Block) -> None:
        """Typed percentages must not be mixed with plain numbers, since 5 might mean 5%."""
        if self.grid.delimiter and block.percent.any():
            plain = ~block.percent & (np.abs(block.values) > 0)
            self.refuse(block, plain, "has no % sign, though other numbers beside it have")

    def numbers(self, column: Block, *, signed: bool = False) -> Numbers:
        """One column of a block, with every cell checked. Whole numbers come as exact integers."""
        values = np.ascontiguousarray(column.values)
        self.refuse(column, np.isnan(values) if signed else ~(values >= 0))
        self.check_percent(column)
        if any((part != np.rint(part)).any() for part in (values[:_ROWS_SAMPLED], values)):
            return values
        large = np.abs(values) >= 2**53
        exact = [self.notation.number(cell) for cell in self.cells_of(column[large.nonzero()])]
        if not all(isinstance(value, int) for value in exact):
            return values
        wholes = (np.where(large, 0, values) if exact else values).astype(np.int64)
        wholes[large] = exact
        return wholes

    def flags(self, place: int) -> Mask:
        parts = (self._flags(self.rows[part], place) for part in pieces(len(self.rows)))
        return np.concatenate([np.zeros(0, bool), *parts])

    def _flags(self, rows: Wholes, place: int) -> Mask:
        """Each spelling that occurs is looked up once, and then compared with all these rows."""
        cells, ids = self.grid.cells, self.grid.ids(rows, place)
        flags, unread = np.zeros(len(ids), bool), np.arange(len(ids))
        while len(unread):
            (cell,) = cells.texts(ids[:1])
            if isinstance(cell, Uncomputed):
                same = cells.starting(ids, "=")
                self.source.assume(
                    f"some formulas have no saved value in the column {self.title(place)}, and "
                    "read as no; open and save the file in a spreadsheet"
                )
            elif (flag := FLAGS.get(cell.strip().casefold())) is None:
                message = f"{cell!r} must be yes or no (or 1 or 0, true or false)"
                raise self.error(message, rows[unread[0]], place)
            else:
                same = cells.starting(ids, f"{cell}\0")
                flags[unread[same] if flag else []] = True
            others = np.flatnonzero(~same)
            ids, unread = ids.take(others), unread.take(others)
        return flags

    def take(self, title: str) -> int:
        """The place of the one column with this header, which from now on counts as used."""
        wanted = title.strip().casefold()
        places = [place for place, own in enumerate(self.titles) if own.casefold() == wanted]
        if len(places) != 1:
            count = "more than one" if places else "no"
            raise self.error(f"{count} column is headed {title!r}, among {self.listed_titles()}")
        self.used.add(places[0])
        return places[0]

    def listed_titles(self) -> str:
        titles = list(filter(None, self.titles))
        return listed(titles[:20], len(titles))

    def omit_column(self, place: int, reason: str, level: Level) -> None:
        """A column with no header is named by its number and its first cell."""
        self.used.add(place)
        title, kind, cells = self.titles[place], self.source.column_word, self.first_texts(place)
        if not cells:
            if title:
                self.source.omit(kind, title, "empty", Level.DETAIL)
            return
        reason = reason or "hidden" * (place in self.grid.hidden_columns)
        self.source.omit(kind, title or cells[0], reason, level, None if title else place + 1)


def holds_a_row(text: str, delimiters: str, width: int) -> bool:
    """Whether a cell's text is really a row of `width` cells that was not split."""
    for delimiter in delimiters:
        cells = re.split(f"{re.escape(delimiter)} *", text)
        numbers = sum(is_number(cell.strip('" ')) for cell in cells)
        if len(cells) >= width and numbers >= min(2, width - 1) and width > 1:
            return True
    return False
