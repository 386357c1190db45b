"""Checks that the capacity is in the unit of the weights, as far as the input tells."""

import numpy as np

from ckp._files.account import Level
from ckp._files.draft import Draft
from ckp._files.grids.cells import Stored, shifted
from ckp._files.items.headers import stated_unit
from ckp._files.items.settings import Statement
from ckp._files.items.spreads import is_percent
from ckp._files.items.units import UNITS, canonical, first_clash, is_multiplier, unit_of


def weight_unit(draft: Draft) -> str:
    return next(filter(None, map(stated_unit, draft.weight_titles)), "")


def check_unit(draft: Draft, in_force: list[Statement]) -> None:
    """A unit in brackets is taken at its word. A word after the number must be a known unit."""
    weights = [(title, stated_unit(title)) for title in draft.weight_titles]
    for one in draft.statements:
        if one.name != "capacity" or not (one.standard or one in in_force):
            continue
        comparable = one in in_force and weight_unit(draft) in UNITS
        suffix = UNITS.get(canonical(one.suffix), "") if comparable else ""
        if clash := first_clash([*weights, (one.label, unit_of(one.label)), (one.text, suffix)]):
            raise draft.source.error(
                f"{clash[0]!r} and {clash[1]!r} must be in the same unit", one.line
            )
        unit = one.suffix if one.suffix.isalpha() else unit_of(one.label)
        if unit and one in in_force and not weight_unit(draft) and not draft.percent_in:
            level = (
                Level.WARNING if one.suffix or any(map(is_multiplier, unit.split())) else Level.NOTE
            )
            text = f"the weights name no unit, so they are taken to be in the capacity's, {unit!r}"
            draft.source.assume(text, one.line, level)


def settle_percent(draft: Draft, stated: float | str | None) -> None:
    """A percentage is read as a fraction, so 33 must not be compared with 14%, nor 33% with 14.

    `stated` is the capacity as it was given. A workbook stores a fraction for what it shows in
    percent, which makes its author's meaning likelier, so there a doubt is only a warning.
    """
    recipe, source = draft.recipe, draft.source
    capacity = recipe.get("capacity")
    if not isinstance(capacity, int | float) or is_percent(stated) == bool(draft.percent_in):
        return
    if draft.percent_in:
        if capacity <= 1:
            return
        is_stored = not draft.percent_in.grid.delimiter
        doubt = (
            f"the weights are in percent, so the capacity {capacity:g} means {100 * capacity:g}%"
        )
        advice = "give it with a % sign"
    elif weight_unit(draft) == "%":
        recipe["capacity"] = shifted(capacity, 2)
        return
    else:
        weights = next(recipe[key] for key in ("samples", "mean", "high") if key in recipe)
        if not (np.asarray(weights, float) > 1).any():
            return
        is_stored = isinstance(stated, Stored)
        doubt = f"the weights have no % sign, so the capacity {stated} means {capacity:g}"
        advice = "give it as a plain number"
    if not is_stored:
        raise source.error(f"{doubt}; {advice}, to say what is meant")
    source.assume(doubt)
