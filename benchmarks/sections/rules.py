"""Copies and rules, against the cone program in SCIP."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import numpy as np

import ckp
from benchmarks import instances
from benchmarks.baselines import cone
from benchmarks.contest import Contest
from benchmarks.harness import (
    Settings,
    bytes_an_item,
    duration,
    progress,
    side_by_side,
    table,
    times,
)

KINDS = ("UN", "SC", "SS")

Family = Callable[[int, np.random.Generator], dict[str, Any]]
"""The copies or the rules for n items."""


def _budgets(count: int, n: int, rng: np.random.Generator) -> dict[str, Any]:
    costs = rng.integers(1, 101, (count, n))
    return {"rules": [ckp.Budget(cost, int(0.3 * cost.sum())) for cost in costs]}


def _groups(n: int) -> ckp.Count:
    return ckp.Count(at_most=1, per=np.arange(n) // 5)


# Each with the capacity, as a share of the total mean, at which both it and the rules bind.
FAMILIES: dict[str, tuple[float, Family]] = {
    "1 to 5 copies": (0.5, lambda n, rng: {"copies": rng.integers(1, 6, n)}),
    "At most n / 4 items": (0.15, lambda n, _: {"rules": [ckp.Count(at_most=n // 4)]}),
    "At most one of each five": (0.1, lambda n, _: {"rules": [_groups(n)]}),
    "That, and at most n / 7": (
        0.07,
        lambda n, _: {"rules": [_groups(n), ckp.Count(at_most=n // 7)]},
    ),
    "One budget": (0.35, partial(_budgets, 1)),
    "Two budgets": (0.35, partial(_budgets, 2)),
    "n / 3 dependencies": (
        0.5,
        lambda n, rng: {"rules": [ckp.Needs(*p) for p in rng.integers(0, n, (n // 3, 2)).tolist()]},
    ),
}


def run(settings: Settings) -> Iterator[str]:
    yield _against_scip((20,) if settings.quick else (100, 300, 1000), 1 if settings.quick else 5)
    yield _many_groups(10_000 if settings.quick else 100_000)


def _against_scip(sizes: tuple[int, ...], limit: float) -> str:
    rows = []
    for name, (share, family) in progress(FAMILIES.items(), "rules"):
        contest, binding = Contest(limit), 0
        for seed, (kind, n) in enumerate(product(KINDS, sizes)):
            plain = instances.independent(kind, n, seed)
            plain = plain.replace(capacity=int(share * plain.mean.sum()))
            problem = plain.replace(**family(n, np.random.default_rng([seed, 1])))
            binding += not ckp.evaluate(problem, ckp.solve(plain).x).fits
            contest.run(
                problem, partial(ckp.solve, problem, time_limit=limit), {"SCIP": cone.solve}
            )
        ours, theirs = contest.entries.values()
        rows.append(
            [
                name,
                binding if problem.rules else "",
                sum(entry.proven for entry in ours),
                duration(geometric_mean(entry.seconds for entry in ours)),
                sum(entry.proven for entry in theirs),
                duration(geometric_mean(entry.seconds for entry in theirs)),
                times(geometric_mean(entry.ratio for entry in theirs)),
            ]
        )
    header = ["Rules", "Binding", "ckp: proved", "Time", "SCIP: proved", "Time", "Faster by"]
    title = f"{len(ours)} instances of each, with {sizes[0]} to {sizes[-1]} items, within {limit} s"
    return table(title, header, rows)


def _many_groups(n: int) -> str:
    rows, floats = [], np.random.default_rng(0).random(n)
    for kind, limit in progress(product(KINDS, ("at_most", "exactly")), "many groups"):
        plain = instances.independent(kind, n, 0)
        limits: dict[str, Any] = {limit: 1}
        rule = ckp.Count(per=np.arange(n) // 10, **limits)
        problem = plain.replace(capacity=int(0.04 * plain.mean.sum()), rules=[rule])
        assert ckp.solve(problem).status == "optimal", f"{kind} in groups is not proved"
        calls: dict[str, Callable[[], object]] = {
            "solve": partial(ckp.solve, problem),
            "sort": partial(np.argsort, floats),
        }
        best = side_by_side(calls, 0.5)
        rows.append(
            [
                f"{kind}, `{limit}=1`",
                duration(best["solve"]),
                times(best["solve"] / best["sort"]),
                bytes_an_item(problem),
            ]
        )
    header = ["Class", "`solve`", "Of one `argsort`", "Bytes an item"]
    return table(f"{n:,} items in groups of ten", header, rows)
