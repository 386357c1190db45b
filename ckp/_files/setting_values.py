"""Settles the capacity and the other settings, between the file and the options."""

import re
from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._base.types import Reals
from ckp._files.classify.headers import SETTINGS, word
from ckp._files.classify.scale import Scale, quantity_of
from ckp._files.classify.settings import Statement
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, is_amount, is_number, shifted
from ckp._files.grids.units import BARE, PERCENT, SHARE
from ckp._files.options import option
from ckp._files.recipe import Draft, Recipe
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, located

_OVERRIDDEN = "an option overrides it"
# A number, then a word, and then a remark. It has no further number, as 2 x 32 and 7 h 30 have.
_WORDED = re.compile(r"([^a-zA-Z]*\d ?%?) ?([^\W\d]*)(?:[ ,;.]\D*)?(?:\(.*\))?")


def with_std(draft: Draft, given: float | str) -> Judged[Draft]:
    """Gives every item this spread, which is a share of its mean if it is a percentage."""
    recipe, source = draft.recipe, draft.source
    if recipe.get("mean") is None or recipe.get("cov") is not None:
        raise source.error("std is given, but the file has no independent means to go with it")
    with source.blaming():
        mean, std = checks.column("mean", recipe["mean"]).values, quantity_of("std", given)
        share = std.unit == SHARE
        value = checks.number("std", std.value if share else draft.scale.convert(std, "the std"))
    if np.any(recipe.get("std")):
        yield source.omit("setting", "std", _OVERRIDDEN)
    yield source.obeys("std", f"{given} of each mean" if share else str(given))
    return draft.adding(std=mean * float(value) if share else np.full(len(mean), value))


def with_options(draft: Draft) -> Judged[Draft]:
    """An option wins over the file."""
    source, options = draft.source, draft.source.options
    recipe, scale, stated = dict(draft.recipe), draft.scale, Recipe()
    for name in (name for name in SETTINGS if recipe.get(name) is not None):
        if options.overrides(name):
            yield source.omit("setting", f"{name} {recipe.pop(name)}", _OVERRIDDEN, DETAIL)
        elif draft.shape:
            yield source.says(name, f"{recipe[name]}, from the file", NOTE)
    for one in draft.statements:
        if not options.overrides(one.name):
            stated[one.name] = yield from _agreed(draft, one, stated)
            continue
        level = DETAIL if word(one.label) == one.name else NOTE
        yield source.omit_row((one.line, [one.label, one.text]), _OVERRIDDEN, level)
        if one.name == "capacity" and BARE != units.in_title(one.label) != scale.unit != BARE:
            both = f"{one.label!r} and {scale.evidence!r}"  # a bare option could mean either
            scale = replace(scale, doubt=f"{both} must be in the same unit for that")
    if stated.keys() >= {"confidence", "z"}:
        raise source.error(f"both a confidence and z are given; pass one {option('confidence')}")
    for name in SETTINGS:
        if (value := getattr(options, name)) is not None:
            stated[name] = value
            yield source.obeys(name, str(value))
    if (value := options.capacity) is not None:
        with source.blaming():
            stated["capacity"] = _capacity(draft, scale, quantity_of("capacity", value), value)
    if options.independent and recipe.get("cov") is not None:
        raise source.error(f"items with a covariance cannot be independent {option('independent')}")
    if recipe.get("samples") is not None:
        stated |= {"correlated": False} if options.independent else {}
        stated |= {"missing": "skip"} if options.missing == "skip" and not options.samples else {}
    if options.calibrate is not None:
        stated["calibrate"] = options.calibrate
    return replace(draft, recipe=recipe | stated)


def _agreed(draft: Draft, one: Statement, earlier: Recipe) -> Judged[object]:
    source = draft.source
    place = f"{source.row_word} {one.line} {one.where}".strip() if one.line else one.where
    try:
        value = yield from _value(draft, one)
        if earlier.get(one.name, value) != value:
            raise ValueError(f"{one.text!r} differs from one given elsewhere {option(one.name)}")
    except ValueError as error:
        raise ValueError(located(f"{one.name}: {error}", source.name, place)) from None
    yield source.says(one.name, f"{one.text}, from {one.label!r}{place and ' in '}{place}", NOTE)
    return value


def _value(draft: Draft, one: Statement) -> Judged[float | str]:
    """Its unit follows the number, or else is in the label. Any other word is a remark."""
    if one.name == "distribution":
        return one.text.partition(" ")[0].casefold()
    scaled = one.name == "capacity" and draft.scale.unit != BARE
    number, after = one.text, ""
    if not (is_number(number) or (scaled and is_amount(number))):
        number, after = match.groups() if (match := _WORDED.fullmatch(number)) else ("", "")
        if not is_number(number) or units.is_multiplier(after):
            raise ValueError(f"{one.text!r} is not a plain number; write it out {option(one.name)}")
    notation = draft.table.notation if draft.table else Notation()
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
        level = WARNING if after or units.is_multiplier(name) else NOTE
        yield draft.source.guess("units", text, level, one.line)
    return _capacity(draft, draft.scale, Quantity(value, own), number)


def _weights_of(draft: Draft) -> Reals:
    """A typical weight of each item."""
    if (logs := draft.recipe.get("logs")) is not None:
        return np.array([np.max(logs[kind]) for kind in draft.recipe["kind"]], float)
    found = (draft.recipe.get(key) for key in ("mean", "high", "samples"))
    weights = np.array(next((one for one in found if one is not None), []), float)
    return np.nan_to_num(weights).max(axis=0) if weights.ndim == 2 else weights


def _capacity(draft: Draft, scale: Scale, given: Quantity, written: float | str) -> float:
    """A percentage is read as a fraction, so 33% may be compared with 0.14, but not with 14."""
    if given.unit != SHARE or scale.unit != BARE:
        return scale.convert(given, f"the capacity {written!r}")
    if np.any(_weights_of(draft) > 1):
        doubt = f"the weights have no % sign, so the capacity {written} means {given.value:g}"
        raise ValueError(f"{doubt}; give it as a plain number {option('capacity')}")
    return given.value
