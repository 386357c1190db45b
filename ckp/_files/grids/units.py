"""The known units, and how they convert. Any other word is not a unit, and gives BARE."""

import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ckp._base.patterns import lazy_pattern


class Unit(NamedTuple):
    name: str
    kind: str  # only units of one kind convert
    size: Fraction = Fraction(1)


CURRENCY = r"[$£¥฿\u20a0-\u20c0]"  # with Unicode's block of signs such as € and ₹
BRACKETS = lazy_pattern(r"[(\[]([^()\[\]]*)[)\]]")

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
    | {"kB KB": 1000}
    | {f"{prefix}B": 1000**k for k, prefix in enumerate("MGTP", 2)}
    | {f"{prefix}iB {prefix}i": 1024**k for k, prefix in enumerate("KMGTP", 1)},
    "cores": {"nanocores": 1e-9, "microcores": 1e-6, "millicores millicore mcpu": 0.001}
    | {"cores core vcpu vcpus": 1},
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
_BY_SPELLINGS = {
    names: Unit(names.split()[0], kind, Fraction(size if isinstance(size, int) else str(size)))
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
}
_SPELLED = {spelling: unit for names, unit in _BY_SPELLINGS.items() for spelling in names.split()}
UNITS = {spelling.casefold(): unit for spelling, unit in _SPELLED.items()}

# Kubernetes' decimal suffixes only multiply. Beside bytes, cores or money, they count those.
MULTIPLES = "multiples"
ONES = Unit("ones", MULTIPLES)
_SUFFIXES = {p: Unit(p, MULTIPLES, Fraction(1000**k)) for k, p in enumerate("kMGTPE", 1)}
_SUFFIXES |= {
    "Ei": Unit("EiB", "bytes", Fraction(1024**6)),
    "n": UNITS["nanocores"],
    "u": UNITS["microcores"],
    "B": Unit("B", "B"),  # bytes beside other bytes, but it may be billions
    "mW": Unit("mW", "mW"),
    "mWh": Unit("mWh", "mWh"),
}
# A small b means bits, but is so often typed for bytes that it converts to neither.
_SUFFIXES |= {
    spelling: Unit(f"{prefix}b", "bits", Fraction(1000**k))
    for k, prefix in enumerate("KMGTP", 1)
    for spelling in (f"{prefix}b", f"{prefix.lower()}b")
}
# In another case these symbols are other units: bits for bytes, mega for milli, or miles for Mi.
_CASE_MATTERS = lazy_pattern(r"[kmgtp](i|i?b|bps)|m(m|g|s|w|wh|hz)?|[gt]")

BARE = Unit("", "")  # of a number that has no unit
SHARE = Unit("shares of 1", "%", Fraction(100))  # of the cell 14%, which is read as 0.14
ALL = (BARE, SHARE, ONES, *dict.fromkeys([*UNITS.values(), *_SUFFIXES.values()]))
PERCENT = UNITS["%"]  # of the cell 14 under a header with (%)
SECOND = UNITS["s"]
CLOCK = UNITS["h:mm"]  # of a cell such as 2:05, counted in minutes
SHORT_CLOCK = UNITS["m:ss"]  # of the same cell, where its header says so

_MEANINGS_OF_M = {"time": "min", "length": "metres", "cores": "millicores"}
_MONEY = r"(?:[$€£¥]|usd|eur|gbp)?"
_MULTIPLIER = lazy_pattern(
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
    """Looks up the unit after a number. Its case counts wherever another case is another unit."""
    unit = _SUFFIXES.get(name) or _SPELLED.get(name)
    if unit is None and not _CASE_MATTERS.fullmatch(name.casefold()):
        unit = UNITS.get(name.casefold())
    return BARE if unit is None or unit == PERCENT else unit


def _in_label(name: str) -> Unit | None:
    """Looks up a header's unit. `memory_gb` and `(MM)` have lost their case, but `(Gb)` has not."""
    has_case = not (name.islower() or name.isupper())
    if has_case and _CASE_MATTERS.fullmatch(name.casefold()):
        return _SUFFIXES.get(name) or _SPELLED.get(name) or Unit(name, name)
    return UNITS.get(name.casefold())


def named(name: str) -> Unit:
    """Looks up the unit that a label names. A multiplier such as `$k` is a kind of its own."""
    name = re.sub(r"(?i)^in | of .*", "", name.strip())  # as in `in kg` and `% of mean`
    folded = name.casefold()
    return _in_label(name) or (Unit(folded, folded) if is_multiplier(folded) else BARE)


def in_brackets(title: str) -> Unit:
    """Returns the first unit in a header's brackets. The H of `High (H)` is an abbreviation."""
    initials = {word[0] for word in BRACKETS.sub("", title).upper().split()}
    bracketed = (named(text) for text in BRACKETS.findall(title) if text not in initials)
    return next((unit for unit in bracketed if unit != BARE), BARE)


def in_title(title: str) -> Unit:
    """Returns the unit in a header's brackets, or at its end, as in `weight_kg`."""
    if BRACKETS.search(title):
        return in_brackets(title)
    words = re.findall(r"[^\W_]+|%", title)
    if "%" in words:
        return PERCENT
    if not words or len(title) == 1:
        return BARE
    return _in_label(words[-1]) or BARE


def in_names(names: list[str]) -> list[Unit]:
    """Returns the unit in each item's name.

    An ending such as `_ms` counts only if most names have one of its kind, unlike the h of `vm-h`.
    """
    ends = list(map(in_title, names))
    kinds = Counter(unit.kind for unit in ends if unit != BARE)
    is_shared = len(kinds) == 1 and 2 * kinds.total() > len(names)
    return ends if is_shared else list(map(in_brackets, names))


def common_kind(neighbours: Iterable[Unit]) -> str:
    """Returns the kind of the first unit that means the same beside any neighbour, or else ""."""
    return next((unit.kind for unit in neighbours if unit.kind not in ("m", "B", MULTIPLES)), "")


def resolved(unit: Unit, kind: str) -> Unit:
    """Reads a suffix beside units of this kind, so that `m` is minutes, metres or millicores."""
    if unit.name == "m" and kind in _MEANINGS_OF_M:
        return UNITS[_MEANINGS_OF_M[kind]]
    if unit.name == "B" and kind == "bytes":
        return UNITS["bytes"]
    if unit.kind == MULTIPLES and (kind in ("bytes", "cores") or re.fullmatch(CURRENCY, kind)):
        return unit._replace(kind=kind)
    return unit


def ratio(unit: Unit, target: Unit) -> Fraction:
    """Returns how many of `target` make one `unit`, or 0 if they are of unlike kinds."""
    if (unit, target) == (CLOCK, SHORT_CLOCK):  # the header says what 2:05 means
        return Fraction(1)
    unit, target = resolved(unit, target.kind), resolved(target, unit.kind)
    return unit.size / target.size if unit.kind == target.kind else Fraction(0)
