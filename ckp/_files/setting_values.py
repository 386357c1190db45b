"""Decides the capacity, the confidence and the other settings, from the file and the options.

An option wins over the file. `classify/settings.py` has found the file's settings as text, and here
they are parsed, in the unit of the weights. It is called by `assembly.py`.
"""

from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.patterns import lazy_pattern
from ckp._files.arguments import ProblemArguments
from ckp._files.classify.headers import SETTINGS, word
from ckp._files.classify.scale import Scale, quantity_of
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, is_amount, is_number, shifted
from ckp._files.grids.units import BARE, PERCENT, SHARE, Unit
from ckp._files.notes import DETAIL, DOUBTFUL, ROUTINE, located
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem

_OVERRIDDEN = "an option overrides it"
# A number, then a word, and then a remark. It has no further number, as 2 x 32 and 7 h 30 have.
_WORDED = lazy_pattern(r"([^a-zA-Z]*\d ?%?) ?([^\W\d]*)(?:[ ,;.]\D*)?(?:\(.*\))?")


def with_std(parsed: ParsedProblem, given: float | str) -> ParsedProblem:
    """Gives every item this spread, which is a share of its mean if it is a percentage."""
    arguments, source = parsed.arguments, parsed.source
    if arguments.get("mean") is None or arguments.get("cov") is not None:
        raise source.error("std is given, but the file has no independent means to go with it")
    with source.locating_errors():
        mean = checks.column("mean", arguments["mean"]).values
        std = quantity_of("std", given)
        is_share = std.unit == SHARE
        value = checks.number(
            "std", std.value if is_share else parsed.scale.convert(std, "the std")
        )
    if np.any(arguments.get("std")):
        source.note_omitted("setting", "std", _OVERRIDDEN)
    source.note_option("std", f"{given} of each mean" if is_share else str(given))
    return parsed.with_arguments(std=mean * float(value) if is_share else np.full(len(mean), value))


def with_settings(parsed: ParsedProblem) -> ParsedProblem:
    """Puts the final value of each setting among the arguments, and notes where it came from."""
    arguments = _without_overridden(parsed)
    from_file = _from_file(parsed)
    return replace(parsed, arguments=arguments | from_file | _from_options(parsed))


def _without_overridden(parsed: ParsedProblem) -> ProblemArguments:
    """Drops those settings of ckp's JSON or of a published instance that an option replaces."""
    source = parsed.source
    arguments = dict(parsed.arguments)
    for name in SETTINGS:
        if arguments.get(name) is None:
            continue
        if source.options.overrides(name):
            source.note_omitted("setting", f"{name} {arguments.pop(name)}", _OVERRIDDEN, DETAIL)
        elif parsed.shape:
            source.note_fact(name, f"{arguments[name]}, from the file", ROUTINE)
    return arguments


def _from_file(parsed: ParsedProblem) -> ProblemArguments:
    """Parses the settings that a table states and no option replaces. Repeats must agree."""
    source = parsed.source
    values: ProblemArguments = {}
    for setting in parsed.settings:
        name, label, text, line, where = setting
        if source.options.overrides(name):
            level = DETAIL if word(label) == name else ROUTINE
            source.note_omitted_row((line, [label, text]), _OVERRIDDEN, level)
            continue
        place = f"{source.row_word} {line} {where}".strip() if line else where
        try:
            value = _parsed_setting(parsed, setting)
            if values.setdefault(name, value) != value:
                raise ValueError(f"{text!r} differs from one given elsewhere {option(name)}")
        except ValueError as error:
            raise ValueError(located(f"{name}: {error}", source.name, place)) from None
        values[name] = value
        origin = f"{label!r} in {place}" if place else repr(label)
        source.note_fact(name, f"{text}, from {origin}", ROUTINE)
    if "confidence" in values and "z" in values:
        raise source.error(f"both a confidence and z are given; pass one {option('confidence')}")
    return values


def _from_options(parsed: ParsedProblem) -> ProblemArguments:
    """Returns the arguments that the options give, with the capacity in the weights' unit."""
    source, options = parsed.source, parsed.source.options
    values: ProblemArguments = {}
    for name in SETTINGS:
        if getattr(options, name) is not None:
            values[name] = getattr(options, name)
            source.note_option(name, str(values[name]))
    if options.capacity is not None:
        values["capacity"] = capacity_from_option(parsed, options.capacity)
    if options.independent and parsed.arguments.get("cov") is not None:
        raise source.error(f"items with a covariance cannot be independent {option('independent')}")
    if parsed.arguments.get("samples") is not None:
        if options.independent:
            values["correlated"] = False
        if options.missing == "skip" and not options.samples:  # The samples are those of JSON.
            values["missing"] = "skip"
    if options.calibrate is not None:
        values["calibrate"] = options.calibrate
    return values


