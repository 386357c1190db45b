"""Writes numbers and names as people read them, for reports, errors and plots."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence


def figure(value: float, digits: int = 12) -> str:
    """Writes an integer in full, and any other number to this many significant digits."""
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"


def rounded_up(capacity: float, digits: int = 7) -> str:
    """Writes a capacity to this many significant digits, so that it is never too small."""
    if isinstance(capacity, int):
        return str(capacity)
    shown = float(figure(capacity, digits))
    if shown < float(figure(capacity)):
        shown += 10 ** (math.floor(math.log10(capacity)) + 1 - digits)
    return figure(shown)


def percent(share: float) -> str:
    """Writes a share as a percentage, rounded down to two decimals so as never to overstate it."""
    return f"{math.floor(share * 1e4 + 1e-9) / 100:g}%"


def printable(text: object) -> str:
    """Returns the text, with escapes for any characters that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def told_apart(names: Sequence[Hashable], items: Iterable[int]) -> list[str]:
    """Writes the names of these items. One that others share gets its index, as in "bolt [3]"."""
    uses = Counter(names)
    return [
        printable(names[item]) + (f" [{item}]" if uses[names[item]] > 1 else "") for item in items
    ]


def with_count(name: str, count: int) -> str:
    """Writes a name with its count, as in "web ×3". A count of one is left out."""
    return f"{name} ×{count}" if count > 1 else name


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun, as in "1 bin" or "1,200 bins"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
