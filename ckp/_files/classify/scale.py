"""Brings columns that are compared with each other, and their limit, to one unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ckp._files.classify.headers import role_of
from ckp._files.grids import units
from ckp._files.grids.block import NumberBlock
from ckp._files.grids.cells import Notation, Quantity, is_amount
from ckp._files.grids.table import FileColumn, listed_titles
from ckp._files.grids.units import BARE, CLOCK, SHARE, SHORT_CLOCK, Unit, is_money, ratio
from ckp._files.notes import ROUTINE

_MANY_BYTES = 10**6
_TWO_MEANINGS = {
    "B": "B could be bytes or billions",
    "bits": "a small b could be bits or bytes",
    "m": "m could be milli, mega, metres or minutes",
}


@dataclass(frozen=True)
class Scale:
    """The unit that some numbers are in."""

    unit: Unit = BARE
    evidence: str = ""  # the header or the cell that shows it
    doubt: str = ""  # why a bare number cannot be taken to be in this unit, if it cannot

    def convert(self, given: Quantity, what: str) -> float:
        """`what` names the quantity for an error, whose place the caller adds."""
        value, unit = given
        if unit == BARE and self.doubt and value > (self.unit == SHARE):  # 0.8 is plainly a share
            raise ValueError(f"{what} has no unit, but {self.doubt}; give it with its unit")
        if unit == BARE or (self.unit == BARE and is_money(unit)):
            return value
        if self.unit == BARE and unit.kind == units.MULTIPLES:
            raise ValueError(f"{what} has a suffix, but the items' numbers have none; write it out")
        if self.unit == BARE:
            advice = "name theirs in the header, as in 'mean (min)' or 'share (%)'"
            raise ValueError(f"{what} has a unit, but the items' numbers have none; {advice}")
        if not (factor := ratio(unit, self.unit)):
            raise ValueError(
                f"{what} and {self.evidence!r} must be in the same unit, or like ones"
                + _two_meanings(unit, self.unit)
            )
        exact = Fraction(str(value)) * factor
        if exact > 1e300:
            raise ValueError(f"{what} is too large")
        return int(exact) if exact.denominator == 1 and exact < 2**63 else float(exact)


def quantity_of(name: str, given: float | str) -> Quantity:
    """The value of an option, which is text if it has a unit."""
    if not isinstance(given, str):
        return Quantity(given)
    if not is_amount(given.strip()):
        raise ValueError(f"{name} is {given!r}, but must be like 64, '20%', '90 min' or '6Gi'")
    return Notation().quantity(given.strip())


def stated_unit(column: FileColumn) -> Unit:
    """The header's unit. The `min` of `cpu_min` is none, but `(min)` is."""
    unit = units.in_title(column.title)
    is_least = unit.name == "min" and role_of(column.title) == "low" and "(" not in column.title
    return BARE if is_least else unit


def in_scale(block: NumberBlock, scale: Scale, *, is_limit: bool = False) -> list[float]:
    """A column of amounts, in the unit of the numbers that it is compared with.

    A limit's unit says nothing of theirs, so it is an error if they name none.
    """
    block, own = in_common_unit(block)
    source, (column,), unit = block.table.source, block.columns, own.unit
    if scale.unit == BARE != unit and not own.doubt:
        if is_limit and not is_money(unit):
            fault = f"the items name no unit, and theirs may not be {unit.name}"
            advice = f"name it in their header, as in 'mean ({unit.name})', or remove this one"
            raise block.table.error(f"{fault}; {advice}", column=column)
        text = f"what {column} is compared with names no unit, so it is taken to be in {unit.name}"
        source.note_guess("units", text, ROUTINE)
        unit = BARE
    values = block.numbers().tolist()
    with source.locating_errors(block.table.line):
        return [scale.convert(Quantity(one, unit), f"the column {column}") for one in values]


