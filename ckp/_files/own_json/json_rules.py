"""Rules as JSON: an object for each, with its `kind` and the arguments that build it."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from ckp._files.own_json.json_values import hashable, plain_names, with_nulls, without_nulls
from ckp._model.rulebook import is_missing
from ckp._model.rules import Budget, Count, Needs, Rule

_OWN = {kind.__name__: kind for kind in (Count, Budget, Needs)}
_LINEAR = "LinearConstraint"


def encoded(rule: Any) -> dict[str, Any]:
    if not isinstance(rule, Count | Budget | Needs):
        return {"kind": _LINEAR, "A": _plain_matrix(rule.A)} | {
            end: with_nulls(getattr(rule, end).tolist()) for end in ("lb", "ub")
        }
    given = {field.name: getattr(rule, field.name) for field in fields(rule)}
    if isinstance(rule, Count):
        given = {name: value for name, value in given.items() if value is not None}
    if "per" in given:
        given["per"] = [None if is_missing(label) else label for label in given["per"]]
    kind = next(name for name, kind in _OWN.items() if isinstance(rule, kind))
    return {"kind": kind} | {name: plain_names(value) for name, value in given.items()}


def decoded(entries: Any) -> list[Rule]:
    if not isinstance(entries, list):
        raise ValueError("rules must be a list")
    rules = []
    for place, entry in enumerate(entries):
        try:
            rules.append(_rule(entry))
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"rules[{place}]: {error}") from None
    return rules


def _rule(entry: Any) -> Rule:
    kinds = [*_OWN, _LINEAR]
    if not isinstance(entry, dict) or entry.get("kind") not in kinds:
        raise ValueError(f'a rule is an object whose "kind" is one of {", ".join(kinds)}')
    kind = entry.pop("kind")
    keys = ["A", "lb", "ub"] if kind == _LINEAR else [field.name for field in fields(_OWN[kind])]
    if unknown := entry.keys() - keys:
        raise ValueError(f"unknown key {min(unknown)!r}; a {kind} has {', '.join(keys)}")
    if kind != "Count" and (absent := keys - entry.keys()):
        raise ValueError(f"a {kind} needs {min(absent)!r}")
    if kind != _LINEAR:
        rule: Rule = _OWN[kind](**{name: hashable(value) for name, value in entry.items()})
        return rule
    from scipy.optimize import LinearConstraint

    least, most = without_nulls(entry["lb"], -math.inf), without_nulls(entry["ub"], math.inf)
    return LinearConstraint(_matrix(entry["A"]), least, most)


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
    if (places != np.floor(places)).any():
        raise ValueError("the rows and columns of A's entries must be whole numbers")
    rows, columns = places.astype(np.int64)
    return coo_array((entries[:, 2], (rows, columns)), shape=tuple(plain["shape"])).tocsr()
