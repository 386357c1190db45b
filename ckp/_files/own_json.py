"""Writes and reads ckp's own JSON format, which holds every kind of problem exactly.

A file is an object with the arguments that build a problem, beside a format and a
version. "Plain" values are those that JSON can hold. It has no NaN or infinity, so null stands for
them.

`ckp.write` and `ckp generate` call `dumps`, and the reader calls `is_own` and `parse`. The
command's JSON output also uses `plain_names` and `with_nulls`.
"""

import json
import math
from dataclasses import fields
from typing import Any

import numpy as np

from ckp._base.checks import number
from ckp._files.arguments import KEYS, ProblemArguments
from ckp._files.grids.source import Source
from ckp._model.item_index import is_missing
from ckp._model.rules import (
    Budget,
    Count,
    Needs,
    Rule,
    Together,
    arguments_of_rule,
    calibrated_budget,
    samples_of,
    widening_of,
)

FORMAT = "ckp-problem"  # the value of the key "format", which marks such a file
VERSION = 4  # the version that is written; every earlier one is read too

# A rule's "kind" is the name of its class: one of ckp's, or SciPy's linear constraint.
_RULE_CLASSES = {"Count": Count, "Budget": Budget, "Needs": Needs, "Together": Together}
_LINEAR = "LinearConstraint"


def dumps(arguments: ProblemArguments) -> str:
    """Writes the arguments as JSON, with one key to a line and every digit of each float."""
    entries = {"format": FORMAT, "version": VERSION, "capacity": None, **arguments}
    if "names" in entries:
        entries["names"] = plain_names(arguments["names"])
    if "missing" in entries:
        entries["samples"] = list(map(with_nulls, arguments["samples"]))
    if "copies" in entries:
        copies = with_nulls(arguments["copies"])
        entries["copies"] = [None if count is None else int(count) for count in copies]
    if "rules" in entries:
        entries["rules"] = list(map(_plain_rule, arguments["rules"]))
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def is_own(content: Any) -> bool:
    """Says whether decoded JSON claims to be in this format. `parse` checks the claim."""
    if not isinstance(content, dict):
        return False
    return "format" in content or ("version" in content and "profit" in content)


def parse(source: Source, content: ProblemArguments) -> ProblemArguments:
    """Checks the format, version and keys of decoded JSON, and returns its arguments."""
    arguments = dict(content)
    if arguments.pop("format", None) != FORMAT:
        raise source.error(f'not a problem file: it lacks "format": "{FORMAT}"')
    version = arguments.pop("version", None)
    if version not in range(1, VERSION + 1):
        advice = "; upgrade ckp" if isinstance(version, int) and version > VERSION else ""
        raise source.error(f"version is {version!r}, but this ckp reads 1 to {VERSION}{advice}")
    for key, value in arguments.items():
        if key not in KEYS:
            raise source.error(f"unknown key {key!r}; the keys are {', '.join(KEYS)}")
        if isinstance(value, dict):
            raise source.error(f"{key} must not be an object")
    if version < 3 and arguments.get("capacity", 0) is None:
        del arguments["capacity"]  # only from version 3 on does null say that the problem has none
    with source.locating_errors():
        _decode(arguments)
    if arguments.get("profit") is None and not source.options.ignores_profit:
        source.note_default("profit", "no profit is given, so each item earns 1")
    source.note_fact(
        "layout", f"ckp's JSON, version {version}, with the keys {', '.join(arguments)}"
    )
    return arguments


def _decode(arguments: ProblemArguments) -> None:
    """Converts names, nulls and rules from their JSON form, in place.

    A null is a gap in the samples, and no limit in the copies. `Problem` checks the values later.
    """
    if isinstance(arguments.get("names"), list):
        arguments["names"] = hashable(arguments["names"])
    for key in "samples", "scenarios":
        if isinstance(arguments.get(key), list):
            arguments[key] = [without_nulls(row, math.nan) for row in arguments[key]]
    if isinstance(arguments.get("copies"), list):
        arguments["copies"] = without_nulls(arguments["copies"], math.inf)
    rules = arguments.get("rules")
    if rules is None:
        return
    if not isinstance(rules, list):
        raise ValueError("rules must be a list")
    for index, entry in enumerate(rules):
        try:
            rules[index] = _rule(entry)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"rules[{index}]: {error}") from None


def _plain_rule(rule: Any) -> dict[str, Any]:
    """Returns the JSON object of a rule: its kind, and the arguments that would build it."""
    if not isinstance(rule, Count | Budget | Needs | Together):
        return {
            "kind": _LINEAR,
            "A": _plain_matrix(rule.A),
            "lb": with_nulls(rule.lb.tolist()),
            "ub": with_nulls(rule.ub.tolist()),
        }
    samples = samples_of(rule)
    if samples is not None:
        assert isinstance(rule, Budget)
        rows = list(map(with_nulls, samples.columns.T.tolist()))
        entry: dict[str, Any] = {"kind": "Budget", "samples": rows, "limit": rule.limit}
        if widening_of(rule) is not None:
            entry["widening"] = widening_of(rule)
        return entry
    arguments = arguments_of_rule(rule)
    if not isinstance(rule, Needs):  # there None would be an item's name, and not a default
        arguments = {name: value for name, value in arguments.items() if value is not None}
    if "per" in arguments:
        arguments["per"] = [None if is_missing(label) else label for label in arguments["per"]]
    kind = next(name for name, cls in _RULE_CLASSES.items() if isinstance(rule, cls))
    return {"kind": kind} | {name: plain_names(value) for name, value in arguments.items()}


