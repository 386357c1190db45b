"""Correlated weights: measured traces, structured matrices, and few observations."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import ckp
from benchmarks import instances
from benchmarks.baselines import cone
from benchmarks.contest import Contest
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
        contest.run(problem, partial(ckp.solve, problem), SCIP, int(row["optimum"]))
    return contest.table("Measured CPU traces")


def _structures(quick: bool) -> str:
    rows, limit = [], 1 if quick else 10
    cases = [
        (s, n, kind)
        for s in instances.STRUCTURES
        for n in ((20,) if quick else (100, 400))
        for kind in (("SC",) if quick else ("UN", "SC", "SS"))
    ]
    for structure, n, kind in progress(cases, "structured matrices"):
        problem, contest = instances.structured(kind, n, structure, 1), Contest(limit)
        contest.run(problem, partial(ckp.solve, problem, time_limit=limit), SCIP)
        cells = [
            duration(entry.seconds) if entry.proven else "not proved"
            for (entry,) in contest.entries.values()
        ]
        rows.append([f"{structure}, {kind}, n = {n}", *cells])
    return table(f"Structured matrices, within {limit} s", ["Covariance", "ckp", "SCIP"], rows)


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
    problem = ckp.Problem.from_samples(base.profit, samples, capacity=base.capacity)
    return ckp.solve(problem, gap=1e-3)
