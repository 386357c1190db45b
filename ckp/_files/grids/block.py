"""Columns of a table, read as numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ckp._base.types import Mask, Numbers, Reals
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, decimal_shown
from ckp._files.grids.grid import HEAD_ROWS, pieces
from ckp._files.grids.table import Column, Table
from ckp._files.grids.units import SHARE, Unit

UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "no limit", "∞"}

_CODES = {unit.name: code for code, unit in enumerate(units.ALL)}


@dataclass(frozen=True)
class Block:
    """Nothing is refused until it is asked for, since some rows may yet be left out."""

    table: Table
    columns: Sequence[Column]
    values: Reals  # NaN where the cell is not a number
    codes: np.ndarray  # of each cell's own unit in units.ALL, and so 0 if it has none

    def __getitem__(self, part: slice) -> "Block":
        return Block(self.table, self.columns[part], self.values[:, part], self.codes[:, part])

    def only(self, kept: Mask) -> "Block":
        count = np.count_nonzero(kept)
        rows = slice(count) if kept[:count].all() else kept  # after a last total, nothing is copied
        table = replace(self.table, rows=self.table.rows[rows])
        return Block(table, self.columns, self.values[rows], self.codes[rows])

    def cells(self, marked: Mask, most: int | None = None) -> list[str]:
        rows, columns = np.argwhere(marked)[:most].T
        places = np.array([column.place for column in self.columns], np.int64)
        return self.table.grid.texts(self.table.grid.ids(self.table.rows[rows], places[columns]))

    def written_in(self, unit: Unit) -> Mask:
        return np.asarray(self.codes == _CODES[unit.name])

    def own_units(self) -> dict[Unit, str]:
        """The units that the cells have, each with the first cell that has it."""
        codes = np.unique(self.codes[self.codes > 0])
        return {units.ALL[code]: self.cells(self.codes == code, 1)[0] for code in codes}

    def refuse(self, wrong: Mask, fault: str = "", advice: str = "") -> None:
        """Raises for the first cell marked wrong. By default, the fault is that it is no number."""
        if not wrong.any():
            return
        (cell,), (k, j) = self.cells(wrong, 1), np.argwhere(wrong)[0]
        try:
            if not (fault and cell):
                self.table.notation.quantity(cell, signed=False)
            fault = f"{cell!r} {fault or 'cannot be used'}"
        except ValueError as error:
            fault = str(error)
        raise self.table.error(fault + advice, k, self.columns[j])

    def plain(self) -> "Block":
        """Numbers that are compared with nothing may all have a % sign, or have one currency."""
        for k, (unit, cell) in enumerate(self.own_units().items()):
            if k or not (unit == SHARE or units.is_money(unit)):
                fault = "is in a second currency" if k else "is not a number; leave out its unit"
                self.refuse(self.written_in(unit), fault)
            if unit == SHARE and self.table.grid.delimiter:  # a typed 5 might mean 5%
                bare = ~self.written_in(unit) & (np.abs(self.values) > 0)
                self.refuse(bare, f"has no % sign, though {cell!r} has")
        return self

    def numbers(self, *, signed: bool = False) -> Numbers:
        """Of a single column, with every cell checked. Whole numbers come as exact integers."""
        self.refuse(np.isnan(self.values) if signed else ~(self.values >= 0))
        values = self.values.ravel()
        if any((part != np.rint(part)).any() for part in (values[:HEAD_ROWS], values)):
            return values
        large = np.abs(self.values) >= 2**53
        if not large.any():
            return values.astype(np.int64)
        exact = [self.table.notation.quantity(cell).value for cell in self.cells(large)]
        if self.codes[large].any() or float in map(type, exact):
            return values
        wholes = np.where(large, 0, self.values).astype(np.int64)
        wholes[large] = exact
        return wholes.ravel()

    def saying(self, words: Iterable[str]) -> Mask:
        """Which cells hold one of these words in place of a number."""
        found = np.isnan(self.values)
        found[found] = [cell.strip().casefold() in words for cell in self.cells(found)]
        return found

    def counts(self, what: str, endless: Iterable[str] = UNLIMITED) -> Reals:
        """Of a single column of whole numbers, with infinity for a word that means no limit."""
        counts = np.where(self.saying(endless), np.inf, self.values)
        wrong = (self.codes > 0) | ~(counts >= 0) | (counts != np.floor(counts))
        self.refuse(wrong, f"is not a whole number of {what}, or 'unlimited'")
        return counts.ravel()


def block_of(table: Table, columns: Sequence[Column], further: Iterable[str] = ()) -> Block:
    """The first rows settle the decimal mark, or else the `further` cells, or else any row."""
    grid, places = table.grid, np.array([column.place for column in columns], np.int64)
    if grid.delimiter and not table.notation.decimal:  # a stored number shows nothing of the text
        shown = decimal_shown(chain(*(column.head for column in columns), further))
        if shown is None and len(table.rows) > HEAD_ROWS:
            ids = grid.ids(table.rows[:, None], places).ravel()
            if grid.containing(ids, table.notation.doubtful_marks).any():
                shown = decimal_shown(grid.texts(ids))
        table = replace(table, notation=Notation(shown, grid.delimiter))
    notation, shape = table.notation, (len(columns), len(table.rows))
    values, codes = np.empty(shape), np.zeros(shape, np.uint8)
    decimal = None if "." in notation.doubtful_marks else notation.decimal or "."
    for part in pieces(len(table.rows), len(columns)):
        ids, numbers = grid.ids(table.rows[part], places[:, None]), values[:, part]
        numbers[:] = grid.plain_numbers(ids.ravel(), decimal).reshape(ids.shape)
        if (unusual := ~np.isfinite(numbers)).any():
            cells, indices = grid.coded(ids[unusual])
            found = np.array([_quantity(notation, cell) for cell in cells])[indices]
            numbers[unusual], codes[:, part][unusual] = found.T
    return Block(table, columns, values.T, codes.T)


def _quantity(notation: Notation, cell: str) -> tuple[float, int]:
    try:
        value, unit = notation.quantity(cell)
    except ValueError:
        return np.nan, 0
    return float(value), _CODES[unit.name]
