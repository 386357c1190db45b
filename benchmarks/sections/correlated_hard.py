"""Correlated weights where the profit follows the mean, so that the variance decides."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ckp
from benchmarks import instances, outside
from benchmarks.harness import (
    Answer,
    Settings,
    duration,
    mean_ratio,
    progress,
    table,
    timed,
    times,
    verified_profits,
)

Build = Callable[[Any], ckp.Problem]
"""Given either version of the package, it builds the problem."""


def run(settings: Settings) -> Iterator[str]:
    versions = {"ckp": ckp}
    if settings.earlier is not None:
        earlier = outside.earlier_ckp(settings.earlier)
        versions[f"ckp {earlier.__version__}"] = earlier
    limit = 0.5 if settings.quick else 10

    cases: dict[str, Build] = {}
    if settings.data is None:
        yield "Filling a server is skipped: it needs --data."
    else:
        cpu = instances.day(settings.data, "PlanetLab")
        yield _random_servers(cpu, versions, 2 if settings.quick else 20, limit / 2)
        for n in (100,) if settings.quick else (100, 150, 200, 250, 280):
            cases[f"Filling a server, the first {n} machines"] = partial(_server, cpu[:, :n])
    blocks, chain = (100, 100) if settings.quick else (400, 1000)
    cases[f"Blocks of 10, SS, n = {blocks}"] = partial(_blocks, blocks)
    for kind in instances.KINDS:
        cases[f"Correlations 0.8^distance, {kind}, n = {chain}"] = partial(_decaying, kind, chain)
    yield _single_problems(cases, versions, limit)


def _server(samples: NDArray[np.float64], version: Any) -> Any:
    """Each machine earns ten times its mean, rounded up, and 35% of the total mean fits."""
    mean = samples.mean(axis=0)
    return instances.plain_model(version, np.ceil(10 * mean), samples, 0.35 * mean.sum())


def _decaying(kind: str, n: int, version: Any) -> Any:
    base, index = instances.independent(kind, n, 1), np.arange(n)
    cov = 0.8 ** np.abs(index[:, None] - index) * np.outer(base.std, base.std)
    return version.Problem(base.profit, base.mean, cov=cov, capacity=base.capacity)


def _blocks(n: int, version: Any) -> Any:
    given = instances.structured("SS", n, "blocks of 10", 1)
    return version.Problem(given.profit, given.mean, cov=given.cov, capacity=given.capacity)


def _solve_with_each(
    build: Build, versions: dict[str, Any], limit: float
) -> dict[str, tuple[float, ckp.Result]]:
    """The time to build and solve, and the result. Raises if the versions' claims conflict."""

    def call(version: Any) -> Any:
        return version.solve(build(version), time_limit=limit)

    problem = build(ckp)  # this also loads SciPy, before anything is timed
    runs = {name: timed(partial(call, version)) for name, version in versions.items()}
    answers = {
        name: Answer(result.x, result.status == "optimal", result.bound)
        for name, (_, result) in runs.items()
    }
    verified_profits(problem, answers)
    return runs


def _random_servers(
    cpu: NDArray[np.float64], versions: dict[str, Any], sets: int, limit: float
) -> str:
    rng, runs = np.random.default_rng(0), []
    for _ in progress(range(sets), "servers"):
        machines = rng.choice(cpu.shape[1], rng.integers(100, 150, endpoint=True), replace=False)
        runs.append(_solve_with_each(partial(_server, cpu[:, machines]), versions, limit))
    seconds = {name: [run[name][0] for run in runs] for name in versions}
    rows = [
        [
            name,
            f"{sum(run[name][1].status == 'optimal' for run in runs)} of {sets}",
            duration(geometric_mean(seconds[name])),
            duration(max(seconds[name])),
            times(mean_ratio(seconds[name], seconds["ckp"])),
        ]
        for name in versions
    ]
    header = ["Version", "Proved", "Time", "Slowest", "ckp is faster by"]
    return table(f"Filling a server from 100 to 150 machines, within {limit:g} s", header, rows)


def _single_problems(cases: dict[str, Build], versions: dict[str, Any], limit: float) -> str:
    rows = []
    for name, build in progress(cases.items(), "hard correlated problems"):
        cells = [
            duration(seconds) if result.status == "optimal" else f"gap {100 * result.gap:.2g}%"
            for seconds, result in _solve_with_each(build, versions, limit).values()
        ]
        rows.append([name, *cells])
    return table(f"Building and solving, within {limit:g} s", ["Problem", *versions], rows)
