"""What a problem asks of a packing besides the loads: the copies to place, and the rules."""

import math
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals, Wholes
from ckp._core import MAX_ITEMS
from ckp._model.problem import Problem, name_of, rows_of
from ckp._model.rules import Budget, Count

_BITS = 96


class Costs(NamedTuple):
    """The rules as a sparse matrix. Entry e says that `item[e]` uses `cost[e]` of `row[e]`."""

    item: Indices
    row: Wholes
    cost: Reals  # all positive
    most: Reals  # for each row, with the excess that counts as rounding
    whole: bool = True  # the costs and the limits are, and are far below 2**53


def label(problem: Problem, item: int) -> str:
    return f"item {name_of(problem, item)!r}"


def copies_of(problem: Problem) -> Wholes:
    """How many of each item to place."""
    if problem.required is not None and problem.required.any():
        raise ValueError("pack places every item, so it does not take required")
    if problem.copies is None:
        return np.ones(len(problem.mean), np.int64)
    if np.isinf(problem.copies).any():
        raise ValueError(
            f"copies is unlimited for {label(problem, int(problem.copies.argmax()))}, but pack "
            "must know how many of each item to place"
        )
    if (total := problem.copies.sum(dtype=float)) > MAX_ITEMS:
        raise ValueError(f"copies adds up to {total:,.0f}, but pack places at most {MAX_ITEMS:,}")
    return problem.copies.astype(np.int64)


def costs_of(problem: Problem, copies: Wholes) -> Costs:
    """The rules' entries for the items that have copies. Raises if no packing can keep them."""
    for number, rule in enumerate(problem.rules):
        limits_count = isinstance(rule, Count) and not rule.at_least and rule.exactly is None
        if not (limits_count or isinstance(rule, Budget)):
            kind = "a Count with a minimum" if isinstance(rule, Count) else type(rule).__name__
            raise ValueError(
                f"pack takes only the rules Count(at_most=...) and Budget, which hold in each bin, "
                f"but rules[{number}] is {kind}"
            )
    if (rows := rows_of(problem)) is None:
        return Costs(np.zeros(0, np.intp), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    exact = rows.exact()
    row, most = exact.row_of_entries(), exact.most
    item, cost = exact.items.astype(np.intp), exact.coefficients
    is_real = exact.sums(cost != np.floor(cost)) > 0
    most = np.where(is_real, most, np.floor(most))
    most = np.minimum(most, np.finfo(float).max)  # its allowance may have overflowed
    used = (cost > 0) & (copies[item] > 0)
    item, row, cost = item[used], row[used], cost[used]
    if (over := cost > most[row]).any():
        e = over.argmax()
        raise ValueError(
            f"{label(problem, int(item[e]))} fits no bin: it takes {rows.coefficients[used][e]:g} "
            f"where a rule allows {rows.most[row[e]]:g}"
        )
    if not is_real.any() and most.max(initial=0) < 2**50:
        return Costs(item, row, cost, most)
    # The core adds and removes costs without error, if their lowest bits are not too far below the
    # limit's. That changes only costs under 1e-13 of it, and a positive one stays positive.
    step = np.maximum(np.ldexp(1.0, np.frexp(most)[1] - _BITS), math.ulp(0))[row]
    return Costs(item, row, np.ceil(cost / step) * step, most, whole=False)
