"""Units in headers and settings. They are never converted, but they must not contradict."""

import re
from collections.abc import Sequence

_SPELLINGS = (
    "% percent pct percentage",
    "ms millisecond milliseconds",
    "s sec secs second seconds",
    "min mins minute minutes",
    "h hr hrs hour hours",
    "d day days",
    "wk week weeks",
    "month months",
    "mg",
    "g gram grams",
    "kg kgs kilo kilos kilogram kilograms",
    "t ton tons tonne tonnes",
    "lb lbs pound pounds",
    "oz ounce ounces",
    "l litre litres liter liters",
    "w watt watts",
    "byte bytes",
    *("kb", "mb", "gb", "tb", "kib", "mib", "gib", "tib", "kbps", "mbps", "gbps"),
    *("kw", "mw", "gw", "kwh", "mwh", "gwh", "mhz", "ghz"),
    "$ usd dollar dollars",
    "€ eur euro euros",
    "£ gbp",
)
UNITS = {spelling: text.split()[0] for text in _SPELLINGS for spelling in text.split()}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")

_MONEY = r"(?:[$€£¥]|usd|eur|gbp)?"
_MULTIPLIER = re.compile(
    rf"(?-i:[GT]i?)|{_MONEY}(?:[kmb]|[km]i|mm|mn|mio|mln|mil|mill|mrd|bn|tn|tsd|cr){_MONEY}"
    r"|(?:dozen|hundred|thousand|grand|lakh|crore|[mb]illion|trillion)s?|[千万萬億亿].*",
    re.IGNORECASE,
)


def is_multiplier(word: str) -> bool:
    """Whether a number followed by this word could mean a larger one, as 1.5k does."""
    return _MULTIPLIER.fullmatch(word) is not None


def canonical(unit: str) -> str:
    unit = unit.strip().casefold().removeprefix("in ")
    return UNITS.get(unit, unit)


def unit_of(title: str) -> str:
    """What a header has in brackets, or else a known unit that it ends with, as weight_kg does."""
    if match := BRACKETS.search(title):
        return canonical(match[1])
    first, *rest = re.findall(r"[^\W_]+|%", title.casefold()) or [""]
    return "%" if "%" in (first, *rest) else UNITS.get(rest[-1], "") if rest else ""


def first_clash(units: Sequence[tuple[str, str]]) -> tuple[str, str] | None:
    """From pairs of a text and its unit, the first two texts whose units differ."""
    stated = [(text, unit) for text, unit in units if unit]
    return next(((stated[0][0], text) for text, unit in stated if unit != stated[0][1]), None)
