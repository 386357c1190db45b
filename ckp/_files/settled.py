"""Settles the capacity and the other settings, between the file and the options."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._files.classify.headers import word
from ckp._files.classify.settings import Statement
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, is_amount, is_number, shifted
from ckp._files.grids.scale import Scale, quantity_of
from ckp._files.grids.units import BARE, PERCENT, SHARE
from ckp._files.options import SETTINGS, option
from ckp._files.recipe import Draft, Recipe
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, located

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
    if recipe.get("std") is not None and np.any(recipe["std"]):
        yield source.omit("setting", "std", "an option overrides it")
    yield source.obeys("std", f"{given}{' of each mean' * share}")
    return draft.adding(std=mean * float(value) if share else np.full(len(mean), value))


def with_options(draft: Draft, statements: Sequence[Statement]) -> Judged[Recipe]:
    """The whole recipe, in which an option wins over the file."""
    source, options = draft.source, draft.source.options
    recipe, scale, stated = dict(draft.recipe), draft.scale, Recipe()
    for name in (name for name in SETTINGS if recipe.get(name) is not None):
        if options.overrides(name):
            label = f"{name} {recipe.pop(name)}"
            yield source.omit("setting", label, "an option overrides it", DETAIL)
        elif draft.shape:
            yield source.says(name, f"{recipe[name]}, from the file", NOTE)
    for one in statements:
        if not options.overrides(one.name):
            stated[one.name] = yield from _agreed(draft, one, stated)
            continue
        level = DETAIL if word(one.label) == one.name else NOTE
        yield source.omit_row((one.line, [one.label, one.text]), "an option overrides it", level)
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
    yield from (source.obeys("rule", str(rule)) for rule in options.rules)
    return recipe | stated | {"rules": [*(recipe.get("rules") or ()), *options.rules] or None}


def _agreed(draft: Draft, one: Statement, earlier: Recipe) -> Judged[object]:
    source = draft.source
    place = f"{f'{source.row_word} {one.line}' * bool(one.line)} {one.where}".strip()
    try:
        value = yield from _value(draft, one)
        if earlier.get(one.name, value) != value:
            raise ValueError(
                f"{one.text!r} differs from the one given elsewhere {option(one.name)}"
            )
    except ValueError as error:
        raise ValueError(located(f"{one.name}: {error}", source.name, place)) from None
    unit = units.in_title(one.label).name * is_number(one.text) if one.name == "capacity" else ""
    origin = f"from {one.label!r}" + f" in {place}" * bool(place)
    yield source.says(one.name, f"{f'{one.text} {unit}'.strip()}, {origin}", NOTE)
    return value


def _value(draft: Draft, one: Statement) -> Judged[float | str]:
    """Its unit follows the number, or else is in the label. Any other word is a remark."""
    if one.name == "distribution":
        return one.text.partition(" ")[0].casefold()
    notation, scale = draft.table.notation if draft.table else Notation(), draft.scale
    scaled = one.name == "capacity" and scale.unit != BARE
    number, after = one.text, ""
    if not (is_number(number) or (scaled and is_amount(number))):
        number, after = match.groups() if (match := _WORDED.fullmatch(number)) else ("", "")
        if not is_number(number) or units.is_multiplier(after):
            raise ValueError(f"{one.text!r} is not a plain number; write it out {option(one.name)}")
    value, own = notation.quantity(number, signed=False)
    unit = units.named(after) if units.named(after) != BARE else units.in_title(one.label)
    if one.name != "capacity":
        return shifted(value, -2) if unit == PERCENT and value > 1 else value
    if not scaled and own != SHARE and (name := after or unit.name):
        text = f"the weights name no unit, so they are taken to be in the capacity's, {name!r}"
        level = WARNING if after or units.is_multiplier(name) else NOTE
        yield draft.source.guess("units", text, level, one.line)
    elif after and unit == BARE:
        text = f"{after!r} is no known unit, so the capacity is taken to be in that of the weights"
        yield draft.source.guess("units", text, row=one.line)
    labelled = scaled and unit != BARE and (own == BARE or units.is_money(own))
    return _capacity(draft, scale, Quantity(value, unit if labelled else own), number)


def _capacity(draft: Draft, scale: Scale, given: Quantity, written: float | str) -> float:
    """A percentage is read as a fraction, so 33% must not be compared with 14."""
    value = scale.convert(given, f"the capacity {written!r}")
    above_one = (np.array(draft.recipe.get(key), float) > 1 for key in ("samples", "mean", "high"))
    if given.unit == SHARE and scale.unit == BARE and any(map(np.any, above_one)):
        doubt = f"the weights have no % sign, so the capacity {written} means {value:g}"
        raise ValueError(f"{doubt}; give it as a plain number {option('capacity')}")
    return value