def capacity_from_option(parsed: ParsedProblem, given: float | str) -> float:
    """Converts a capacity that an option gives, such as "8h", to the unit of the weights."""
    with parsed.source.locating_errors():
        capacity = quantity_of("capacity", given)
        return _converted_capacity(parsed, _scale_for_option(parsed), capacity, given)


def _scale_for_option(parsed: ParsedProblem) -> Scale:
    """Returns the weights' scale, with a doubt if the file's capacity is labelled in another unit.

    A bare number in the option could then be meant in either.
    """
    scale = parsed.scale
    for setting in parsed.settings:
        unit = units.in_title(setting.label)
        if setting.name == "capacity" and unit != scale.unit and BARE not in (unit, scale.unit):
            both = f"{setting.label!r} and {scale.evidence!r}"
            scale = replace(scale, doubt=f"{both} must be in the same unit for that")
    return scale


def _parsed_setting(parsed: ParsedProblem, setting: StatedSetting) -> float | str:
    """Parses a setting's text, such as "99%", "8 hours" or "normal (assumed)"."""
    if setting.name == "distribution":
        return setting.text.partition(" ")[0].casefold()
    takes_units = setting.name == "capacity" and parsed.scale.unit != BARE
    number, next_word = _number_and_word(setting, takes_units)
    notation = parsed.table.notation if parsed.table else Notation()
    quantity = notation.quantity(number, signed=False)
    named_unit = units.named(next_word)
    if named_unit == BARE:
        named_unit = units.in_title(setting.label)

    if setting.name != "capacity":  # Under `Confidence (%)`, 95 means 0.95.
        is_in_percent = named_unit == PERCENT and quantity.value > 1
        return shifted(quantity.value, -2) if is_in_percent else quantity.value
    if takes_units and named_unit != BARE:
        if quantity.unit == BARE or units.is_money(quantity.unit):
            quantity = Quantity(quantity.value, named_unit)
    elif quantity.unit != SHARE and (next_word or named_unit != BARE):
        _assume_unit_of_weights(parsed, setting, next_word, named_unit)
    return _converted_capacity(parsed, parsed.scale, quantity, number)


def _number_and_word(setting: StatedSetting, takes_units: bool) -> tuple[str, str]:
    """Splits a setting's text into its number and the word after it, and drops any remark.

    With `takes_units`, an amount such as "1h 30m" counts as the number.
    """
    text = setting.text
    if is_number(text) or (takes_units and is_amount(text)):
        return text, ""
    match = _WORDED.fullmatch(text)
    if match is None or not is_number(match[1]) or units.is_multiplier(match[2]):
        raise ValueError(f"{text!r} is not a plain number; write it out {option(setting.name)}")
    return match[1], match[2]


def _assume_unit_of_weights(
    parsed: ParsedProblem, setting: StatedSetting, next_word: str, unit: Unit
) -> None:
    """Deals with a capacity whose unit cannot be converted to that of the weights.

    A currency is assumed to be theirs, with a note. Any other unit or word is an error.
    """
    name = next_word or unit.name
    if not units.is_money(unit):
        advice = f"give it as a plain number in their unit {option('capacity')}"
        if parsed.scale.unit == BARE:
            advice += ", or name theirs in its header, as in 'weight (kg)'"
        raise ValueError(f"{name!r} may not be the unit of the weights; {advice}")
    text = f"the capacity's unit, {name!r}, is taken to be that of the weights"
    parsed.source.note_guess("units", text, DOUBTFUL if next_word else ROUTINE, setting.line)


def _converted_capacity(
    parsed: ParsedProblem, scale: Scale, capacity: Quantity, written: float | str
) -> float:
    """Converts the capacity to the weights' `scale`. An error quotes it as it was `written`.

    A percentage is read as a fraction, so 33% may be compared with 0.14, but not with 14.
    """
    if capacity.unit != SHARE or scale.unit != BARE:
        return scale.convert(capacity, f"the capacity {written!r}")
    if _has_weight_above_one(parsed.arguments):
        doubt = f"the weights have no % sign, so the capacity {written} means {capacity.value:g}"
        raise ValueError(f"{doubt}; give it as a plain number {option('capacity')}")
    return capacity.value


def _has_weight_above_one(arguments: ProblemArguments) -> bool:
    """Whether any item's mean, upper bound or observation shows that it is no fraction."""
    if arguments.get("logs") is not None:
        return any(np.max(arguments["logs"][kind]) > 1 for kind in arguments["kind"])
    for key in "mean", "high", "samples":
        if arguments.get(key) is not None:
            return bool(np.any(np.array(arguments[key], float) > 1))
    return False
