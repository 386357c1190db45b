"""Brings columns that are compared with each other, and their limit, to one unit.

The loaders of items, samples, budgets and fleets call it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ckp._base.immutable import immutable
from ckp._files.classify.headers import role_of
from ckp._files.grids import units
from ckp._files.grids.block import NumberBlock
from ckp._files.grids.cells import Notation, Quantity, is_amount
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.grids.units import BARE, CLOCK, SHARE, SHORT_CLOCK, Unit, is_money, ratio
from ckp._files.notes import ROUTINE

_MANY_BYTES = 10**6  # a bare number of this size, beside 123Mi, is taken to be bytes
_TWO_MEANINGS = {
    "B": "B could be bytes or billions",
    "bits": "a small b could be bits or bytes",
    "m": "m could be milli, mega, metres or minutes",
}
# The kinds in each of these measure one thing, but `units.py` does not convert between them.
_NOT_CONVERTED = (
    {"mW", "W", "kW", "MW", "GW"},
    {"mWh", "kWh", "MWh", "GWh"},
    {"MHz", "GHz"},
    {"kbps", "Mbps", "Gbps"},
    {"time", "d", "wk", "month", "year"},
    {"mass", "t"},
)


@immutable
class Scale:
    """The unit that some numbers are in."""

    unit: Unit = BARE
    evidence: str = ""  # the header or the cell that shows it
    doubt: str = ""  # why a bare number cannot be taken to be in this unit, if it cannot

    def convert(self, given: Quantity, what: str) -> float:
        """Returns the quantity in this unit. `what` names it in an error, to which callers add a
        place.
        """
        value, unit = given
        # Zero needs no unit, and among percentages a number up to 1 is plainly a share.
        largest_clear = 1 if self.unit == SHARE else 0
        if unit == BARE and self.doubt and value > largest_clear:
            raise ValueError(f"{what} has no unit, but {self.doubt}; give it with its unit")
        if unit == BARE or (self.unit == BARE and is_money(unit)):
            return value
        if self.unit == BARE and unit.kind == units.MULTIPLES:
            raise ValueError(f"{what} has a suffix, but the items' numbers have none; write it out")
        if self.unit == BARE:
            advice = (
                "name theirs in the header, as in 'mean (min)' or 'share (%)', "
                "or give a plain number in their unit"
            )
            raise ValueError(f"{what} has a unit, but the items' numbers have none; {advice}")
        factor = ratio(unit, self.unit)
        if not factor and _counts_multiples(self.unit) and not _counts_multiples(unit):
            raise ValueError(
                f"{what} must be a plain number of {self.unit.name}, the unit of {self.evidence!r}"
            )
        if not factor:
            raise ValueError(
                f"{what} and {self.evidence!r} must be in the same unit"
                + _why_unlike(unit, self.unit)
            )
        exact = Fraction(str(value)) * factor
        if exact > 1e300:
            raise ValueError(f"{what} is too large")
        return int(exact) if exact.denominator == 1 and exact < 2**63 else float(exact)


def quantity_of(name: str, given: float | str) -> Quantity:
    """Parses the value of the option `name`, which is text if it has a unit."""
    if not isinstance(given, str):
        return Quantity(given)
    if not is_amount(given.strip()):
        raise ValueError(f"{name} is {given!r}, but must be like 64, '20%', '90 min' or '6Gi'")
    return Notation().quantity(given.strip())


def stated_unit(column: FileColumn) -> Unit:
    """Returns the unit in a column's header. The `min` of `cpu_min` is none, but `(min)` is."""
    unit = units.in_title(column.title)
    is_least = unit.name == "min" and role_of(column.title) == "low" and "(" not in column.title
    return BARE if is_least else unit