def _rule(entry: Any) -> Rule:
    """Builds the rule that a JSON object describes, and removes the object's "kind"."""
    kinds = [*_RULE_CLASSES, _LINEAR]
    if not isinstance(entry, dict) or entry.get("kind") not in kinds:
        raise ValueError(f'a rule is an object whose "kind" is one of {", ".join(kinds)}')
    kind = entry.pop("kind")
    if kind == "Budget" and "samples" in entry:
        return _sampled_budget(entry)
    _check_rule_keys(kind, entry)
    if kind == _LINEAR:
        return _linear_constraint(entry)
    arguments = {name: hashable(value) for name, value in entry.items()}
    rule: Rule = _RULE_CLASSES[kind](**arguments)
    return rule


def _check_rule_keys(kind: str, entry: dict[str, Any]) -> None:
    """Refuses a key that this kind of rule does not have, or the lack of one that it needs."""
    if kind == _LINEAR:
        keys = ["A", "lb", "ub"]
    else:
        names = [field.name for field in fields(_RULE_CLASSES[kind])]
        keys = [name for name in names if not name.startswith("_")]
    unknown = entry.keys() - keys
    if unknown:
        raise ValueError(f"unknown key {min(unknown)!r}; a {kind} has {', '.join(keys)}")
    # A Budget's "std" is optional, and so is every key of a Count or a Together.
    absent = set(keys) - entry.keys() - {"std"}
    if absent and kind not in ("Count", "Together"):
        raise ValueError(f"a {kind} needs {min(absent)!r}")


def _linear_constraint(entry: dict[str, Any]) -> Rule:
    """Builds SciPy's constraint lb ≤ A·x ≤ ub. A null bound is an infinite one."""
    from scipy.optimize import LinearConstraint

    lower = without_nulls(entry["lb"], -math.inf)
    upper = without_nulls(entry["ub"], math.inf)
    return LinearConstraint(_matrix(entry["A"]), lower, upper)


def _sampled_budget(entry: dict[str, Any]) -> Budget:
    """Builds a budget from its samples. A "widening" says that it is already calibrated."""
    has_right_keys = entry.keys() - {"widening"} == {"samples", "limit"}
    if not has_right_keys or not isinstance(entry["samples"], list):
        raise ValueError(
            'a Budget with a list of "samples" has a "limit", and may have a "widening"'
        )
    rows = [without_nulls(row, math.nan) for row in entry["samples"]]
    budget = Budget.from_samples(rows, entry["limit"], missing="skip")
    if "widening" in entry:
        return calibrated_budget(budget, number("widening", entry["widening"]))
    return budget


def _plain_matrix(matrix: Any) -> Any:
    """Returns a matrix as a list of rows, or as its shape and entries if it is sparse or empty."""
    if isinstance(matrix, np.ndarray) and len(matrix):
        return matrix.tolist()
    from scipy.sparse import coo_array

    sparse = coo_array(matrix, dtype=float)
    entries = zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data.tolist(), strict=True)
    return {"shape": sparse.shape, "entries": list(entries)}


def _matrix(plain: Any) -> Any:
    """Builds a dense or a sparse matrix from the form that `_plain_matrix` gives it."""
    if not isinstance(plain, dict):
        return np.array(plain, float)
    from scipy.sparse import coo_array

    entries = np.array(plain.get("entries") or np.zeros((0, 3)), float)
    if plain.keys() != {"shape", "entries"} or entries.shape[1:] != (3,):
        raise ValueError('a sparse A has a "shape", and "entries" of row, column and value')
    indices = entries[:, :2].T
    # Clipping also refuses an index that is too large to convert to an integer.
    if (indices != np.floor(indices.clip(-(2**62), 2**62))).any():
        raise ValueError("the rows and columns of A's entries must be whole numbers")
    rows, columns = indices.astype(np.int64)
    return coo_array((entries[:, 2], (rows, columns)), shape=tuple(plain["shape"])).tocsr()


def plain_names(name: object) -> object:
    """Converts a name, or a list of names, to what JSON can hold. NaN and infinity become text."""
    if type(name) is str or type(name) is int:  # a fast path for nearly every name
        return name
    if isinstance(name, list | tuple):
        return list(map(plain_names, name))
    if isinstance(name, np.integer | np.floating | np.bool_):
        name = name.item()
    if isinstance(name, float) and not math.isfinite(name):
        return str(name)
    if name is None or isinstance(name, str | int | float):
        return name
    raise ValueError(f"the name {name!r} cannot be written: use text, numbers or tuples of them")


def hashable(name: Any) -> Any:
    """Turns JSON's lists into tuples, at any depth, so that they can serve as names again."""
    if isinstance(name, dict):
        raise ValueError("a name must not be an object")
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def with_nulls(values: list[float]) -> list[float | None]:
    """Replaces each NaN and infinity by None, which JSON writes as null."""
    return [value if math.isfinite(value) else None for value in values]


def without_nulls(values: Any, meaning: float) -> Any:
    """Replaces None, alone or in a list, by `meaning`. Other values are checked later."""
    if not isinstance(values, list):
        return meaning if values is None else values
    return [meaning if value is None else value for value in values]