def in_common_unit(block: NumberBlock, stated: Sequence[Unit] = ()) -> tuple[NumberBlock, Scale]:
    """The block in one unit: that of the first header with one, or else the least in its cells.

    `stated` has each column's unit, where the headers are not read in the usual way.
    """
    table = block.table
    stated = [*stated] or list(map(stated_unit, block.columns))
    shown = block.format_units()
    stated = [own if own != BARE else other for own, other in zip(stated, shown, strict=True)]
    block = _with_kubernetes_bytes(block, stated)
    written = block.cell_units()
    is_milli = any(units.in_cell(suffix) in written for suffix in "mun")
    if is_milli and stated[0] == BARE and re.search("(?i)cpu", block.columns[0].title):
        stated[0] = units.UNITS["cores"]  # Kubernetes writes 250m beside 2
    heads = {unit: c.title for unit, c in zip(stated, block.columns, strict=True) if unit != BARE}
    signs = {unit: written.pop(unit) for unit in list(written) if is_money(unit)}
    currency = block.abbreviated_currency() if signs else BARE
    counts_money = len(signs) > 1 or currency != BARE or all(map(is_money, heads))
    found = heads | written | (signs if counts_money else {})
    if not found:
        return block, Scale()
    kind = units.common_kind(found)
    target = next(iter(heads), None) or min(found, key=lambda u: units.resolved(u, kind).size)
    evidence, target = found[target], units.resolved(target, kind)
    for unit, text in found.items():
        if not ratio(unit, target):
            fault = f"{evidence!r} and {text!r} must be in the same unit, or like ones"
            raise table.error(fault + _two_meanings(unit, target))
    if CLOCK in written and target == units.SECOND:
        doubt = f"beside {evidence!r}, {written[CLOCK]!r} could be hours or minutes"
        raise table.error(f"{doubt}; end its header with (h:mm) or (m:ss)")
    if CLOCK in written and target not in (CLOCK, SHORT_CLOCK):
        text = f"{written[CLOCK]!r} is hours and minutes, unless its header ends in (m:ss)"
        table.source.note_guess("units", text, ROUTINE)

    doubt = ""
    if len(heads) > 1:
        doubt = f"{evidence!r} and {list(heads.values())[1]!r} must be in the same unit for that"
    elif written and (stated[0] == BARE or target in (CLOCK, SHORT_CLOCK)):
        doubt = f"{min(written.values())!r} has one"
    if doubt or written:
        block = _converted(block, stated, target, doubt)
        table.source.note_fact(
            "units", f"{listed_titles(block.columns, 3)} in {target.name}", ROUTINE
        )
    return block, Scale(target, evidence, doubt)


def _two_meanings(*unlike: Unit) -> str:
    """The end of an error about unlike units, if one of them is ambiguous."""
    for unit in unlike:
        if meanings := _TWO_MEANINGS.get(unit.kind):
            return f" ({meanings})"
    return ""


def _with_kubernetes_bytes(block: NumberBlock, stated: Sequence[Unit]) -> NumberBlock:
    """Beside 123Mi or 129M, Kubernetes writes the same amount as 128974848 or 128974848000m.

    A small number, as in 2 or 512m, more likely lacks its unit, so it is left to be refused.
    """
    milli, in_bytes = units.UNITS["m"], units.UNITS["bytes"]
    if stated[0] == in_bytes:
        return block.with_unit(block.written_in(milli), in_bytes, 1000)
    kinds = {unit.kind for unit in block.cell_units()} - {milli.kind}
    if not kinds or kinds - {"bytes", units.MULTIPLES} or any(unit != BARE for unit in stated):
        return block
    base = in_bytes if "bytes" in kinds else units.ONES
    block = block.with_unit(block.written_in(BARE) & (block.values >= _MANY_BYTES), base)
    thousandths = block.written_in(milli) & (block.values >= 1000 * _MANY_BYTES)
    return block.with_unit(thousandths, base, 1000)


@np.errstate(over="ignore", invalid="ignore")
def _converted(block: NumberBlock, stated: Sequence[Unit], target: Unit, doubt: str) -> NumberBlock:
    """A bare number has its header's unit, or else that of the others, if that is not in doubt."""
    bare = block.codes == 0
    if doubt:
        unknown = [unit in (BARE, CLOCK, SHORT_CLOCK) for unit in stated]
        fault = f"has no unit, but {doubt}; name one in its header or its cell"
        block.refuse(bare & unknown & (np.abs(block.values) > 0), fault)
    of_cells = np.array([float(ratio(unit, target)) for unit in units.ALL])
    of_columns = [float(ratio(unit, target)) or 1 for unit in stated]
    values = block.values * np.where(bare, of_columns, of_cells[block.codes])
    block.refuse(np.isinf(values), "is too large")
    tidy = values.round(9)  # so that 1.1 GB is 1100 MB, and not the next float
    return replace(block, values=np.where(np.isclose(values, tidy, 1e-15, 0), tidy, values))
