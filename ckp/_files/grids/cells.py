"""Parses numbers, quantities and flags as people type them. A cell is read whole, or not at all."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ckp._base.immutable import immutable
from ckp._base.patterns import lazy_pattern
from ckp._files.grids import units
from ckp._files.grids.units import BARE, CURRENCY, SHARE, UNITS, Unit
from ckp._files.options import option

# A workbook's cell that is no plain value has one of these after it, and so is not a number.
UNCOMPUTED = " (a formula with no saved value)"
MERGED = " (merged with the cell above)"

_DECORATION = lazy_pattern(rf"^(?P<sign>[-+]?)\s*{CURRENCY}\s*|\s*{CURRENCY}$|^'")
_GROUPED_MONEY = lazy_pattern(r"[$£¥₹₩] ?\d+,")  # these signs do not lead a decimal comma
_EUROPEAN_MONEY = lazy_pattern(rf"€|\d\s*{CURRENCY}")  # where a point often groups thousands
_CLOCK = lazy_pattern(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.ASCII)
_MIXED = lazy_pattern(r"(\d{1,9})[ -](\d\d?)/(2|4|8|16|32|64)")  # as inches are written
_FRACTION = lazy_pattern(r"([1-9]\d?)/(2|4|8|16|32|64)")
_ACCOUNTANTS_ZERO = lazy_pattern(rf"{CURRENCY}\s*-|-\s*{CURRENCY}")
_SIGN_OUTSIDE_BRACKETS = lazy_pattern(rf"^{CURRENCY}\s*(?=\()|(?<=\))\s*{CURRENCY}$")
# Money with a suffix, as £340k, 1.2M € or ($2bn). The second group is the suffix.
_SHORT_MONEY = lazy_pattern(r"(?i)(.*\d) ?(k|m|mm|mn|b|bn)(\W{0,3})")
_ZEROS = {"k": 3, "m": 6, "mm": 6, "mn": 6, "b": 9, "bn": 9}
# A number and its unit, as 1h.
_TERM = lazy_pattern(r"((?:\d+[ -])?\d+/\d+|\d(?:[\d.,]|\s\d{3})*|[.,]\d+)\s?([^\W\d]+)\s?")
_FEET = lazy_pattern("['’\u2032]-?")
_INCHES = lazy_pattern("[\"”\u2033]$|''$")
_DIGITS_OF_AN_INT64 = 18
_LONGEST_QUANTITY = 40  # in characters; a longer cell is text
_TO_ASCII = str.maketrans("−－＋．，", "--+.,")  # noqa: RUF001
_SPACED_GROUP = lazy_pattern(r"(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
# As in 1,234, the mark could be a decimal one or could group thousands.
_EITHER_WAY = lazy_pattern(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# The pattern of a number under each decimal mark, with the other one grouping thousands.
_FORMS = {
    decimal: lazy_pattern(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_ANY_FORM = lazy_pattern("|".join(form.pattern for form in (*_FORMS.values(), _MIXED)))
# A spreadsheet exports TRUE and FALSE in its own language.
_YES = "1 1.0 true t yes y x ✓ ✔ wahr vrai verdadero verdadeiro vero waar ja oui sí sì si sim"
_NO = "0 0.0 false f no n falsch faux falso onwaar nein nee nej non não"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["", *_NO.split()], False)
GAPS = {"", "-", "--", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "missing"}


class Quantity(NamedTuple):
    value: float
    unit: Unit = BARE


def _bare(cell: str) -> str:
    """Strips currency and percent signs and the spaces between digit groups, and puts a minus
    first.
    """
    cell = cell.removesuffix("%").strip()
    if not cell.isascii():
        cell = cell.translate(_TO_ASCII)
    if _ACCOUNTANTS_ZERO.fullmatch(cell):
        return "0"
    if ")" in cell:
        cell = _SIGN_OUTSIDE_BRACKETS.sub("", cell)
    if cell.endswith("-"):  # as some accounting systems export a negative
        cell = "-" + cell[:-1]
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's negative
        cell = "-" + cell[1:-1]
    return _SPACED_GROUP.sub("", _DECORATION.sub(lambda match: match["sign"] or "", cell))


# The next two are fast paths, with which a tidy file compiles none of the patterns.


def _is_plain_number(cell: str) -> bool:
    """Whether the cell is only digits, with at most one point."""
    return cell.isascii() and cell.replace(".", "", 1).isdigit()


def _is_plain_word(cell: str) -> bool:
    """Whether the cell is blank or starts with a Latin letter or #, as no amount does."""
    return not cell or cell[0] == "#" or (cell[0].isascii() and cell[0].isalpha())


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark, with any currency or % sign."""
    if _is_plain_number(cell):
        return True
    if _is_plain_word(cell):
        return False
    return _ANY_FORM.fullmatch(cell) is not None or _ANY_FORM.fullmatch(_bare(cell)) is not None


def is_amount(cell: str) -> bool:
    """Whether the cell is a number, with a unit or without."""
    if is_number(cell):
        return True
    if _is_plain_word(cell):
        return False
    return bool(_CLOCK.fullmatch(cell) or _fraction(cell) or _short_money(cell) or _terms(cell))


def _fraction(cell: str) -> float | None:
    """Returns the value of a proper fraction of an inch, such as 3/4, or else None."""
    match = _FRACTION.fullmatch(cell)
    if match is None or int(match[1]) >= int(match[2]):
        return None
    return int(match[1]) / int(match[2])


def _short_money(cell: str) -> tuple[str, int] | None:
    """Splits an amount such as £340k into the cell without its suffix, and that suffix's zeros."""
    if len(cell) > _LONGEST_QUANTITY or not re.search(CURRENCY, cell):
        return None
    match = _SHORT_MONEY.fullmatch(cell)
    if match is None or "%" in cell or not is_number(match[1] + match[3]):
        return None
    return match[1] + match[3], _ZEROS[match[2].lower()]


