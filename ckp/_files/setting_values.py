"""Settles the capacity and the other settings, between the file and the options."""

import re
from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.types import Reals
from ckp._files.arguments import ProblemArguments
from ckp._files.classify.headers import SETTINGS, word
from ckp._files.classify.scale import Scale, quantity_of
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, is_amount, is_number, shifted
from ckp._files.grids.units import BARE, PERCENT, SHARE
from ckp._files.notes import DETAIL, DOUBTFUL, ROUTINE, located
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem

_OVERRIDDEN = "an option overrides it"
# A number, then a word, and then a remark. It has no further number, as 2 x 32 and 7 h 30 have.
_WORDED = re.compile(r"([^a-zA-Z]*\d ?%?) ?([^\W\d]*)(?:[ ,;.]\D*)?(?:\(.*\))?")


def with_std(parsed: ParsedProblem, given: float | str) -> ParsedProblem:
    """Gives every item this spread, which is a share of its mean if it is a percentage."""
    arguments, source = parsed.arguments, parsed.source
    if arguments.get("mean") is None or arguments.get("cov") is not None:
        raise source.error("std is given, but the file has no independent means to go with it")
    with source.locating_errors():
        mean, std = checks.column("mean", arguments["mean"]).values, quantity_of("std", given)
        share = std.unit == SHARE
        value = checks.number("std", std.value if share else parsed.scale.convert(std, "the std"))
    if np.any(arguments.get("std")):
        source.note_omitted("setting", "std", _OVERRIDDEN)
    source.note_option("std", f"{given} of each mean" if share else str(given))
    return parsed.with_arguments(std=mean * float(value) if share else np.full(len(mean), value))


def with_settings(parsed: ParsedProblem) -> ParsedProblem:
    """An option wins over the file."""
    source, options = parsed.source, parsed.source.options
    arguments, scale, stated = dict(parsed.arguments), parsed.scale, ProblemArguments()
    for name in (name for name in SETTINGS if arguments.get(name) is not None):
        if options.overrides(name):
            source.note_omitted("setting", f"{name} {arguments.pop(name)}", _OVERRIDDEN, DETAIL)
        elif parsed.shape:
            source.note_fact(name, f"{arguments[name]}, from the file", ROUTINE)
    for one in parsed.settings:
        if not options.overrides(one.name):
            stated[one.name] = _agreed(parsed, one, stated)
            continue
        level = DETAIL if word(one.label) == one.name else ROUTINE
        source.note_omitted_row((one.line, [one.label, one.text]), _OVERRIDDEN, level)
        if one.name == "capacity" and BARE != units.in_title(one.label) != scale.unit != BARE:
            both = f"{one.label!r} and {scale.evidence!r}"  # a bare option could mean either
            scale = replace(scale, doubt=f"{both} must be in the same unit for that")
    if stated.keys() >= {"confidence", "z"}:
        raise source.error(f"both a confidence and z are given; pass one {option('confidence')}")
    for name in SETTINGS:
        if (value := getattr(options, name)) is not None:
            stated[name] = value
            source.note_option(name, str(value))
    if (value := options.capacity) is not None:
        with source.locating_errors():
            stated["capacity"] = _capacity(parsed, scale, quantity_of("capacity", value), value)
    if options.independent and arguments.get("cov") is not None:
        raise source.error(f"items with a covariance cannot be independent {option('independent')}")
    if arguments.get("samples") is not None:
        stated |= {"correlated": False} if options.independent else {}
        stated |= {"missing": "skip"} if options.missing == "skip" and not options.samples else {}
    if options.calibrate is not None:
        stated["calibrate"] = options.calibrate
    return replace(parsed, arguments=arguments | stated)


def _agreed(parsed: ParsedProblem, one: StatedSetting, earlier: ProblemArguments) -> object:
    source = parsed.source
    place = f"{source.row_word} {one.line} {one.where}".strip() if one.line else one.where
    try:
        value = _value(parsed, one)
        if earlier.get(one.name, value) != value:
            raise ValueError(f"{one.text!r} differs from one given elsewhere {option(one.name)}")
    except ValueError as error:
        raise ValueError(located(f"{one.name}: {error}", source.name, place)) from None
    source.note_fact(one.name, f"{one.text}, from {one.label!r}{place and ' in '}{place}", ROUTINE)
    return value


def _value(parsed: ParsedProblem, one: StatedSetting) -> float | str:
    """Its unit follows the number, or else is in the label. Any other word is a remark."""
    if one.name == "distribution":
        return one.text.partition(" ")[0].casefold()
    scaled = one.name == "capacity" and parsed.scale.unit != BARE
    number, after = one.text, ""
    if not (is_number(number) or (scaled and is_amount(number))):
        number, after = match.groups() if (match := _WORDED.fullmatch(number)) else ("", "")
        if not is_number(number) or units.is_multiplier(after):
            raise ValueError(f"{one.text!r} is not a plain number; write it out {option(one.name)}")
    notation = parsed.table.notation if parsed.table else Notation()
    value, own = notation.quantity(number, signed=False)
    unit = units.named(after) if units.named(after) != BARE else units.in_title(one.label)
    if one.name != "capacity":
        return shifted(value, -2) if unit == PERCENT and value > 1 else value
    if scaled and unit != BARE:
        own = unit if own == BARE or units.is_money(own) else own
    elif own != SHARE and (name := after or unit.name):
        if not units.is_money(unit):
            advice = f"give it as a plain number in their unit {option('capacity')}"
            advice += "" if scaled else ", or name theirs in its header, as in 'weight (kg)'"
            raise ValueError(f"{name!r} may not be the unit of the weights; {advice}")
        text = f"the capacity's unit, {name!r}, is taken to be that of the weights"
        level = DOUBTFUL if after or units.is_multiplier(name) else ROUTINE
        parsed.source.note_guess("units", text, level, one.line)
    return _capacity(parsed, parsed.scale, Quantity(value, own), number)


def _weights_of(parsed: ParsedProblem) -> Reals:
    """A typical weight of each item."""
    if (logs := parsed.arguments.get("logs")) is not None:
        return np.array([np.max(logs[kind]) for kind in parsed.arguments["kind"]], float)
    found = (parsed.arguments.get(key) for key in ("mean", "high", "samples"))
    weights = np.array(next((one for one in found if one is not None), []), float)
    return np.nan_to_num(weights).max(axis=0) if weights.ndim == 2 else weights


def _capacity(parsed: ParsedProblem, scale: Scale, given: Quantity, written: float | str) -> float:
    """A percentage is read as a fraction, so 33% may be compared with 0.14, but not with 14."""
    if given.unit != SHARE or scale.unit != BARE:
        return scale.convert(given, f"the capacity {written!r}")
    if np.any(_weights_of(parsed) > 1):
        doubt = f"the weights have no % sign, so the capacity {written} means {given.value:g}"
        raise ValueError(f"{doubt}; give it as a plain number {option('capacity')}")
    return given.value