def in_scale(block: NumberBlock, scale: Scale, *, is_limit: bool = False) -> list[float]:
    """Reads one column in `scale`, the unit of the numbers that it is compared with.

    If those name no unit, they are assumed to be in the column's. For a limit that is an error
    instead, since a limit in GB says nothing of the items' unit.
    """
    block, column_scale = in_common_unit(block)
    source = block.table.source
    (column,) = block.columns
    unit = column_scale.unit
    if scale.unit == BARE and unit != BARE and not column_scale.doubt:
        if is_limit and not is_money(unit):
            fault = f"the items name no unit, and theirs may not be {unit.name}"
            advice = f"name it in their header, as in 'mean ({unit.name})', or remove this one"
            raise block.table.error(f"{fault}; {advice}", column=column)
        text = f"what {column} is compared with names no unit, so it is taken to be in {unit.name}"
        source.note_guess("units", text, ROUTINE)
        unit = BARE
    values = block.numbers().tolist()
    with source.locating_errors(block.table.line):
        return [scale.convert(Quantity(value, unit), f"the column {column}") for value in values]


def in_common_unit(
    block: NumberBlock, column_units: Sequence[Unit] = ()
) -> tuple[NumberBlock, Scale]:
    """Converts a block to one unit: that of the first header with one, or its cells' smallest.

    `column_units` replaces the units that the headers would give, as for headers that are names.
    """
    table = block.table
    column_units = _units_of_columns(block, column_units)
    block = _with_kubernetes_bytes(block, column_units)
    in_cells = block.cell_units()
    if column_units[0] == BARE and _is_kubernetes_cpu(block.columns[0], in_cells):
        column_units[0] = units.UNITS["cores"]

    # Each of these maps a unit to the header or the cell that shows it.
    in_headers = {u: c.title for u, c in zip(column_units, block.columns, strict=True) if u != BARE}
    currencies = {unit: cell for unit, cell in in_cells.items() if is_money(unit)}
    in_cells = {unit: cell for unit, cell in in_cells.items() if not is_money(unit)}
    evidence = in_headers | in_cells
    if currencies and _currency_is_a_unit(block, currencies, in_headers):
        evidence |= currencies
    if not evidence:
        return block, Scale()

    scale = _common_scale(table, evidence, next(iter(in_headers), None))
    if CLOCK in in_cells:
        _check_clock_times(table, in_cells[CLOCK], scale)
    doubt = ""
    if len(in_headers) > 1:
        second = list(in_headers.values())[1]
        doubt = f"{scale.evidence!r} and {second!r} must be in the same unit for that"
    elif in_cells and (column_units[0] == BARE or scale.unit in (CLOCK, SHORT_CLOCK)):
        doubt = f"{min(in_cells.values())!r} has one"
    if doubt or in_cells:
        block = _converted(block, column_units, scale.unit, doubt)
        text = f"{listed_titles(block.columns, 3)} in {scale.unit.name}"
        table.source.note_fact("units", text, ROUTINE)
    return block, replace(scale, doubt=doubt)


def _units_of_columns(block: NumberBlock, given: Sequence[Unit]) -> list[Unit]:
    """Returns each column's unit: the one given or in its header, or else its number format's."""
    by_header = given or list(map(stated_unit, block.columns))
    pairs = zip(by_header, block.format_units(), strict=True)
    return [in_header if in_header != BARE else in_format for in_header, in_format in pairs]


def _is_kubernetes_cpu(column: FileColumn, in_cells: Mapping[Unit, str]) -> bool:
    """Whether a CPU column has cells such as 250m, beside which a bare 2 means cores."""
    has_fractions = any(units.in_cell(suffix) in in_cells for suffix in "mun")
    return has_fractions and "cpu" in column.title.lower()


def _currency_is_a_unit(
    block: NumberBlock, currencies: Mapping[Unit, str], in_headers: Mapping[Unit, str]
) -> bool:
    """Whether the cells' currency signs must agree with the other units.

    They must if there are several currencies, if a cell is like £340k, or if the headers state no
    unit but a plain currency. A lone $ under `($k)` only repeats the header.
    """
    is_abbreviated = block.abbreviated_currency() != BARE
    return len(currencies) > 1 or is_abbreviated or all(map(is_money, in_headers))


