"""Settles the capacity and the other settings, between the file and the options."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ckp._base import checks
from ckp._files.classify.settings import Statement
from ckp._files.grids import units
from ckp._files.grids.cells import Notation, Quantity, Stored, is_amount, shifted
from ckp._files.grids.scale import Scale, quantity_of
from ckp._files.grids.units import BARE, PERCENT
from ckp._files.options import SETTINGS, option
from ckp._files.recipe import Draft, Recipe
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, located
from ckp._model.distributions import DISTRIBUTIONS

# After a number, this shows that it was only the start of a value: 2 x 32, 7 h 30, 10-12.
_GOES_ON = re.compile(
    r"(?![,;.] +\d+ +[^\W\d])\s*(?:[^\w\s(]+|x|to|or|and|h|hrs?|hours?|min|d|days?|lbs?|ft)?\s*\d"
    r"|\s*\w+\s*[x×*+] ?\d|[^\W\d]\d\d|\s*[½¼¾²³]",
    re.IGNORECASE,
)


def with_std(draft: Draft, given: float | str) -> Judged[Draft]:
    """Gives every item this spread, which is a share of its mean if it is a percentage."""
    recipe, source = draft.recipe, draft.source
    if recipe.get("mean") is None or recipe.get("cov") is not None:
        raise source.error("std is given, but the file has no independent means to go with it")
    with source.blaming():
        mean, std = checks.column("mean", recipe["mean"]).values, quantity_of("std", given)
        share = std.unit == PERCENT
        value = checks.number("std", std.value if share else draft.scale.convert(std, "the std"))
    if recipe.get("std") is not None and np.any(recipe["std"]):
        yield source.omit("setting", "std", "an option overrides it")
    yield source.obeys("std", f"{given}{' of each mean' * share}")
    return draft.adding(std=mean * float(value) if share else np.full(len(mean), value))


def with_options(draft: Draft, statements: Sequence[Statement]) -> Judged[Recipe]:
    """The whole recipe. An option wins over the file, and a setting's own name over `Budget`."""
    source, options = draft.source, draft.source.options
    recipe, scale = dict(draft.recipe), draft.scale
    for name in (name for name in SETTINGS if recipe.get(name) is not None):
        if options.overrides(name):
            label = f"{name} {recipe.pop(name)}"
            yield source.omit("setting", label, "an option overrides it", DETAIL)
        elif draft.shape:
            yield source.says(name, f"{recipe[name]}, from the file", NOTE)
    standard, stated = {one.name for one in statements if one.standard}, Recipe()
    for one in statements:
        name, row = one.name, (one.line, [one.label, one.text])
        if name in standard and not one.standard:
            yield source.omit_row(row, f"the {name} is given elsewhere")
        elif options.overrides(name):
            yield source.omit_row(row, "an option overrides it", DETAIL if one.standard else NOTE)
            if name == "capacity" and BARE != units.in_title(one.label) != scale.unit != BARE:
                both = f"{one.label!r} and {scale.evidence!r}"  # a bare option could mean either
                scale = replace(scale, doubt=f"{both} must be in the same unit for that")
        else:
            stated[name] = yield from _agreed(draft, one, stated)
    # A sheet often shows the z that goes with its confidence. Any other pair is refused later.
    model = DISTRIBUTIONS.get(options.distribution or stated.get("distribution", "normal"))
    confidence, z = stated.get("confidence", 0), stated.get("z", math.inf)
    if model and 0.5 <= confidence < 1 and abs(model.safety_factor(confidence) - z) < 0.01:
        del stated["z"]
    for name in SETTINGS:
        if (value := getattr(options, name)) is not None:
            stated[name] = value
            yield source.obeys(name, str(value))
    if (value := options.capacity) is not None:
        with source.blaming():
            given = quantity_of("capacity", value)
            stated["capacity"] = yield from _capacity(draft, scale, given, value)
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
            raise ValueError(f"{one.text!r} differs from the {one.name} given elsewhere")
    except ValueError as error:
        raise ValueError(located(f"{one.name}: {error}", source.name, place)) from None
    origin = f"from {one.label!r}" + f" in {place}" * bool(place)
    yield source.says(one.name, f"{one.text}, {origin}", NOTE)
    return value


def _value(draft: Draft, one: Statement) -> Judged[float | str]:
    """Its unit follows the number, or else is in the label. Any other word after it is a remark."""
    if one.name == "distribution":
        return one.number.casefold()
    notation, suffix = draft.table.notation if draft.table else Notation(), one.suffix
    scaled = one.name == "capacity" and (draft.scale.unit != BARE or draft.scale.percent_in)
    if scaled and one.tail and is_amount(one.text):
        return (yield from _capacity(draft, draft.scale, notation.quantity(one.text), one.text))
    unit, labelled = units.named(suffix), units.in_title(one.label)
    attached = suffix and one.tail.startswith(suffix) and not re.match(r"[^\W\d_]{2}", suffix)
    doubtful = not scaled if units.is_multiplier(suffix) else attached and unit == BARE
    if doubtful or _GOES_ON.match(one.tail):
        raise ValueError(f"{one.text!r} is not a plain number; write it out in full")
    value, sign = notation.quantity(one.number, signed=False)
    if one.name != "capacity":
        return shifted(value, -2) if PERCENT in (unit, labelled) and value > 1 else value
    word = suffix if suffix.isalpha() else labelled.name
    if word and not scaled and sign != PERCENT:
        level = WARNING if suffix or units.is_multiplier(word) else NOTE
        text = f"the weights name no unit, so they are taken to be in the capacity's, {word!r}"
        yield draft.source.guess("units", text, level, one.line)
    unit = next((u for u in (unit, labelled) if u != BARE and scaled and sign != PERCENT), sign)
    given = Quantity(shifted(value, -2) if unit == PERCENT != sign else value, unit)
    return (yield from _capacity(draft, draft.scale, given, one.number))


def _capacity(draft: Draft, scale: Scale, given: Quantity, written: float | str) -> Judged[float]:
    """A percentage is read as a fraction, so 33 must not be compared with 14%, nor 33% with 14.

    A workbook stores a fraction for what it shows in percent, which makes its author's meaning
    likelier, so there a doubt is only a warning.
    """
    value = scale.convert(given, f"the capacity {written!r}")
    above_one = (np.array(draft.recipe.get(key), float) > 1 for key in ("samples", "mean", "high"))
    if scale.percent_in and given.unit != PERCENT and checks.number("capacity", value) > 1:
        is_stored, advice = not scale.percent_in.grid.delimiter, "give it with a % sign"
        doubt = f"the weights are in percent, so the capacity {value:g} means {100 * value:g}%"
    elif given.unit == PERCENT and scale == Scale() and any(map(np.any, above_one)):
        is_stored, advice = isinstance(written, Stored), "give it as a plain number"
        doubt = f"the weights have no % sign, so the capacity {written} means {value:g}"
    else:
        return value
    if not is_stored:
        raise ValueError(f"{doubt}; {advice}, to say what is meant")
    yield draft.source.guess("capacity", doubt)
    return value
