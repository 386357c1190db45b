"""Correlated weights: measured traces, structured matrices, and few observations."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import instances
from benchmarks.baselines import cone
from benchmarks.contest import Contest, from_arrays
from benchmarks.harness import Settings, duration, progress, side_by_side, table, times

SCIP = {"Cone program, SCIP": cone.solve}


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "The CPU traces are skipped: they need --data."
    else:
        yield _traces(settings.data / "traces", settings.quick)
    yield _structures(settings.quick)
    yield _diagonal()
    yield _few_observations(500 if settings.quick else 2000)


def _traces(folder: Path, quick: bool) -> str:
    contest = Contest(time_limit=2 if quick else 60)
    for row in progress(instances.optima(folder)[: 2 if quick else None], "traces"):
        problem = instances.trace(folder, row)
        contest.run(problem, from_arrays(ckp.solve, problem), SCIP, int(row["optimum"]))
    return contest.table("Measured CPU traces")


def _structures(quick: bool) -> str:
    rows, limit = [], 1 if quick else 10
    sizes, kinds = ((20,), ("SC",)) if quick else ((100, 400), ("UN", "SC", "SS"))
    for structure in progress(instances.STRUCTURES, "structured matrices"):
        contest = Contest(limit)
        for n, kind in product(sizes, kinds):
            problem = instances.structured(kind, n, structure, 1)
            contest.run(problem, from_arrays(ckp.solve, problem, time_limit=limit), SCIP)
        cells = [
            cell
            for entries in contest.entries.values()
            for cell in (
                f"{sum(entry.proven for entry in entries)} of {len(entries)}",
                duration(geometric_mean(entry.seconds for entry in entries)),
            )
        ]
        rows.append([structure, *cells])
    header = ["Covariance", "ckp: proved", "Time", "SCIP: proved", "Time"]
    return table(f"Structured matrices, within {limit} s", header, rows)


def _diagonal() -> str:
    rows = []
    for kind in instances.KINDS:
        given = {
            "std": instances.independent(kind, 1000, 0),
            "cov": instances.structured(kind, 1000, "diagonal", 0),
        }
        best = side_by_side({name: partial(ckp.solve, problem) for name, problem in given.items()})
        rows.append([kind, duration(best["std"]), duration(best["cov"])])
    return table("A diagonal matrix, n = 1000", ["Class", "As `std`", "As `cov`"], rows)


def _few_observations(n: int) -> str:
    rows = []
    for kind in progress((*instances.KINDS, "UN"), "few observations"):
        base = instances.independent(kind, n, 1)
        samples = instances.factor_samples(base, 288, 1)
        ours = partial(_build_and_solve, base, samples)
        best = side_by_side({"ckp": ours, "cov": partial(np.cov, samples, rowvar=False)}, 0.5)
        result = ours()
        totals = samples[:, result.x].sum(axis=1)
        assert totals.mean() + base.z * totals.std(ddof=1) <= base.capacity * (1 + 1e-12)
        rows.append(
            [
                kind,
                f"{100 * result.gap:.3f}%",
                duration(best["ckp"]),
                times(best["ckp"] / best["cov"]),
            ]
        )
    header = ["Class", "Gap", "`from_samples` and `solve`", "Of one `numpy.cov`"]
    return table(f"{n} items and 288 observations, to a gap of 0.1%", header, rows)


def _build_and_solve(base: ckp.Problem, samples: np.ndarray) -> ckp.Result:
    problem = ckp.Problem.from_samples(
        base.profit, samples, capacity=base.capacity, calibrate=False
    )
    return ckp.solve(problem, gap=1e-3)
