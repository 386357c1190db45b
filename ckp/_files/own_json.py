"""ckp's own JSON format, which holds every kind of problem exactly."""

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
    arguments_of_rule,
    calibrated_budget,
    samples_of,
    widening_of,
)

FORMAT = "ckp-problem"

VERSION = 4

_OWN = {kind.__name__: kind for kind in (Count, Budget, Needs)}
_LINEAR = "LinearConstraint"


def dumps(arguments: ProblemArguments) -> str:
    """One key to a line. Floats are written with every digit that they need."""
    entries = {"format": FORMAT, "version": VERSION, "capacity": None, **arguments}
    if "names" in entries:
        entries["names"] = plain_names(arguments["names"])
    if "missing" in entries:
        entries["samples"] = list(map(with_nulls, arguments["samples"]))
    if "copies" in entries:
        entries["copies"] = [count and int(count) for count in with_nulls(arguments["copies"])]
    if "rules" in entries:
        entries["rules"] = list(map(_plain_rule, arguments["rules"]))
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def is_own(content: Any) -> bool:
    """Whether decoded JSON claims to be this format, rightly or not."""
    return isinstance(content, dict) and (
        "format" in content or {"version", "profit"} <= {*content}
    )


def parse(source: Source, content: ProblemArguments) -> ProblemArguments:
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
    if isinstance(names := arguments.get("names"), list):
        arguments["names"] = hashable(names)
    if isinstance(rows := arguments.get("samples"), list):
        arguments["samples"] = [without_nulls(row, math.nan) for row in rows]
    if isinstance(copies := arguments.get("copies"), list):
        arguments["copies"] = without_nulls(copies, math.inf)
    if not isinstance(rules := arguments.get("rules"), list | None):
        raise ValueError("rules must be a list")
    for place, entry in enumerate(rules or ()):
        try:
            arguments["rules"][place] = _rule(entry)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"rules[{place}]: {error}") from None


def _plain_rule(rule: Any) -> dict[str, Any]:
    if not isinstance(rule, Count | Budget | Needs):
        return {"kind": _LINEAR, "A": _plain_matrix(rule.A)} | {
            end: with_nulls(getattr(rule, end).tolist()) for end in ("lb", "ub")
        }
    if (samples := samples_of(rule)) is not None:
        assert isinstance(rule, Budget)
        rows = list(map(with_nulls, samples.columns.T.tolist()))
        plain = {"kind": "Budget", "samples": rows, "limit": rule.limit}
        return plain if widening_of(rule) is None else plain | {"widening": widening_of(rule)}
    given = arguments_of_rule(rule)
    if not isinstance(rule, Needs):
        given = {name: value for name, value in given.items() if value is not None}
    if "per" in given:
        given["per"] = [None if is_missing(label) else label for label in given["per"]]
    kind = next(name for name, kind in _OWN.items() if isinstance(rule, kind))
    return {"kind": kind} | {name: plain_names(value) for name, value in given.items()}


def _rule(entry: Any) -> Rule:
    kinds = [*_OWN, _LINEAR]
    if not isinstance(entry, dict) or entry.get("kind") not in kinds:
        raise ValueError(f'a rule is an object whose "kind" is one of {", ".join(kinds)}')
    kind = entry.pop("kind")
    if kind == "Budget" and "samples" in entry:
        return _sampled_budget(entry)
    keys = ["A", "lb", "ub"] if kind == _LINEAR else [each.name for each in fields(_OWN[kind])]
    keys = [key for key in keys if not key.startswith("_")]
    if unknown := entry.keys() - keys:
        raise ValueError(f"unknown key {min(unknown)!r}; a {kind} has {', '.join(keys)}")
    if kind != "Count" and (absent := keys - entry.keys() - {"std"}):
        raise ValueError(f"a {kind} needs {min(absent)!r}")
    if kind != _LINEAR:
        rule: Rule = _OWN[kind](**{name: hashable(value) for name, value in entry.items()})
        return rule
    from scipy.optimize import LinearConstraint

    least, most = without_nulls(entry["lb"], -math.inf), without_nulls(entry["ub"], math.inf)
    return LinearConstraint(_matrix(entry["A"]), least, most)


def _sampled_budget(entry: dict[str, Any]) -> Budget:
    if entry.keys() - {"widening"} != {"samples", "limit"} or not isinstance(
        entry["samples"], list
    ):
        raise ValueError(
            'a Budget with a list of "samples" has a "limit", and may have a "widening"'
        )
    rows = [without_nulls(row, math.nan) for row in entry["samples"]]
    budget = Budget.from_samples(rows, entry["limit"], missing="skip")
    if "widening" in entry:
        return calibrated_budget(budget, number("widening", entry["widening"]))
    return budget


def _plain_matrix(matrix: Any) -> Any:
    """A list of rows. A sparse matrix, or one with no rows, is a list of its entries instead."""
    if isinstance(matrix, np.ndarray) and len(matrix):
        return matrix.tolist()
    from scipy.sparse import coo_array

    sparse = coo_array(matrix, dtype=float)
    entries = zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data.tolist(), strict=True)
    return {"shape": sparse.shape, "entries": list(entries)}


def _matrix(plain: Any) -> Any:
    if not isinstance(plain, dict):
        return np.array(plain, float)
    from scipy.sparse import coo_array

    entries = np.array(plain.get("entries") or np.zeros((0, 3)), float)
    if plain.keys() != {"shape", "entries"} or entries.shape[1:] != (3,):
        raise ValueError('a sparse A has a "shape", and "entries" of row, column and value')
    places = entries[:, :2].T
    if (places != np.floor(places.clip(-(2**62), 2**62))).any():
        raise ValueError("the rows and columns of A's entries must be whole numbers")
    rows, columns = places.astype(np.int64)
    return coo_array((entries[:, 2], (rows, columns)), shape=tuple(plain["shape"])).tocsr()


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


def hashable(name: Any) -> Any:
    """The reverse of `plain_names`."""
    if isinstance(name, dict):
        raise ValueError("a name must not be an object")
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def with_nulls(values: list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def without_nulls(values: Any, meaning: float) -> Any:
    """Each null of a list becomes what it stands for. Anything else is left to be checked later."""
    if not isinstance(values, list):
        return meaning if values is None else values
    return [meaning if value is None else value for value in values]
