"""How the values of options are written."""

import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal

from ckp._files import CURRENCY, is_amount, is_number


def number(text: str) -> float:
    """An int where the text is one, so that no digit is lost."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def share(text: str) -> float:
    try:
        return float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ArithmeticError, ValueError):
        raise ArgumentTypeError(f"{text!r} is not a share such as 0.95 or 95%") from None


def amount(text: str) -> float | str:
    """One with a unit stays text, since its meaning depends on the file."""
    try:
        return number(text)
    except ArgumentTypeError:
        if not is_amount(text) or (is_number(text) and not re.search(f"[%/]|{CURRENCY}", text)):
            raise ArgumentTypeError(f"{text!r} is not a number, or one like 90min or 6Gi") from None
    return text


def size(text: str) -> float:
    """2G and 2GiB count in powers of 1024, and 2GB in powers of 1000."""
    match = re.fullmatch(r"(?i)([\d.]+) ?(?:([kmgt])(i?b?)|b)", text)
    try:
        if match is None:
            return number(text)
        base = 1000 if (match[3] or "").lower() == "b" else 1024
        return int(Decimal(match[1]) * base ** " kmgt".index((match[2] or " ").lower()))
    except (ArgumentTypeError, ArithmeticError):
        raise ArgumentTypeError(f"{text!r} is not a size such as 500M or 2G") from None


def column(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not like profit=HEADER")
    return role.strip().casefold(), header


def count(text: str) -> int:
    if not text.strip().isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)


def group(text: str) -> tuple[str, int]:
    header, most = _header_and_limit(text, "HEADER=K")
    return header, count(most)


def positive(text: str) -> int:
    if not text.strip().isdecimal() or int(text) == 0:
        raise ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def fleet(text: str) -> int | str:
    """A number of bins, or else the path of a table."""
    return positive(text) if is_number(text) or not text else text


def budget_std(text: str) -> tuple[str, str]:
    return _header_and_limit(text, "HEADER=SPREAD")


def budget_samples(text: str) -> tuple[str, str]:
    """The path may have an equals sign of its own."""
    header, _, path = text.partition("=")
    if not (header and path):
        raise ArgumentTypeError(f"{text!r} is not like HEADER=PATH")
    return header, path


def budget(text: str) -> tuple[str, float | str | None]:
    """A header alone leaves the limit to a table of bins."""
    if text and "=" not in text:
        return text, None
    header, limit = _header_and_limit(text, "HEADER=LIMIT")
    given = amount(limit)
    if limit.startswith("-") or not (isinstance(given, str) or given < math.inf):
        raise ArgumentTypeError(f"the limit is {limit}, but must be finite and not negative")
    return header, given


def _header_and_limit(text: str, form: str) -> tuple[str, str]:
    header, _, limit = text.rpartition("=")
    if not header:
        raise ArgumentTypeError(f"{text!r} is not like {form}")
    return header, limit