def _terms(cell: str) -> list[tuple[str, Unit]]:
    """Splits a cell such as 1h 30m or 5' 6" into numbers with like units, or returns nothing."""
    cell = _FEET.sub("ft", _INCHES.sub("in", cell.removeprefix("+")))
    if len(cell) > _LONGEST_QUANTITY or not cell[-1:].isalpha() or _TERM.sub("", cell):
        return []
    terms = [(number, units.in_cell(name)) for number, name in _TERM.findall(cell)]
    return (
        terms if all(unit != BARE and units.ratio(unit, terms[0][1]) for _, unit in terms) else []
    )


def is_like_a_time(cell: str) -> bool:
    """Whether it is like 300, 08:05 or 2026-03-01, and not an address like node1:9100."""
    return re.match(r"\d+$|(?!(\d+\.){3}\d)\d+[-/:.]\d|.*\d:\d\d(?!\d)", cell) is not None


def is_gap(cell: str) -> bool:
    """Whether the cell is blank, or says that there is no value."""
    return cell.casefold() in GAPS


def is_ruled_line(cells: Iterable[str]) -> bool:
    """Whether a row is only a line, such as Markdown and SQL draw under a header."""
    return re.fullmatch(r"[-=:+ ]*[-=]{3}[-=:+ ]*", " ".join(cells)) is not None


def decimal_shown(cells: Iterable[str]) -> str | None:
    """Returns the decimal mark of the first cell that can be read in only one way, if any can."""
    for cell in cells:
        if _is_plain_number(cell) and "." in cell and cell[-4:-3] != ".":
            return "."  # a point that groups thousands has three digits after it
        if "." in cell or "," in cell:
            if terms := _terms(cell):
                cell = terms[-1][0]
            elif money := _short_money(cell):
                cell = money[0]
            bare = _bare(cell)
            readings = [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]
            if len(readings) == 1:
                return readings[0]
    return None


