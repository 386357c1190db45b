"""Spreads that are stated twice, or once for all items."""

import numpy as np

from ckp._base import checks
from ckp._base.types import Mask, Numbers
from ckp._files.draft import Draft
from ckp._files.grids.cells import Notation


def agree(stated: Numbers, derived: Numbers) -> Mask:
    """Where a stated number is the derived one, within 1% or rounded to two digits or more."""
    same: Mask = np.isclose(stated, derived, 1e-2, 0)
    for places, least in (0, 10), (1, 0), (2, 0):
        same |= (stated == np.round(derived, places)) & (stated >= least) & (stated > 0)
    return same


def apply_std(draft: Draft, given: float | str) -> None:
    """Gives every item this spread, which is a share of its mean if it is a percentage."""
    recipe, source = draft.recipe, draft.source
    if recipe.get("mean") is None or recipe.get("cov") is not None:
        raise source.error("std is given, but the file has no independent means to go with it")
    try:
        mean = checks.column("mean", recipe["mean"]).values
        value = checks.number("std", number_of("std", given))
    except ValueError as error:
        raise source.error(str(error)) from None
    relative = is_percent(given)
    if recipe.get("std") is not None and np.any(recipe["std"]):
        source.omit("setting", "std", "an option overrides it")
    recipe["std"] = mean * float(value) if relative else np.full(len(mean), value)
    source.record("std", f"{given}{' of each mean' * relative}, from the option")


def is_percent(given: object) -> bool:
    return isinstance(given, str) and given.strip().endswith("%")


def number_of(name: str, given: float | str) -> float:
    """An option that is a number, or a percentage as text."""
    if not isinstance(given, str):
        return given
    try:
        if is_percent(given):
            return Notation().number(given.strip())
    except ValueError:
        pass
    raise ValueError(f"{name} is {given!r}, but must be a number, or a percentage such as '20%'")