def _common_scale(table: FileTable, evidence: Mapping[Unit, str], preferred: Unit | None) -> Scale:
    """Chooses the preferred unit, or else the smallest, and refuses any that does not convert."""
    kind = units.common_kind(evidence)
    chosen = preferred or min(evidence, key=lambda unit: units.resolved(unit, kind).size)
    scale = Scale(units.resolved(chosen, kind), evidence[chosen])
    for unit, text in evidence.items():
        if not ratio(unit, scale.unit):
            fault = f"{scale.evidence!r} and {text!r} must be in the same unit"
            raise table.error(fault + _why_unlike(unit, scale.unit))
    return scale


def _check_clock_times(table: FileTable, cell: str, scale: Scale) -> None:
    """Notes that a cell such as 2:05 is hours and minutes. Beside seconds, that is an error."""
    if scale.unit == units.SECOND:
        doubt = f"beside {scale.evidence!r}, {cell!r} could be hours or minutes"
        raise table.error(f"{doubt}; end its header with (h:mm) or (m:ss)")
    if scale.unit not in (CLOCK, SHORT_CLOCK):
        text = f"{cell!r} is hours and minutes, unless its header ends in (m:ss)"
        table.source.note_guess("units", text, ROUTINE)


def _counts_multiples(unit: Unit) -> bool:
    """Whether it is a header's multiplier, such as £k, which converts to no other unit."""
    return units.is_multiplier(unit.kind) and unit.kind not in _TWO_MEANINGS


def _why_unlike(*unlike: Unit) -> str:
    """Words the end of an error about unlike units, if they may seem to be alike."""
    for unit in unlike:
        if meanings := _TWO_MEANINGS.get(unit.kind):
            return f", or like ones ({meanings})"
    for family in _NOT_CONVERTED:
        if all(unit.kind in family for unit in unlike):
            names = " and ".join(unit.name for unit in unlike)
            return f"; ckp does not convert between {names}, so write all in one of them"
    return ", or like ones"


def _with_kubernetes_bytes(block: NumberBlock, column_units: Sequence[Unit]) -> NumberBlock:
    """Gives the unit of bytes to the cells in which Kubernetes leaves it out.

    Beside 123Mi or 129M, Kubernetes writes the same amount as 128974848 or 128974848000m.

    A small number, as in 2 or 512m, more likely lacks its unit, so it is left to be refused.
    """
    milli, in_bytes = units.UNITS["m"], units.UNITS["bytes"]
    if column_units[0] == in_bytes:
        return block.with_unit(block.written_in(milli), in_bytes, 1000)
    kinds = {unit.kind for unit in block.cell_units()} - {milli.kind}
    if (
        not kinds
        or kinds - {"bytes", units.MULTIPLES}
        or any(unit != BARE for unit in column_units)
    ):
        return block
    base = in_bytes if "bytes" in kinds else units.ONES
    block = block.with_unit(block.written_in(BARE) & (block.values >= _MANY_BYTES), base)
    thousandths = block.written_in(milli) & (block.values >= 1000 * _MANY_BYTES)
    return block.with_unit(thousandths, base, 1000)


@np.errstate(over="ignore", invalid="ignore")
def _converted(
    block: NumberBlock, column_units: Sequence[Unit], target: Unit, doubt: str
) -> NumberBlock:
    """Converts every cell to `target`. A bare number is in its column's unit, if that has one.

    Otherwise it is taken to be in `target` already, unless there is a `doubt`, which makes it an
    error.
    """
    bare = block.codes == 0
    if doubt:
        unknown = [unit in (BARE, CLOCK, SHORT_CLOCK) for unit in column_units]
        fault = f"has no unit, but {doubt}; name one in its header or its cell"
        block.refuse(bare & unknown & (np.abs(block.values) > 0), fault)
    cell_factors = np.array([float(ratio(unit, target)) for unit in units.ALL])
    column_factors = [float(ratio(unit, target)) or 1 for unit in column_units]
    values = block.values * np.where(bare, column_factors, cell_factors[block.codes])
    block.refuse(np.isinf(values), "is too large")
    rounded = values.round(9)  # so that 1.1 GB is 1100 MB, and not the next float
    return replace(block, values=np.where(np.isclose(values, rounded, 1e-15, 0), rounded, values))
