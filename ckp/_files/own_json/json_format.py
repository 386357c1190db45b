"""The JSON problem file, which holds every kind of problem exactly."""

import json
import math
from typing import Any

from ckp._files.account import Level
from ckp._files.grids.source import Source
from ckp._files.own_json import json_rules
from ckp._files.own_json.json_values import hashable, plain_names, with_nulls, without_nulls
from ckp._files.recipe import KEYS, Recipe

FORMAT = "ckp-problem"

# A file gets the lowest version that has all its keys, so that older releases read what they can.
_VERSION_OF_KEY = dict.fromkeys(("missing", "shrinkage", "widening", "copies", "rules"), 2)
VERSION = max(_VERSION_OF_KEY.values())


def dumps(recipe: Recipe) -> str:
    """One key to a line. Floats are written with every digit that they need."""
    version = max(_VERSION_OF_KEY.get(key, 1) for key in recipe)
    entries = {"format": FORMAT, "version": version, **recipe}
    if "names" in entries:
        entries["names"] = plain_names(recipe["names"])
    if "missing" in entries:
        entries["samples"] = list(map(with_nulls, recipe["samples"]))
    if "copies" in entries:
        entries["copies"] = [count and int(count) for count in with_nulls(recipe["copies"])]
    if "rules" in entries:
        entries["rules"] = list(map(json_rules.encoded, recipe["rules"]))
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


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
        _decode(recipe)
    except (ValueError, RecursionError) as error:
        raise source.error(str(error)) from None
    if recipe.get("profit") is None and source.options.uses_profit:
        source.assume("no profit is given, so each item earns 1", level=Level.NOTE)
    source.record("layout", f"ckp's JSON, version {version}, with the keys {', '.join(recipe)}")
    return recipe


def _decode(recipe: Recipe) -> None:
    if isinstance(names := recipe.get("names"), list):
        recipe["names"] = hashable(names)
    if isinstance(rows := recipe.get("samples"), list):
        recipe["samples"] = [without_nulls(row, math.nan) for row in rows]
    if isinstance(copies := recipe.get("copies"), list):
        recipe["copies"] = without_nulls(copies, math.inf)
    if (rules := recipe.get("rules")) is not None:
        recipe["rules"] = json_rules.decoded(rules)