@immutable
class Notation:
    """How a table writes numbers: with one decimal mark, which the user gives or the table shows.

    Where neither does, 1,234 is refused. So is 1.234 between semicolons, which are used mostly
    where a point groups thousands, and 1.234 where an unused column has decimal commas.
    """

    decimal: str | None = None
    delimiter: str = ""
    commas_nearby: bool = False

    @property
    def doubtful_marks(self) -> str:
        """The marks that make a number such as 1,234 ambiguous in this table."""
        if self.decimal:
            return ""
        return ",." if self.delimiter == ";" or self.commas_nearby else ","

    def number(self, cell: str, *, signed: bool = True) -> float:
        """Parses a number with no unit. 5% is 0.05, and a whole number is an int, to lose no digit.

        The ValueError says what is wrong with the cell, and the caller adds where it is.
        """
        if not cell:
            raise ValueError("the value is missing")
        if mixed := _MIXED.fullmatch(cell):
            return int(mixed[1]) + int(mixed[2]) / int(mixed[3])
        if fraction := _fraction(cell):
            return fraction
        bare = _bare(cell)
        decimal = self.decimal or "."
        marks = ",." if not self.decimal and _EUROPEAN_MONEY.search(cell) else self.doubtful_marks
        doubtful = _EITHER_WAY.fullmatch(bare) and bare[-4] in marks
        if doubtful and (self.delimiter == ";" or not _GROUPED_MONEY.search(cell)):
            raise ValueError(
                f"{cell!r} could be {bare[:-4]}{bare[-3:]} or {bare[:-4]}.{bare[-3:]}; give the "
                f"decimal mark {option('decimal')}"
            )
        if not _FORMS[decimal].fullmatch(bare):
            fault = f"{cell!r} is not a number"
            if is_number(cell):
                fault += f" with the decimal mark {decimal!r} {option('decimal')}"
            raise ValueError(fault + _advice_on_case(cell))
        plain = bare.replace("," if decimal == "." else ".", "").replace(",", ".")
        value = float(plain)
        if not math.isfinite(value):
            raise ValueError(f"{cell!r} is too large")
        if value < 0 and not signed:
            raise ValueError(f"{cell!r} must not be negative")
        if cell.endswith("%"):
            return shifted(value, -2)
        exact = abs(value) < 2**63 and len(plain) < 30 and plain.lstrip("+-").isdigit()
        return int(plain) if exact else value

    def quantity(self, cell: str, *, signed: bool = True) -> Quantity:
        """Parses a number with any unit: 512Mi, 90 min, 1h 30m, 2:05, $7 or 5%."""
        if cell.isascii() and cell.isdigit() and len(cell) <= _DIGITS_OF_AN_INT64:  # a fast path
            return Quantity(int(cell))
        if clock := _CLOCK.fullmatch(cell):
            minutes = 60 * int(clock[1]) + int(clock[2])
            if clock[3] is None:
                return Quantity(minutes, units.CLOCK)
            return Quantity(float(60 * minutes + Decimal(clock[3].replace(",", "."))), units.SECOND)
        if terms := _terms(cell):
            last = units.resolved(terms[-1][1], terms[0][1].kind)
            parts = (Fraction(str(self.number(n))) * units.ratio(unit, last) for n, unit in terms)
            return Quantity(float(sum(parts)), last)
        if money := _short_money(cell):
            value = shifted(self.number(money[0], signed=signed), money[1])
        else:
            value = self.number(cell, signed=signed)
        sign = re.search(f"%|{CURRENCY}", cell)
        if sign is None:
            return Quantity(value)
        return Quantity(value, SHARE if sign[0] == "%" else UNITS[sign[0]])


def _advice_on_case(cell: str) -> str:
    """Words a hint if the cell ends in a known unit in the wrong letter case, or returns ""."""
    term = _TERM.fullmatch(cell) if len(cell) <= _LONGEST_QUANTITY else None
    if term and term[2].casefold() in UNITS and units.in_cell(term[2]) == BARE:
        return f"; a unit is matched with its case, and {term[2]!r} is not known"
    return ""


def cell_text(value: object, decimal: str | None = None) -> str:
    """Writes a value of a workbook, Parquet or JSON as a cell's text, with this decimal mark."""
    if isinstance(value, float):
        return repr(value).replace(".", decimal or ".")
    if isinstance(value, Decimal):
        return f"{value:f}".replace(".", decimal or ".")
    if isinstance(value, timedelta):
        seconds = f"{value.total_seconds():f}".rstrip("0").rstrip(".")
        return seconds.replace(".", decimal or ".") + " s"
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def shifted(value: float, places: int) -> float:
    """Moves the decimal point, so that 99.9% is the very float that 0.999 is."""
    return float(Decimal(repr(value)).scaleb(places))
