"""Numbers and flags as people type them in cells."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ckp._base import checks
from ckp._base.types import Numbers
from ckp._files.source import Source

_DECORATION = re.compile(r"^(?P<sign>[-+]?)\s*[$€£¥]\s*|\s*[$€£¥]$|^'")
_SPACED_GROUP = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_FORMS = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x"}, {"", "0", "0.0", "false", "no", "n"}


class Stored(str):
    """A worksheet's own number, which has a decimal point whatever the text around it has."""

    __slots__ = ()


def _bare(cell: str) -> str:
    """Without currency signs, spaces between digit groups, and typographic minus signs."""
    cell = cell.strip().replace("−", "-")
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's negative
        cell = "-" + cell[1:-1]
    return _SPACED_GROUP.sub("", _DECORATION.sub(lambda match: match["sign"] or "", cell))


def is_number(cell: str) -> bool:
    return any(form.fullmatch(_bare(cell)) for form in _FORMS.values())


def decimal_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Stored):
            bare = _bare(cell.rstrip("% "))
            readings = [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]
            if len(readings) == 1:
                return readings[0]
    return None


class NumberReader:
    """Reads a table's numbers with one decimal mark, which the user gives or the table shows.

    Where neither does, 1,234 is refused. So is 1.234 between semicolons, which are used mostly
    where a point groups thousands.
    """

    def __init__(self, source: Source, delimiter: str, decimal: str | None) -> None:
        self.source = source
        self.decimal = decimal or "."
        self.doubtful = "" if decimal else ",." if delimiter == ";" else ","

    def number(self, cell: str, row: int, column: str, *, signed: bool = False) -> float:
        """An int where the cell is one, so that no digit is lost."""
        bare, decimal = _bare(cell), "." if isinstance(cell, Stored) else self.decimal
        if not bare:
            raise self.source.error("the value is missing", row, column)
        if _EITHER_WAY.fullmatch(bare) and bare[-4] in self.doubtful:
            raise self.source.error(
                f"{cell!r} could be {bare[:-4]}{bare[-3:]} or {bare[:-4]}.{bare[-3:]}; give the "
                "decimal mark (--decimal, or decimal= in Python)",
                row,
                column,
            )
        if not _FORMS[decimal].fullmatch(bare):
            mixed = f" with the decimal mark {self.decimal!r} of this table" * is_number(cell)
            raise self.source.error(f"{cell!r} is not a number{mixed}", row, column)
        plain = bare.replace("," if decimal == "." else ".", "").replace(",", ".")
        value = float(plain)
        if not math.isfinite(value):
            raise self.source.error(f"{cell!r} is too large", row, column)
        if value < 0 and not signed:
            raise self.source.error(f"{cell!r} must not be negative", row, column)
        exact = abs(value) < 2**63 and len(plain) < 30 and plain.lstrip("+-").isdigit()
        return int(plain) if exact else value

    def column(
        self, cells: Sequence[str], rows: Sequence[int], name: str, *, signed: bool = False
    ) -> Numbers:
        if self.decimal == "." and "." not in self.doubtful:
            values = plain_numbers(cells, signed=signed)
            if values is not None:
                return values
        pairs = zip(cells, rows, strict=True)
        return np.array([self.number(cell, row, name, signed=signed) for cell, row in pairs])


def plain_numbers(cells: Sequence[str] | Numbers, *, signed: bool) -> Numbers | None:
    """The fast way, for when nothing needs tidying, reporting or more digits than a float has."""
    if not isinstance(cells, np.ndarray) and "_" in "".join(cells):  # Python would read 1_0 as 10
        return None
    try:
        values = np.array(cells, float)
    except ValueError:
        return None
    least, most = values.min(initial=0), values.max(initial=0)
    if not (least > -(2**53) and most < 2**53 and (signed or least >= 0)):
        return None
    return values.astype(np.int64) if checks.column("cells", values, signed=True).whole else values


def flag(cell: str, source: Source, row: int, column: str) -> bool:
    word = cell.strip().casefold()
    if word not in _YES | _NO:
        raise source.error(f"{cell!r} must be yes or no (or 1 or 0, true or false)", row, column)
    return word in _YES
