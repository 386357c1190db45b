"""The known units, and how they convert. Any other word is not a unit."""

import re
from collections import Counter
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    kind: str  # only units of one kind convert
    size: Fraction = Fraction(1)


CURRENCY = r"[$£¥฿\u20a0-\u20c0]"  # with Unicode's block of signs such as € and ₹
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")

_SIZES: dict[str, dict[str, float]] = {
    "time": {
        "ms millisecond milliseconds": 0.001,
        "s sec secs second seconds": 1,
        "m:ss mm:ss": 1,
        "min mins minute minutes": 60,
        "h:mm hh:mm": 60,
        "h hr hrs hour hours": 3600,
    },
    "bytes": {"bytes byte": 1}
    | {f"{prefix}B": 1000**k for k, prefix in enumerate("kMGTP", 1)}
    | {f"{prefix}iB {prefix}i": 1024**k for k, prefix in enumerate("KMGTP", 1)},
    "cores": {"nanocores": 1e-9, "millicores millicore mcpu": 0.001, "cores core vcpu vcpus": 1},
    "length": {"mm": 1, "cm": 10, "metres metre meter meters": 1000, "km": 1e6}
    | {"in inch inches": 25.4, "ft foot feet": 304.8},
    "mass": {"mg": 0.001, "g gram grams": 1, "kg kgs kilo kilos kilogram kilograms": 1000}
    | {"oz ounce ounces": 28.349523125, "lb lbs pound pounds": 453.59237},
}
# Each of these is a kind of its own. A day may have 8 hours or 24, and there are three tons.
_UNCONVERTED = (
    *("% percent pct percentage", "d day days", "wk week weeks", "month months", "year years"),
    *("m", "t ton tons tonne tonnes", "l litre litres liter liters", "W watt watts"),
    *("kW", "MW", "GW", "kWh", "MWh", "GWh", "MHz", "GHz", "kbps", "Mbps", "Gbps"),
    *("$ usd dollar dollars", "€ eur euro euros", "£ gbp", "¥", "฿"),
    *(chr(sign) for sign in range(0x20A0, 0x20C1) if chr(sign) != "€"),
)
_SIZES |= {names.split()[0]: {names: 1} for names in _UNCONVERTED}
UNITS = {
    spelling.casefold(): Unit(names.split()[0], kind, Fraction(str(size)))
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for spelling in names.split()
}
BARE = Unit("", "")
SHARE = Unit("shares of 1", "%", Fraction(100))  # of the cell 14%, which is read as 0.14
ALL = (BARE, SHARE, *dict.fromkeys(UNITS.values()))
PERCENT, SECOND, CLOCK, SHORT_CLOCK = (UNITS[name] for name in ("%", "s", "h:mm", "m:ss"))

_AFTER_A_NUMBER = {"B": "bytes", "M": "mb", "G": "gb", "T": "tb", "n": "nanocores"}
_MEANINGS_OF_M = {"time": "min", "length": "metres", "cores": "millicores"}
_MONEY = r"(?:[$€£¥]|usd|eur|gbp)?"
_MULTIPLIER = re.compile(
    rf"(?-i:[GT]i?)|{_MONEY} ?(?:[kmb]|[km]i|mm|mn|mio|mln|mil|mill|mrd|bn|tn|tsd|cr|'?000s?"
    rf"|(?:dozen|hundred|thousand|grand|lakh|crore|[mb]illion|trillion)s?) ?{_MONEY}"
    "|[千万萬億亿].*",
    re.IGNORECASE,
)


def is_multiplier(word: str) -> bool:
    """Whether a number followed by this word could mean a larger one, as 1.5k does."""
    return _MULTIPLIER.fullmatch(word) is not None


def is_money(unit: Unit) -> bool:
    return re.fullmatch(CURRENCY, unit.name) is not None


def in_cell(name: str) -> Unit:
    """The unit that follows a number. Some single letters mean what they do in Kubernetes."""
    unit = UNITS.get(_AFTER_A_NUMBER.get(name) or name.casefold(), BARE)
    return BARE if unit == PERCENT else unit


def named(name: str) -> Unit:
    """The unit that a label names. A multiplier such as `$k` is a kind of its own."""
    name = name.strip().casefold().removeprefix("in ").partition(" of ")[0]  # as in % of mean
    return UNITS.get(name) or (Unit(name, name) if is_multiplier(name) else BARE)


def in_brackets(title: str) -> Unit:
    """The capital in `High (H)` is an abbreviation, and no unit."""
    initials = {word[0] for word in BRACKETS.sub("", title).upper().split()}
    found = (named(text) for text in BRACKETS.findall(title) if text not in initials)
    return next((unit for unit in found if unit != BARE), BARE)


def in_title(title: str) -> Unit:
    """The unit in a header's brackets, or the one that it ends with, as weight_kg does."""
    if BRACKETS.search(title):
        return in_brackets(title)
    words = re.findall(r"[^\W_]+|%", title.casefold())
    if "%" in words:
        return PERCENT
    return UNITS.get(words[-1], BARE) if words and len(title) > 1 else BARE


def in_names(names: list[str]) -> list[Unit]:
    """Of items. An ending such as `_ms` is a unit if most have one like it, unlike in vm-h."""
    ends = list(map(in_title, names))
    kinds = Counter(unit.kind for unit in ends if unit != BARE)
    is_shared = len(kinds) == 1 and 2 * kinds.total() > len(names)
    return ends if is_shared else list(map(in_brackets, names))


def resolved(unit: Unit, kind: str) -> Unit:
    """`m` is minutes, metres or millicores, as the kind of its neighbours shows."""
    return UNITS[_MEANINGS_OF_M[kind]] if unit.name == "m" and kind in _MEANINGS_OF_M else unit


def ratio(unit: Unit, target: Unit) -> Fraction:
    """How many of `target` make one `unit`, or 0 if they are of unlike kinds."""
    if (unit, target) == (CLOCK, SHORT_CLOCK):  # the header says what 2:05 means
        return Fraction(1)
    unit, target = resolved(unit, target.kind), resolved(target, unit.kind)
    return unit.size / target.size if unit.kind == target.kind else Fraction(0)
