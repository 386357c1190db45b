"""Time and memory against the number of items."""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import figures, instances
from benchmarks.harness import (
    Settings,
    answer_of,
    bytes_an_item,
    duration,
    progress,
    side_by_side,
    table,
    times,
    verified_profits,
)

KINDS = (*instances.KINDS, "UN")


def run(settings: Settings) -> Iterator[str]:
    sizes = [10**k for k in range(1, 6 if settings.quick else 7)]
    seeds = range(1 if settings.quick else 10)
    runs = {
        (kind, n): [_time(kind, n, seed) for seed in seeds]
        for kind, n in progress(((kind, n) for kind in KINDS for n in sizes), "scaling")
    }
    seconds = {
        kind: [geometric_mean(run["solve"] for run in runs[kind, n]) for n in sizes]
        for kind in KINDS
    }
    rows = []
    for kind in KINDS:
        sorts = [run["solve"] / run["sort"] for run in runs[kind, sizes[-1]]]
        growth = seconds[kind][-1] / seconds[kind][-2]
        memory = bytes_an_item(instances.independent(kind, sizes[-1], 0))
        rows.append(
            [
                kind,
                duration(seconds[kind][-1]),
                times(geometric_mean(sorts)),
                times(max(sorts)),
                times(growth),
                memory,
            ]
        )
    header = [
        "Class",
        "`solve`",
        "Of one `argsort`",
        "At worst",
        f"Of n = {sizes[-2]:,}",
        "Bytes an item",
    ]
    yield table(f"n = {sizes[-1]:,}", header, rows)
    seconds["numpy.argsort"] = [
        geometric_mean(run["sort"] for kind in KINDS for run in runs[kind, n]) for n in sizes
    ]
    yield figures.scaling(settings.figures, sizes, seconds)


def _time(kind: str, n: int, seed: int) -> dict[str, float]:
    problem, floats = instances.independent(kind, n, seed), np.random.default_rng(seed).random(n)
    result = ckp.solve(problem)
    verified_profits(problem, {"ckp": answer_of(result)})
    assert result.status == "optimal", f"{kind} with {n} items is not proved"
    solve, sort = partial(ckp.solve, problem), partial(np.argsort, floats)
    return side_by_side({"solve": solve, "sort": sort}, max(0.05, n * 1e-6))
