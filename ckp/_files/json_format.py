"""The JSON problem file, which holds every kind of problem exactly."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from ckp._files.recipe import KEYS, Recipe
from ckp._files.source import Source

FORMAT, VERSION = "ckp-problem", 1


def matches(source: Source) -> bool:
    return re.match(r"\s*\{", source.text) is not None


def dumps(recipe: Recipe) -> str:
    """One key to a line. Floats are written with every digit that they need."""
    entries = {"format": FORMAT, "version": VERSION, **recipe}
    lines = [
        f'  "{key}": {json.dumps(value, default=plain_name)}' for key, value in entries.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain_name(name: object) -> object:
    if isinstance(name, np.integer | np.floating | np.bool_):
        return name.item()
    raise ValueError(f"the name {name!r} cannot be written: use text, numbers or tuples of them")


def parse(source: Source) -> Recipe:
    try:
        recipe: Recipe = json.loads(source.text, object_pairs_hook=_without_repeats)
        if isinstance(recipe.get("names"), list):
            recipe["names"] = _hashable(recipe["names"])
    except json.JSONDecodeError as error:
        raise source.error(f"invalid JSON: {error.msg}", error.lineno, str(error.colno)) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"invalid JSON: {error}") from None
    if recipe.pop("format", None) != FORMAT:
        raise source.error(f'not a problem file: it lacks "format": "{FORMAT}"')
    version = recipe.pop("version", None)
    if version != VERSION:
        advice = "; upgrade ckp" if isinstance(version, int) and version > VERSION else ""
        raise source.error(f"version is {version!r}, but this ckp reads version {VERSION}{advice}")
    for key, value in recipe.items():
        if key not in KEYS:
            raise source.error(f"unknown key {key!r}; the keys are {', '.join(KEYS)}")
        if isinstance(value, dict):
            raise source.error(f"{key} must not be an object")
    return recipe


def _without_repeats(pairs: list[tuple[str, Any]]) -> Recipe:
    if len(dict(pairs)) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {twice!r} appears twice")
    return dict(pairs)


def _hashable(name: Any) -> Any:
    if isinstance(name, dict):
        raise ValueError("a name must not be an object")
    return tuple(map(_hashable, name)) if isinstance(name, list) else name
