"""Columns of a table, read as numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ckp._base.types import Mask, Numbers, Reals
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, decimal_shown
from ckp._files.grids.grid import HEAD_ROWS, pieces
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import BARE, SHARE, Unit

UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "no limit", "∞"}

_LETTER = re.compile("[kmbKMB]")
_TYPE_THE_UNITS = "use one unit, or type each beside its number"
_CODES = {unit.name: code for code, unit in enumerate(units.ALL)}


@dataclass(frozen=True)
class NumberBlock:
    """Nothing is refused until it is asked for, since some rows may yet be left out."""

    table: FileTable
    columns: Sequence[FileColumn]
    values: Reals  # NaN where the cell is not a number
    codes: np.ndarray  # of each cell's own unit in units.ALL, and so 0 if it has none

    def __getitem__(self, part: slice) -> "NumberBlock":
        return NumberBlock(
            self.table, self.columns[part], self.values[:, part], self.codes[:, part]
        )

    def keeping(self, kept: Mask) -> "NumberBlock":
        count = np.count_nonzero(kept)
        rows = slice(count) if kept[:count].all() else kept  # after a last total, nothing is copied
        table = replace(self.table, rows=self.table.rows[rows])
        return NumberBlock(table, self.columns, self.values[rows], self.codes[rows])

    def cells(self, marked: Mask, most: int | None = None) -> list[str]:
        rows, columns = np.argwhere(marked)[:most].T
        places = np.array([column.place for column in self.columns], np.int64)
        return self.table.grid.texts(self.table.grid.ids(self.table.rows[rows], places[columns]))

    def written_in(self, unit: Unit) -> Mask:
        return np.asarray(self.codes == _CODES[unit.name])

    def with_unit(self, marked: Mask, unit: Unit, factor: float = 1) -> "NumberBlock":
        """The block in which the marked cells, divided by `factor`, are in this unit."""
        values = np.where(marked, self.values / factor, self.values)
        codes = np.where(marked, np.uint8(_CODES[unit.name]), self.codes)
        return replace(self, values=values, codes=codes)

    def cell_units(self) -> dict[Unit, str]:
        """The units that the cells have, each with the first cell that has it."""
        codes = np.unique(self.codes[self.codes > 0])
        return {units.ALL[code]: self.cells(self.codes == code, 1)[0] for code in codes}

    def abbreviated_currency(self) -> Unit:
        """The currency, if any cell is like £340k. A bare number could then lack its k too."""
        for unit in filter(units.is_money, self.cell_units()):
            cells = self.cells(self.written_in(unit))
            if short := next((cell for cell in cells if _LETTER.search(cell)), None):
                bare = (self.codes == 0) & (np.abs(self.values) > 0)
                self.refuse(bare, f"has no currency sign, though {short!r} has one and a suffix")
                for column in self.columns:
                    if units.is_multiplier(units.in_title(column.title).name):
                        fault = f"both the header and {short!r} have a multiplier; keep one"
                        raise self.table.error(fault, column=column)
                return unit
        return BARE

    def format_units(self) -> list[Unit]:
        """The unit that a workbook's number formats give each column. They must agree on it."""
        if not self.table.grid.suffixes:
            return [BARE] * len(self.columns)
        return [self._format_unit(j) for j in range(len(self.columns))]

    def _format_unit(self, j: int) -> Unit:
        grid, column = self.table.grid, self.columns[j]
        rows = np.flatnonzero((self.codes[:, j] == 0) & (np.abs(self.values[:, j]) > 0))
        first_rows: dict[str, int] = {}  # by suffix
        for k, line in zip(rows.tolist(), grid.lines[self.table.rows[rows]].tolist(), strict=True):
            first_rows.setdefault(grid.suffixes.get((line, column.place), ""), k)

        found, evidence = units.in_title(column.title), "the header has another"
        if units.is_multiplier(found.name):  # `Cost (£k)` may well be shown as £120
            found = BARE
        has_header = found != BARE
        for suffix in filter(None, first_rows):
            unit = units.named(suffix)
            if unit == BARE and has_header:
                continue
            if unit == BARE:
                unit = Unit(suffix, suffix)
            if found == BARE:
                found, evidence = unit, f"an earlier one shows {suffix!r}"
            elif units.ratio(unit, found) != 1:
                fault = f"the cell's format shows the unit {suffix!r}, but {evidence}"
                raise self.table.error(f"{fault}; {_TYPE_THE_UNITS}", first_rows[suffix], column)

        unit = units.named(found.name)
        if has_header or units.is_money(unit):
            return BARE
        if unit != BARE and "" in first_rows:
            fault = f"the cell's format shows no unit, but others show {unit.name!r}"
            raise self.table.error(f"{fault}; {_TYPE_THE_UNITS}", first_rows[""], column)
        return unit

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

    def plain(self) -> "NumberBlock":
        """Numbers that are compared with nothing may all have a % sign, or have one currency."""
        self.format_units()
        self.abbreviated_currency()
        for k, (unit, cell) in enumerate(self.cell_units().items()):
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

    def holding(self, words: Iterable[str]) -> Mask:
        """Which cells hold one of these words in place of a number."""
        found = np.isnan(self.values)
        found[found] = [cell.strip().casefold() in words for cell in self.cells(found)]
        return found

    def counts(self, what: str, endless: Iterable[str] = UNLIMITED, advice: str = "") -> Reals:
        """Of a single column of whole numbers, with infinity for a word that means no limit."""
        counts = np.where(self.holding(endless), np.inf, self.values)
        wrong = (self.codes > 0) | ~(counts >= 0) | (counts != np.floor(counts))
        self.refuse(wrong, f"is not a whole number of {what}, or 'unlimited'", advice)
        return counts.ravel()


def block_of(
    table: FileTable,
    columns: Sequence[FileColumn],
    others: Sequence[FileColumn] = (),
    cells: Iterable[str] = (),
) -> NumberBlock:
    """`others` are columns of numbers that are read later, and `cells` are further numbers.

    They all help to settle the decimal mark, which is one for the whole table.
    """
    grid, places = table.grid, np.array([column.place for column in columns], np.int64)
    is_typed = not grid.delimiter or table.source.is_parquet  # its numbers show no decimal mark
    if not is_typed and not table.notation.decimal:
        table = replace(table, notation=_notation(table, [*columns, *others], cells))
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
    return NumberBlock(table, columns, values.T, codes.T)


def _notation(table: FileTable, columns: Sequence[FileColumn], cells: Iterable[str]) -> Notation:
    """The first rows settle the decimal mark, or else the further cells, or else any row."""
    grid = table.grid
    shown = decimal_shown(chain(*(column.head for column in columns), cells))
    if shown is None and len(table.rows) > HEAD_ROWS:
        places = np.array([column.place for column in columns], np.int64)
        ids = grid.ids(table.rows[:, None], places).ravel()
        if grid.containing(ids, table.notation.doubtful_marks).any():
            shown = decimal_shown(grid.texts(ids))
    unused = set(table.unclaimed).difference(columns)
    commas_nearby = shown is None and any(decimal_shown(one.head) == "," for one in unused)
    return Notation(shown, grid.delimiter, commas_nearby)


def _quantity(notation: Notation, cell: str) -> tuple[float, int]:
    try:
        value, unit = notation.quantity(cell)
    except ValueError:
        return np.nan, 0
    return float(value), _CODES[unit.name]
