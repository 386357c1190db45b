"""Parses columns of a table as numbers, each cell with any unit that it carries."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.patterns import lazy_pattern
from ckp._base.types import Mask, Numbers, Reals
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, decimal_shown
from ckp._files.grids.grid import HEAD_ROWS, pieces
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import BARE, SHARE, Unit

UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "no limit", "∞"}

_LETTER = lazy_pattern("[kmbKMB]")
_TYPE_THE_UNITS = "use one unit, or type each beside its number"
_CODES = {unit.name: code for code, unit in enumerate(units.ALL)}


@immutable
class NumberBlock:
    """Some columns as numbers. A bad cell is refused only on request, as its row may yet go."""

    table: FileTable
    columns: Sequence[FileColumn]
    values: Reals  # NaN where the cell is not a number
    codes: np.ndarray  # of each cell's own unit in units.ALL, and so 0 if it has none

    def __getitem__(self, part: slice) -> "NumberBlock":
        """Returns the block with only these columns."""
        return NumberBlock(
            self.table, self.columns[part], self.values[:, part], self.codes[:, part]
        )

    def keeping(self, kept: Mask) -> "NumberBlock":
        """Returns the block with only the marked rows."""
        count = np.count_nonzero(kept)
        # Fast path: where only the last rows go, as a total does, a slice copies nothing.
        rows = slice(count) if kept[:count].all() else kept
        table = replace(self.table, rows=self.table.rows[rows])
        return NumberBlock(table, self.columns, self.values[rows], self.codes[rows])

    def cells(self, marked: Mask, most: int | None = None) -> list[str]:
        """Returns the texts of the marked cells, or of the first `most`, row by row."""
        rows, columns = np.argwhere(marked)[:most].T
        places = np.array([column.place for column in self.columns], np.int64)
        return self.table.grid.texts(self.table.grid.ids(self.table.rows[rows], places[columns]))

    def written_in(self, unit: Unit) -> Mask:
        """Marks the cells that carry this unit themselves."""
        return np.asarray(self.codes == _CODES[unit.name])

    def with_unit(self, marked: Mask, unit: Unit, factor: float = 1) -> "NumberBlock":
        """Returns the block in which the marked cells, divided by `factor`, are in this unit."""
        values = np.where(marked, self.values / factor, self.values)
        codes = np.where(marked, np.uint8(_CODES[unit.name]), self.codes)
        return replace(self, values=values, codes=codes)

    def cell_units(self) -> dict[Unit, str]:
        """Maps each unit that the cells carry to the first cell that has it."""
        codes = np.flatnonzero(np.bincount(self.codes[self.codes > 0]))
        return {units.ALL[code]: self.cells(self.codes == code, 1)[0] for code in codes}

    def abbreviated_currency(self) -> Unit:
        """Returns the currency if any cell is like £340k, and otherwise BARE.

        Beside such a cell a bare number could lack its k, and a header's `(£k)` could count twice,
        so both are refused.
        """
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
        """Returns the unit that a workbook's number formats give each column, or BARE."""
        if not self.table.grid.suffixes:
            return [BARE] * len(self.columns)
        return [self._format_unit(j) for j in range(len(self.columns))]

    def _format_unit(self, j: int) -> Unit:
        """Returns the unit that the number formats of column `j` show, or BARE if its header has
        one.

        A format that contradicts the header or another format is an error.
        """
        grid, column = self.table.grid, self.columns[j]
        rows = np.flatnonzero((self.codes[:, j] == 0) & (np.abs(self.values[:, j]) > 0))
        first_rows: dict[str, int] = {}  # by suffix
        for k, line in zip(rows.tolist(), grid.lines[self.table.rows[rows]].tolist(), strict=True):
            first_rows.setdefault(grid.suffixes.get((line, column.place), ""), k)

        expected = units.in_title(column.title)
        evidence = "the header has another"
        if units.is_multiplier(expected.name):  # `Cost (£k)` may well be shown as £120
            expected = BARE
        has_header = expected != BARE
        for suffix in filter(None, first_rows):
            unit = units.named(suffix)
            if unit == BARE and has_header:
                continue
            if unit == BARE:
                unit = Unit(suffix, suffix)
            if expected == BARE:
                expected, evidence = unit, f"an earlier one shows {suffix!r}"
            elif units.ratio(unit, expected) != 1:
                fault = f"the cell's format shows the unit {suffix!r}, but {evidence}"
                raise self.table.error(f"{fault}; {_TYPE_THE_UNITS}", first_rows[suffix], column)

        unit = units.named(expected.name)
        if has_header or units.is_money(unit):
            return BARE
        if unit != BARE and "" in first_rows:
            fault = f"the cell's format shows no unit, but others show {unit.name!r}"
            raise self.table.error(f"{fault}; {_TYPE_THE_UNITS}", first_rows[""], column)
        return unit

    def refuse(self, wrong: Mask, fault: str = "", advice: str = "") -> None:
        """Raises an error for the first cell that is marked wrong, if any is.

        The error is the cell followed by `fault`. For a blank cell, or with no `fault`, it says why
        the cell is no valid number.
        """
        if not wrong.any():
            return
        (cell,) = self.cells(wrong, 1)
        row, column = np.argwhere(wrong)[0]
        message = f"{cell!r} {fault or 'cannot be used'}"
        if not (fault and cell):
            try:
                self.table.notation.quantity(cell, signed=False)
            except ValueError as error:
                message = str(error)
        raise self.table.error(message + advice, row, self.columns[column])

    def plain(self) -> "NumberBlock":
        """Checks numbers that need no unit, such as profits, and returns the block unchanged.

        They may all have a % sign, or have one currency. Any other unit is refused.
        """
        self.format_units()
        self.abbreviated_currency()
        for k, (unit, cell) in enumerate(self.cell_units().items()):
            if k > 0:
                self.refuse(self.written_in(unit), "is in a second currency")
            if unit != SHARE and not units.is_money(unit):
                self.refuse(self.written_in(unit), "is not a number; leave out its unit")
            if unit == SHARE and self.table.grid.delimiter:  # a typed 5 might mean 5%
                bare = ~self.written_in(unit) & (np.abs(self.values) > 0)
                self.refuse(bare, f"has no % sign, though {cell!r} has")
        return self

    def numbers(self, *, signed: bool = False) -> Numbers:
        """Returns a single column's numbers, and refuses any other cell. Whole ones stay exact."""
        self.refuse(np.isnan(self.values) if signed else ~(self.values >= 0))
        values = self.values.ravel()
        # Fast path: the first rows mostly show a fraction, which spares rounding them all.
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
        """Marks the cells that hold one of these words in place of a number."""
        marked = np.isnan(self.values)
        marked[marked] = [cell.strip().casefold() in words for cell in self.cells(marked)]
        return marked

    def counts(self, what: str, endless: Iterable[str] = UNLIMITED, advice: str = "") -> Reals:
        """Returns a single column's whole numbers, with infinity for any of the `endless` words."""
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
    """Parses these columns of a table as numbers.

    The decimal mark is one for the whole table. `others` are columns of numbers that are read
    later, and `cells` are further numbers, which both help to settle it.
    """
    grid, places = table.grid, np.array([column.place for column in columns], np.int64)
    is_typed = not grid.delimiter or table.source.is_parquet  # its numbers show no decimal mark
    if not is_typed and not table.notation.decimal:
        table = replace(table, notation=_notation(table, [*columns, *others], cells))
    notation = table.notation
    shape = (len(columns), len(table.rows))  # transposed, so that each column is contiguous
    values, codes = np.empty(shape), np.zeros(shape, np.uint8)
    decimal = None if "." in notation.doubtful_marks else notation.decimal or "."
    for part in pieces(len(table.rows), len(columns)):
        ids = grid.ids(table.rows[part], places[:, None])
        numbers = values[:, part]
        numbers[:] = grid.plain_numbers(ids.ravel(), decimal).reshape(ids.shape)
        unusual = ~np.isfinite(numbers)
        if unusual.any():  # Python parses what the core could not, each distinct text once.
            cells, indices = grid.coded(ids[unusual])
            quantities = np.array([_quantity(notation, cell) for cell in cells])[indices]
            numbers[unusual], codes[:, part][unusual] = quantities.T
    return NumberBlock(table, columns, values.T, codes.T)


def _notation(table: FileTable, columns: Sequence[FileColumn], cells: Iterable[str]) -> Notation:
    """Infers the decimal mark from the first rows, or else the further cells, or else any row."""
    grid = table.grid
    shown = decimal_shown(chain(*(column.head for column in columns), cells))
    if shown is None and len(table.rows) > HEAD_ROWS:
        places = np.array([column.place for column in columns], np.int64)
        ids = grid.ids(table.rows[:, None], places).ravel()
        if grid.containing(ids, table.notation.doubtful_marks).any():
            shown = decimal_shown(grid.texts(ids))
    unused = set(table.unclaimed).difference(columns)
    commas_nearby = shown is None and any(decimal_shown(column.head) == "," for column in unused)
    return Notation(shown, grid.delimiter, commas_nearby)


def _quantity(notation: Notation, cell: str) -> tuple[float, int]:
    """Parses one cell into its value and the code of its unit, with NaN if it is no number."""
    try:
        value, unit = notation.quantity(cell)
    except ValueError:
        return np.nan, 0
    return float(value), _CODES[unit.name]
