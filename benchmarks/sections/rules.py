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
from benchmarks.contest import Contest, from_arrays
from benchmarks.families import FAMILIES, KINDS, ruled
from benchmarks.harness import (
    Settings,
    bytes_an_item,
    duration,
    progress,
    side_by_side,
    table,
    times,
)


def run(settings: Settings) -> Iterator[str]:
    yield _against_scip((20,) if settings.quick else (100, 300, 1000), 1 if settings.quick else 5)
    yield _many_groups(10_000 if settings.quick else 100_000)
    yield _many_needs((3000,) if settings.quick else (30_000, 100_000))


def _against_scip(sizes: tuple[int, ...], limit: float) -> str:
    rows = []
    for name in progress(FAMILIES, "rules"):
        contest, binding = Contest(limit), 0
        for seed, (kind, n) in enumerate(product(KINDS, sizes)):
            problem = ruled(ckp, name, kind, n, seed)
            plain = problem.replace(copies=None, rules=None)
            binding += not ckp.evaluate(problem, ckp.solve(plain).x).fits
            call = from_arrays(ckp.solve, problem, time_limit=limit)
            contest.run(problem, call, {"SCIP": cone.solve})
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


def _many_needs(sizes: tuple[int, ...]) -> str:
    rows = []
    for n, kind in progress(product(sizes, KINDS), "many dependencies"):
        result = ckp.solve(ruled(ckp, "n / 3 dependencies", kind, n, 0), time_limit=2)
        rows.append(
            [f"{kind}, {n:,}", result.status, f"{result.gap:.3%}", duration(result.seconds)]
        )
    return table("n / 3 dependencies, within 2 s", ["Class, n", "Status", "Gap", "Time"], rows)
