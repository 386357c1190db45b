"""Converts the text of an option to its value, or says what form it should have.

Each public function is the `type` of some options, so argparse calls it.
"""

import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal

from ckp._base.patterns import lazy_pattern
from ckp._files import CURRENCY, is_amount, is_number

_SIZE = lazy_pattern(r"([\d.]+) ?(?:([kmgt])(i?b?)|b)", re.IGNORECASE)  # as 2G, 2GiB, 2 GB or 64B
_POWER_OF_PREFIX = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def number(text: str) -> float:
    """Parses a number. A whole number becomes an int, so that no digit is lost."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def share(text: str) -> float:
    """Parses a share that is written as 0.95 or as 95%."""
    try:
        return float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ArithmeticError, ValueError):
        raise ArgumentTypeError(f"{text!r} is not a share such as 0.95 or 95%") from None


def amount(text: str) -> float | str:
    """Parses a number, or checks an amount with a unit, such as 90min.

    The latter stays text, because the reader converts it to the unit of the file.
    """
    try:
        return number(text)
    except ArgumentTypeError:
        # A bare number that only a table's cell may hold, such as 1,250, is ambiguous here.
        is_bare_number = is_number(text) and not re.search(f"[%/]|{CURRENCY}", text)
        if is_bare_number or not is_amount(text):
            raise ArgumentTypeError(f"{text!r} is not a number, or one like 90min or 6Gi") from None
    return text


def size(text: str) -> float:
    """Parses a size in bytes. 2G and 2GiB count in powers of 1024, and 2GB in powers of 1000."""
    match = _SIZE.fullmatch(text)
    try:
        if match is None:
            return number(text)
        digits, prefix, suffix = match.groups(default="")
        base = 1000 if suffix.lower() == "b" else 1024
        return int(Decimal(digits) * base ** _POWER_OF_PREFIX[prefix.lower()])
    except (ArgumentTypeError, ArithmeticError):
        raise ArgumentTypeError(f"{text!r} is not a size such as 500M or 2G") from None


def column(text: str) -> tuple[str, str]:
    """Splits ROLE=HEADER. An empty header says that no column has the role."""
    role, equals, header = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not like profit=HEADER")
    return role.strip().casefold(), header


def count(text: str) -> int:
    """Parses a whole number of at least 0."""
    if not text.strip().isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)


def group(text: str) -> tuple[str, int]:
    """Splits HEADER=K into a column of group labels and the most items to take from a group."""
    header, most = _header_and_value(text, "HEADER=K")
    return header, count(most)


def positive(text: str) -> int:
    """Parses a whole number of at least 1."""
    if not text.strip().isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def fleet(text: str) -> int | str:
    """Parses `--bins`, which is a number of bins or else the path of a table."""
    return positive(text) if is_number(text) or not text else text


def budget_std(text: str) -> tuple[str, str]:
    """Splits HEADER=SPREAD. The spread stays text, since it may be a column's header."""
    return _header_and_value(text, "HEADER=SPREAD")


def budget_samples(text: str) -> tuple[str, str]:
    """Splits HEADER=PATH at the first equals sign, since the path may have one of its own."""
    header, _, path = text.partition("=")
    if not (header and path):
        raise ArgumentTypeError(f"{text!r} is not like HEADER=PATH")
    return header, path


def budget(text: str) -> tuple[str, float | str | None]:
    """Splits HEADER=LIMIT. A header alone gets no limit, which a table of bins must then give."""
    if text and "=" not in text:
        return text, None
    header, limit_text = _header_and_value(text, "HEADER=LIMIT")
    limit = amount(limit_text)
    is_finite = isinstance(limit, str) or limit < math.inf
    if limit_text.startswith("-") or not is_finite:
        raise ArgumentTypeError(f"the limit is {limit_text}, but must be finite and not negative")
    return header, limit


def _header_and_value(text: str, form: str) -> tuple[str, str]:
    """Splits the text at its last equals sign. An error shows `form` as what was expected."""
    header, _, value = text.rpartition("=")
    if not header:
        raise ArgumentTypeError(f"{text!r} is not like {form}")
    return header, value
