"""Measures what an inner loop uses: batches of profits, cutoffs, starts and exclusions."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import numpy as np

import ckp
from benchmarks import outside
from benchmarks.harness import DisagreementError, Settings, duration, progress, side_by_side, table

PROFITS = ("whole", "real", "near the mean")
NUMBERS_IN_A_BATCH = 400_000


def run(settings: Settings) -> Iterator[str]:
    sizes = (20,) if settings.quick else (20, 50, 200)
    looped = ckp if settings.earlier is None else outside.earlier_ckp(settings.earlier)
    yield _batches(sizes, looped)
    yield _variations((20,) if settings.quick else (20, 200, 2000))


def _drawn(version: Any, kind: str, n: int, rows: int) -> tuple[Any, np.ndarray]:
    """A problem of either version, and rows of profits. Profits near the mean are like duals."""
    rng = np.random.default_rng(n)
    mean = rng.uniform(1, 100, n)
    profits = rng.uniform(1, 100, (rows, n))
    if kind == "whole":
        profits = profits.astype(np.int64)
    elif kind == "near the mean":
        profits = mean * rng.uniform(0.8, 1.2, (rows, n))
    std = mean * rng.uniform(0.1, 0.4, n)
    return version.Problem(mean=mean, std=std, capacity=0.3 * mean.sum()), profits


def _loop(version: Any, problem: Any, profits: np.ndarray) -> list[float]:
    return [version.solve(problem.replace(profit=row)).profit for row in profits]


def _batches(sizes: tuple[int, ...], looped: Any) -> str:
    """Compares `solve_profits` with a loop over `replace` and `solve` in the version `looped`."""
    rows = []
    for n, kind in progress(list(product(sizes, PROFITS)), "batches"):
        count = NUMBERS_IN_A_BATCH // n
        problem, profits = _drawn(ckp, kind, n, count)
        loop = partial(_loop, looped, *_drawn(looped, kind, n, count))
        batch = partial(ckp.solve_profits, problem, profits)
        if not np.allclose(batch().profit, loop(), rtol=1e-9, atol=0):
            raise DisagreementError(f"the batch and the loop differ on {n} {kind} profits")
        calls: dict[str, Callable[[], Any]] = {
            "loop": loop,
            "one": partial(batch, threads=1),
            "two": partial(batch, threads=2),
        }
        best = side_by_side(calls, 1)
        gains = f"{best['loop'] / best['one']:.1f}×", f"{best['one'] / best['two']:.2f}×"
        rows.append(
            [n, kind, duration(best["loop"] / count), duration(best["one"] / count), *gains]
        )
    loop_title = f"A loop in {looped.__version__}"
    header = ["Items", "Profits", loop_title, "Batch", "Faster by", "Again on 2 threads"]
    return table("`solve_profits`, for each row", header, rows)


def _variations(sizes: tuple[int, ...]) -> str:
    """Times each variation of a solve as a multiple of the plain one."""
    rows = []
    for n in progress(sizes, "variations"):
        runs = [side_by_side(_calls(kind, n), 0.5) for kind in PROFITS]
        ratios = {name: geometric_mean(r[name] / r["plain"] for r in runs) for name in runs[0]}
        del ratios["plain"]
        rows.append([n, *(f"{ratio:.2f}×" for ratio in ratios.values())])
    return table("Time as a multiple of the plain `replace` and `solve`", ["Items", *ratios], rows)


def _calls(kind: str, n: int) -> dict[str, Callable[[], Any]]:
    problem, profits = _drawn(ckp, kind, n, 50)
    best = [ckp.solve(problem.replace(profit=row)) for row in profits]
    excluded = np.random.default_rng(0).random(n) < 0.1
    cases = list(zip(profits, best, strict=True))
    solve, replace = ckp.solve, problem.replace
    return {
        "plain": lambda: [solve(replace(profit=p)) for p, _ in cases],
        "Proving a cutoff at the optimum": lambda: [
            solve(replace(profit=p), cutoff=r.profit) for p, r in cases
        ],
        "Starting from the optimum": lambda: [solve(replace(profit=p), start=r) for p, r in cases],
        "Excluding a tenth": lambda: [
            solve(replace(profit=p, excluded=excluded)) for p, _ in cases
        ],
    }
