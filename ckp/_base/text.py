"""Numbers and names as people read them."""

import math


def figure(value: float, digits: int = 12) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """Rounded down, so that it never promises more than is true."""
    return f"{math.floor(share * 1e4 + 1e-9) / 100:g}%"


def printable(text: object) -> str:
    """The text, with anything that a terminal would act on spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def with_count(name: str, count: int) -> str:
    return name + f" ×{count}" * (count > 1)


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun, as in "1 bin" or "1,200 bins"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
