"""The rows under a header, read a column at a time."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._files.grids import units
from ckp._files.grids.cells import FLAGS, MERGED, Notation, decimal_shown, is_number
from ckp._files.grids.grid import Grid, pieces
from ckp._files.grids.source import Row, Source
from ckp._files.grids.units import SHARE, Unit
from ckp._files.options import option
from ckp._files.verdicts import WARNING, Verdict, listed

_ROWS_SAMPLED = 100
_CODES = {unit.name: code for code, unit in enumerate(units.ALL)}


@dataclass(frozen=True)
class Block:
    """Cells read as numbers. All four arrays have the same shape."""

    rows: Wholes  # of the grid
    places: Wholes  # its columns
    values: Reals  # NaN where the cell is not a number
    units: np.ndarray  # the index of each cell's own unit, which is 0 if it has none

    def __getitem__(self, part: object) -> "Block":
        return Block(*(array[part] for array in vars(self).values()))

    def written_in(self, unit: Unit) -> Mask:
        return np.asarray(self.units == _CODES[unit.name])


@dataclass(frozen=True)
class Table:
    """A column is known by its place, from 0. A step that narrows a table returns a new one."""

    source: Source
    grid: Grid
    titles: Sequence[str]
    header: int | None  # its row of the grid
    rows: Wholes  # those of the grid that are in the table
    spare: Sequence[int]  # the columns that have no role yet
    notation: Notation
    comments: Sequence[Row] = ()

    @property
    def line(self) -> int | None:
        return None if self.header is None else int(self.grid.lines[self.header])

    @property
    def above(self) -> list[Row]:
        return self.grid.rows(0, int(self.rows[:1].sum()) if self.header is None else self.header)

    def title(self, place: int) -> str:
        """As a message names the column."""
        return repr(self.titles[place]) if self.titles[place] else str(place + 1)

    def listed_titles(self, places: Iterable[int] | None = None) -> str:
        chosen = self.titles if places is None else (self.titles[place] for place in places)
        titles = list(filter(None, chosen))
        return listed(titles[: 20 if places is None else 3], len(titles))

    def error(self, message: str, row: int | None = None, place: int | None = None) -> ValueError:
        """At a row of the grid, or else at the header."""
        line = self.line if row is None else int(self.grid.lines[row])
        return self.source.error(message, line, None if place is None else self.title(place))

    def place_of(self, title: str) -> int:
        """A column with no header goes by its number."""
        wanted, titles = title.strip().casefold(), enumerate(self.titles)
        places = [place for place, own in titles if (own.casefold() or str(place + 1)) == wanted]
        if len(places) != 1:
            count = "more than one" if places else "no"
            raise self.error(f"{count} column is headed {title!r}, among {self.listed_titles()}")
        return places[0]

    def without(self, places: Iterable[int]) -> Self:
        """The table in which these columns are no longer spare."""
        used = set(places)
        return replace(self, spare=[place for place in self.spare if place not in used])

    def ids(self, place: int) -> Wholes:
        return self.grid.ids(self.rows, place)

    def texts(self, place: int) -> list[str]:
        """As labels, for which a merged cell does as well as any."""
        cells = self.grid.texts(self.ids(place))
        return cells if self.grid.delimiter else [cell.removesuffix(MERGED) for cell in cells]

    def blank(self, place: int) -> Mask:
        return self.grid.blank(self.ids(place))

    def first_texts(self, place: int) -> list[str]:
        """The first cells of a column that are not blank, to tell what kind of column it is."""
        ids = self.grid.ids(self.rows[:_ROWS_SAMPLED], place)
        if self.grid.blank(ids).any():
            ids = self.ids(place)[~self.blank(place)][:_ROWS_SAMPLED]
        return self.grid.texts(ids)

    def only(self, kept: Mask, block: Block) -> tuple[Self, Block]:
        """The table, and a block of it, with only these rows."""
        count = np.count_nonzero(kept)
        part = slice(count) if kept[:count].all() else kept  # after a last total, nothing is copied
        return replace(self, rows=self.rows[part]), block[part]

    def with_decimal(self, places: Sequence[int], further: Iterable[str] = ()) -> Self:
        """Settles the decimal mark by the first rows, then by `further` cells, then by the rest."""
        grid, columns = self.grid, np.array(places, np.int64)
        if self.notation.decimal or not grid.delimiter:  # a stored number shows nothing of the text
            return self
        first = grid.texts(grid.ids(self.rows[:_ROWS_SAMPLED, None], columns).ravel())
        decimal = decimal_shown(chain(first, further))
        if decimal is None and len(self.rows) > _ROWS_SAMPLED:
            ids = self.grid.ids(self.rows[:, None], columns).ravel()
            if grid.containing(ids, self.notation.doubtful_marks).any():
                decimal = decimal_shown(grid.texts(ids))
        return replace(self, notation=Notation(decimal, self.grid.delimiter))

    def block(self, places: Sequence[int]) -> Block:
        """These columns as numbers. Nothing is refused yet, since some rows may be left out."""
        rows, columns = np.broadcast_arrays(self.rows[:, None], np.array(places, np.int64))
        values, codes = np.empty(rows.shape[::-1]), np.zeros(rows.shape[::-1], np.uint8)
        decimal = None if "." in self.notation.doubtful_marks else self.notation.decimal or "."
        for part in pieces(*rows.shape):
            ids, numbers = self.grid.ids(self.rows[part], columns[0, :, None]), values[:, part]
            numbers[:] = self.grid.plain_numbers(ids.ravel(), decimal).reshape(ids.shape)
            if (unusual := ~np.isfinite(numbers)).any():
                numbers[unusual] = np.nan
                at = np.nonzero(unusual & ~self.grid.blank(ids))
                for j, k, cell in zip(*at, self.grid.texts(ids[at]), strict=True):
                    with suppress(ValueError):
                        numbers[j, k], unit = self.notation.quantity(cell)
                        codes[j, part.start + k] = _CODES[unit.name]
        return Block(rows, columns, values.T, codes.T)

    def cells_of(self, block: Block) -> list[str]:
        return self.grid.texts(self.grid.ids(block.rows.ravel(), block.places.ravel()))

    def units_in(self, block: Block) -> dict[Unit, str]:
        """The units that the cells have, each with the first cell that has it."""
        if not block.units.any():
            return {}
        written = block[block.units.nonzero()]
        codes, firsts = np.unique(written.units, return_index=True)
        return dict(zip((units.ALL[k] for k in codes), self.cells_of(written[firsts]), strict=True))

    def refuse(self, block: Block, wrong: Mask, message: str = "", advice: str = "") -> None:
        """Raises for the first cell marked wrong. With no message, it says why it is no number."""
        if not wrong.any():
            return
        first = block[tuple(np.argwhere(wrong)[:1].T)]
        (cell,) = self.cells_of(first)
        fault = f"{cell!r} {message}" if message else self.notation.fault(cell)
        raise self.error(fault + advice, first.rows[0], first.places[0])

    def check_plain(self, block: Block) -> None:
        """Numbers that are compared with nothing may all have a % sign, or have one currency."""
        for k, (unit, cell) in enumerate(self.units_in(block).items()):
            if k or not (unit == SHARE or units.is_money(unit)):
                fault = "is in a second currency" if k else "is not a number; leave out its unit"
                self.refuse(block, block.written_in(unit), fault)
            if unit == SHARE and self.grid.delimiter:  # a typed 5 might mean 5%
                plain = ~block.written_in(unit) & (np.abs(block.values) > 0)
                self.refuse(block, plain, f"has no % sign, though {cell!r} has")

    def numbers(self, column: Block, signed: bool = False) -> Numbers:
        """One column of a block, with every cell checked. Whole numbers come as exact integers."""
        values = np.ascontiguousarray(column.values)
        self.refuse(column, np.isnan(values) if signed else ~(values >= 0))
        if any((part != np.rint(part)).any() for part in (values[:_ROWS_SAMPLED], values)):
            return values
        large = np.abs(values) >= 2**53
        exact = [self.notation.quantity(c).value for c in self.cells_of(column[large.nonzero()])]
        if column.units[large].any() or float in map(type, exact):
            return values
        wholes = (np.where(large, 0, values) if exact else values).astype(np.int64)
        wholes[large] = exact
        return wholes

    def flags(self, place: int) -> Mask:
        """Each spelling that occurs is looked up once, and then compared with many rows."""
        flags = np.zeros(len(self.rows), bool)
        for part in pieces(len(flags)):
            ids = self.grid.ids(self.rows[part], place)
            unread = np.arange(len(ids))
            while len(unread):
                (cell,) = self.grid.texts(ids[unread[:1]])
                if (flag := FLAGS.get(cell.removesuffix(MERGED).strip().casefold())) is None:
                    fault = f"{cell!r} must be yes or no (or 1 or 0, true or false)"
                    advice = f"or require no item {option('column', 'required=')}"
                    raise self.error(f"{fault}, {advice}", self.rows[part][unread[0]], place)
                same = self.grid.starting(ids.take(unread), f"{cell}\0")
                flags[part][unread[same] if flag else []] = True
                unread = unread.compress(~same)
        return flags

    def omit_column(self, place: int, why: str, level: int) -> Iterable[Verdict]:
        """A column with no header is named by its number and its first cell."""
        title, kind, cells = self.titles[place], self.source.column_word, self.first_texts(place)
        found = [units.in_cell(cell) for cell in dict.fromkeys(cells)]
        ratios = {units.ratio(unit, found[0]) for unit in found if unit != units.BARE}
        if units.BARE not in found and 0 not in ratios and len(ratios) > 1:
            advice = "write each beside its number, as in '2.4 m', or remove the column"
            raise self.error(f"{self.title(place)} gives the rows different units; {advice}")
        why = why or "hidden" * (place in self.grid.hidden_columns)
        if cells:
            yield self.source.omit(kind, title or cells[0], why, level, 0 if title else place + 1)
        elif title:  # among samples alone, it may be an item that was never observed
            yield self.source.omit(kind, title, "empty", WARNING * self.source.options.one_file)


def table_at(source: Source, grid: Grid, top: int, titles: list[str] | None) -> Table:
    """The table whose body starts at row `top` of the grid. With no header, `titles` is None."""
    if grid.unclosed:
        raise source.error("the file ends inside this row; is a quote left open?", grid.unclosed)
    rows, header = np.arange(top, len(grid)), None if titles is None else top - 1
    may_have_some = b"#" in source.data or not grid.delimiter
    marked = rows[grid.starting(grid.ids(rows, 0), "# ")].tolist() if may_have_some else []
    comments = [k for k in marked if not any(map(is_number, grid.row(k)[1][1:]))]
    rows = np.setdiff1d(rows, comments) if comments else rows
    widths = grid.widths[rows] if comments else grid.widths[top:]
    if titles is None:  # in one triangle of a matrix, only the first or the last row is full
        titles = [""] * int(max(widths[:1].sum(), widths[-1:].sum()))
    padded = titles + [""] * (int(widths.max(initial=0)) - (width := len(titles)))
    notation, remarks = Notation(source.options.decimal, grid.delimiter), map(grid.row, comments)
    table = Table(source, grid, padded, header, rows, range(len(padded)), notation, [*remarks])
    if grid.delimiter and b'"' in source.data:
        _check_quotes(table, width)
    # Cells may stand beside the table, past a blank one, but a row of text must not just run on.
    long_rows = rows[widths > width] if grid.delimiter else rows[:0]
    for row in long_rows[~grid.blank(grid.ids(long_rows, width))][:1]:
        fault = f"{grid.row(row)[1][width]!r} is beyond the header's {width} columns"
        raise table.error(f"{fault}; a value that holds {grid.delimiter!r} needs quotes", row)
    return table


def _check_quotes(table: Table, width: int) -> None:
    """A quote that is left open swallows the rows up to the next quote."""
    grid = table.grid
    long_rows = table.rows[np.diff(grid.lines, append=grid.lines[-1:] + 2)[table.rows] > 1]
    for place in range(width if len(long_rows) else 0):
        ids = grid.ids(long_rows, place)
        broken = grid.containing(ids, ["\n"])
        for row, cell in zip(long_rows[broken], grid.texts(ids[broken]), strict=True):
            if any(holds_a_row(line, grid.delimiter, width) for line in cell.split("\n")):
                message = f"{listed([cell])} holds other rows; is a quote left open?"
                raise table.error(message, row, place)


def holds_a_row(text: str, delimiters: str, width: int) -> bool:
    """Whether a cell's text is really a row of `width` cells that was not split."""
    for delimiter in delimiters:
        cells = re.split(f"{re.escape(delimiter)} *", text)
        numbers = sum(is_number(cell.strip('" ')) for cell in cells)
        if len(cells) >= width and numbers >= min(2, width - 1) and width > 1:
            return True
    return False
