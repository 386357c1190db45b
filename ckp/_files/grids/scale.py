"""Brings columns that are compared with each other, and their limit, to one unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ckp._base.types import Reals
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, is_amount
from ckp._files.grids.table import Block, Table
from ckp._files.grids.units import BARE, CLOCK, SHARE, SHORT_CLOCK, Unit, is_money, ratio
from ckp._files.verdicts import NOTE, Judged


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
        if unit == BARE or (self.unit == BARE and (is_money(unit) or unit == SHARE)):
            return value
        if self.unit == BARE:
            raise ValueError(f"{what} has a unit, but the table names none, as 'mean (min)' would")
        if not (factor := ratio(unit, self.unit)):
            raise ValueError(f"{what} and {self.evidence!r} must be in the same unit, or like ones")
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


def measured(table: Table, block: Block, stated: Sequence[Unit]) -> Judged[tuple[Block, Scale]]:
    """The block in one unit: that of the first header with one, or else the least in its cells.

    `stated` has the unit that each column's header gives.
    """
    places, written = block.places[:1].ravel().tolist(), table.units_in(block)
    titles = [table.titles[place] for place in places] or [""] * len(stated)
    if stated[0] == BARE and units.UNITS["m"] in written and re.search("(?i)cpu", titles[0]):
        stated = [units.UNITS["cores"], *stated[1:]]  # Kubernetes writes 250m beside 2
    heads = {unit: title for unit, title in zip(stated, titles, strict=True) if unit != BARE}
    signs = {unit: written.pop(unit) for unit in list(written) if is_money(unit)}
    found = heads | written | (signs if len(signs) > 1 or all(map(is_money, heads)) else {})
    if not found:
        return block, Scale()
    kind = next((unit.kind for unit in found if unit.name != "m"), "")
    target = next(iter(heads), None) or min(found, key=lambda u: units.resolved(u, kind).size)
    evidence, target = found[target], units.resolved(target, kind)
    for unit, text in found.items():
        if not ratio(unit, target):
            raise table.error(f"{evidence!r} and {text!r} must be in the same unit, or like ones")
    if CLOCK in written and target == units.SECOND:
        doubt = f"beside {evidence!r}, {written[CLOCK]!r} could be hours or minutes"
        raise table.error(f"{doubt}; end its header with (h:mm) or (m:ss)")
    if CLOCK in written and target not in (CLOCK, SHORT_CLOCK):
        text = f"{written[CLOCK]!r} is hours and minutes, unless its header ends in (m:ss)"
        yield table.source.guess("units", text, NOTE)

    doubt = ""
    if len(heads) > 1:
        doubt = f"{evidence!r} and {list(heads.values())[1]!r} must be in the same unit for that"
    elif written and (stated[0] == BARE or target in (CLOCK, SHORT_CLOCK)):
        doubt = f"{min(written.values())!r} has one"
    if doubt or written:
        block = replace(block, values=_converted(table, block, stated, target, doubt))
        yield table.source.says("units", f"{table.listed_titles(places)} in {target.name}", NOTE)
    return block, Scale(target, evidence, doubt)


@np.errstate(over="ignore", invalid="ignore")
def _converted(table: Table, block: Block, stated: Sequence[Unit], to: Unit, doubt: str) -> Reals:
    """A bare number has its header's unit, or else that of the others, if that is not in doubt."""
    own = [BARE if unit in (CLOCK, SHORT_CLOCK) else unit for unit in stated]
    bare, unknown = block.units == 0, np.array([unit == BARE for unit in own])
    if doubt:
        wrong = bare & unknown & (np.abs(block.values) > 0)
        table.refuse(block, wrong, f"has no unit, but {doubt}; name one in its header or its cell")
    of_cells = np.array([float(ratio(unit, to)) for unit in units.ALL])
    of_columns = np.array([float(ratio(unit, to)) or 1 for unit in own])
    values = block.values * np.where(bare, of_columns, of_cells[block.units])
    table.refuse(block, np.isinf(values), "is too large")
    tidy = values.round(9)  # so that 1.1 GB is 1100 MB, and not the next float
    return np.where(np.isclose(values, tidy, 1e-15, 0), tidy, values)
