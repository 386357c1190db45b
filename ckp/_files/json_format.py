"""The JSON problem file, which holds every kind of problem exactly."""

import json
import math
from typing import Any

import numpy as np

from ckp._files.recipe import KEYS, Recipe
from ckp._files.source import Source

FORMAT = "ckp-problem"

# A file gets the lowest version that has all its keys, so that older releases read what they can.
_VERSION_OF_KEY = {"missing": 2}
VERSION = max(_VERSION_OF_KEY.values())


def dumps(recipe: Recipe) -> str:
    """One key to a line. Floats are written with every digit that they need."""
    version = max(_VERSION_OF_KEY.get(key, 1) for key in recipe)
    entries = {"format": FORMAT, "version": version, **recipe}
    if "names" in entries:
        entries["names"] = plain_names(recipe["names"])
    if "missing" in entries:
        entries["samples"] = [
            [None if math.isnan(v) else v for v in row] for row in recipe["samples"]
        ]
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain_names(name: object) -> object:
    """A name, or a list of them, as JSON can hold it. NaN and infinity become text."""
    if isinstance(name, list | tuple):
        return list(map(plain_names, name))
    if isinstance(name, np.integer | np.floating | np.bool_):
        name = name.item()
    if isinstance(name, float) and not math.isfinite(name):
        return str(name)
    if name is None or isinstance(name, str | int | float):
        return name
    raise ValueError(f"the name {name!r} cannot be written: use text, numbers or tuples of them")


def is_own(content: Any) -> bool:
    """Whether decoded JSON claims to be this format, rightly or not."""
    return isinstance(content, dict) and (
        "format" in content or {"version", "profit"} <= {*content}
    )


def parse(source: Source, recipe: Recipe) -> Recipe:
    if recipe.pop("format", None) != FORMAT:
        raise source.error(f'not a problem file: it lacks "format": "{FORMAT}"')
    version = recipe.pop("version", None)
    if version not in range(1, VERSION + 1):
        advice = "; upgrade ckp" if isinstance(version, int) and version > VERSION else ""
        raise source.error(f"version is {version!r}, but this ckp reads 1 to {VERSION}{advice}")
    for key, value in recipe.items():
        if key not in KEYS:
            raise source.error(f"unknown key {key!r}; the keys are {', '.join(KEYS)}")
        if isinstance(value, dict):
            raise source.error(f"{key} must not be an object")
    try:
        if isinstance(recipe.get("names"), list):
            recipe["names"] = _hashable(recipe["names"])
    except (ValueError, RecursionError) as error:
        raise source.error(f"invalid JSON: {error}") from None
    if isinstance(rows := recipe.get("samples"), list):
        recipe["samples"] = [
            [math.nan if value is None else value for value in row]
            if isinstance(row, list)
            else row
            for row in rows
        ]
    source.record("layout", f"ckp's JSON, version {version}, with the keys {', '.join(recipe)}")
    return recipe


def _hashable(name: Any) -> Any:
    if isinstance(name, dict):
        raise ValueError("a name must not be an object")
    return tuple(map(_hashable, name)) if isinstance(name, list) else name
