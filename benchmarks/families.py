"""Made-up problems with copies or rules.

The sections build them with this ckp or an earlier one, so the package is an argument.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks import instances

KINDS = ("UN", "SC", "SS")

Family = Callable[[Any, int, Generator], dict[str, Any]]
"""Given a version of the package, it returns the copies or the rules for n items."""


def _copies(_: Any, n: int, rng: Generator) -> dict[str, Any]:
    return {"copies": rng.integers(1, 6, n)}


def _counts(one_in: int | None, groups: bool, ckp: Any, n: int, _: Generator) -> dict[str, Any]:
    rules = [ckp.Count(at_most=1, per=np.arange(n) // 5)] if groups else []
    return {"rules": rules + ([ckp.Count(at_most=n // one_in)] if one_in else [])}


def _budgets(count: int, ckp: Any, n: int, rng: Generator) -> dict[str, Any]:
    costs = rng.integers(1, 101, (count, n))
    return {"rules": [ckp.Budget(cost, int(0.3 * cost.sum())) for cost in costs]}


def _dependencies(ckp: Any, n: int, rng: Generator) -> dict[str, Any]:
    return {"rules": [ckp.Needs(*pair) for pair in rng.integers(0, n, (n // 3, 2)).tolist()]}


def _conflicts(ckp: Any, n: int, rng: Generator) -> dict[str, Any]:
    pairs = (rng.choice(n, 2, replace=False).tolist() for _ in range(n))
    return {"rules": [ckp.Count(at_most=1, of=pair) for pair in pairs]}


def _line_up(ckp: Any, n: int, rng: Generator) -> dict[str, Any]:
    """Returns the rules of a line-up: a tenth of the players, with at most two from a team of ten.

    Three players in ten can play two of the five positions. Each position has slots of its own, and
    two pairs of positions share further slots.
    """
    first = rng.permutation(n) % 5
    second = np.where(rng.random(n) < 0.3, (first + 1) % 5, first)

    def slots(share: float, *positions: int) -> Any:
        players = np.flatnonzero(np.isin(first, positions) | np.isin(second, positions))
        return ckp.Count(at_least=int(share * n), of=players)

    rules = [ckp.Count(exactly=n // 10), ckp.Count(at_most=2, per=rng.permutation(n) // 10)]
    rules += [slots(0.02, position) for position in range(5)]
    return {"rules": [*rules, slots(0.05, 0, 1), slots(0.05, 2, 3)]}


# Each with the capacity, as a share of the total mean, at which both it and the rules bind.
FAMILIES: dict[str, tuple[float, Family]] = {
    "1 to 5 copies": (0.5, _copies),
    "At most n / 4 items": (0.15, partial(_counts, 4, False)),
    "At most one of each five": (0.1, partial(_counts, None, True)),
    "That, and at most n / 7": (0.07, partial(_counts, 7, True)),
    "One budget": (0.35, partial(_budgets, 1)),
    "Two budgets": (0.35, partial(_budgets, 2)),
    "n / 3 dependencies": (0.5, _dependencies),
    "n conflicts between pairs": (0.3, _conflicts),
    "Line-ups with overlapping slots": (0.06, _line_up),
}


def ruled(ckp: Any, family: str, kind: str, n: int, seed: int) -> Any:
    """Builds a problem of one of the families, with the given version of the package."""
    share, constraints = FAMILIES[family]
    plain = instances.independent(kind, n, seed)
    more = constraints(ckp, n, np.random.default_rng([seed, 1]))
    capacity = int(share * plain.mean.sum())
    return ckp.Problem(plain.profit, plain.mean, plain.std, capacity=capacity, **more)
