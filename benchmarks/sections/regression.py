"""This ckp beside an earlier one, on the families that the other sections measure."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import ckp
from benchmarks import families as with_rules
from benchmarks import instances, outside
from benchmarks.harness import (
    DisagreementError,
    Settings,
    duration,
    progress,
    side_by_side,
    table,
    times,
)

Case = Callable[[Any], Callable[[], Any]]
"""Given either version of the package, it prepares the call to time."""

KINDS = (*instances.KINDS, "UN")


def run(settings: Settings) -> Iterator[str]:
    if settings.earlier is None:
        yield "The earlier version is skipped: it needs --earlier."
        return
    earlier, rows = outside.earlier_ckp(settings.earlier), []
    with TemporaryDirectory() as folder:
        families = _families(settings.data, Path(folder), has_rules=hasattr(earlier, "Count"))
        for name, cases in progress(families.items(), "versions"):
            runs = [_compare(case, earlier) for case in cases[: 1 if settings.quick else None]]
            now, before = (geometric_mean(run[key] for run in runs) for key in ("now", "before"))
            rows.append([name, len(runs), duration(before), duration(now), times(before / now)])
    header = ["Family", "Instances", earlier.__version__, ckp.__version__, "Faster by"]
    yield table("Beside the earlier version", header, rows)


def _compare(case: Case, earlier: Any) -> dict[str, float]:
    calls = {"now": case(ckp), "before": case(earlier)}
    answers = [call() for call in calls.values()]
    proven = [answer.profit for answer in answers if getattr(answer, "status", "") == "optimal"]
    if len(set(proven)) > 1:
        raise DisagreementError(f"the two versions prove the optima {proven}")
    return side_by_side(calls, 0.2)


def _families(data: Path | None, scratch: Path, *, has_rules: bool) -> dict[str, list[Case]]:
    def drawn(solver: str, n: int, seeds: int, **options: Any) -> list[Case]:
        draw = partial(instances.independent, n=n, **options)
        return [
            partial(_solving, solver, partial(draw, kind, seed=seed))
            for kind, seed in product(instances.KINDS, range(seeds))
        ]

    families: dict[str, list[Case]] = {
        "A whole call on 20 items, whole profits": [partial(_tiny_calls, np.round)],
        "The same, real profits": [partial(_tiny_calls, np.sqrt)],
        "`solve`, n = 100": drawn("solve", 100, 10),
        "`solve`, n = 1000": drawn("solve", 1000, 10),
        "`solve`, n = 1,000,000": drawn("solve", 10**6, 2),
        "Coefficients to 10,000": drawn("solve", 1000, 5, largest=10**4),
        "Coefficients to 1,000,000": drawn("solve", 1000, 5, largest=10**6),
        "Coefficients to 10,000, σ proportional": drawn(
            "solve", 1000, 5, largest=10**4, proportional=True
        ),
        "`jump_search`, n = 100": drawn("jump_search", 100, 5),
        "`jump_search`, n = 1000": drawn("jump_search", 1000, 5),
        "Structured matrices": [
            partial(_solving, "solve", partial(instances.structured, kind, n, structure, 1))
            for structure, n, kind in product(instances.STRUCTURES, (100, 400), ("UN", "SC", "SS"))
            if (structure, n, kind) != ("blocks of 10", 400, "SS")  # 0.1.0 does not prove it
        ],
        "2000 items and 288 observations": [partial(_few_observations, kind) for kind in KINDS],
        "Reading 300,000 rows": [partial(_reading, scratch / "items.csv")],
    }
    drawn_with_rules = list(enumerate(product(with_rules.KINDS, (100, 300, 1000))))
    for name in with_rules.FAMILIES if has_rules else ():
        families[name] = [partial(_ruled, name, *case, seed) for seed, case in drawn_with_rules]
    if data is not None:
        chance, ordinary = (instances.optima(data / name) for name in ("chance", "ordinary"))
        families["Building and solving Wang et al.'s files"] = [
            partial(_building, "solve", partial(ckp.read, data / "chance" / row["file"]))
            for row in chance
        ]
        for prefix in "knapPI", "jooken":
            families[f"`{prefix}` files"] = [
                partial(_knapsack, data / "ordinary" / row["file"], int(row["capacity"]))
                for row in ordinary
                if row["file"].startswith(prefix)
            ]
        families["Measured CPU traces"] = [
            partial(_solving, "solve", partial(instances.trace, data / "traces", row))
            for row in instances.optima(data / "traces")
        ]
    return families


def _solving(solver: str, build: Callable[[], ckp.Problem], version: Any) -> Callable[[], Any]:
    given = build()
    arguments: dict[str, Any] = {"std": given.std} if given.cov is None else {"cov": given.cov}
    problem = version.Problem(
        given.profit, given.mean, capacity=given.capacity, z=given.z, **arguments
    )
    return partial(getattr(version, solver), problem)


def _building(solver: str, build: Callable[[], ckp.Problem], version: Any) -> Callable[[], Any]:
    """Times the construction of a problem with independent weights too."""
    given, solve = build(), getattr(version, solver)
    arrays, capacity, z = (given.profit, given.mean, given.std), given.capacity, given.z
    return lambda: solve(version.Problem(*arrays, capacity=capacity, z=z))


def _ruled(family: str, kind: str, n: int, seed: int, version: Any) -> Callable[[], Any]:
    return partial(version.solve, with_rules.ruled(version, family, kind, n, seed), time_limit=5)


def _tiny_calls(shape: Callable[[Any], Any], version: Any) -> Callable[[], Any]:
    """Poses 100 different tiny problems, as column generation would."""
    profits, means, shares = np.random.default_rng(0).uniform(1, 100, (3, 100, 20))
    stds, capacities = means * (0.1 + shares / 1000), (means.sum(axis=1) / 2).tolist()
    cases = list(zip(shape(profits), means, stds, capacities, strict=True))
    return lambda: [version.solve(version.Problem(*case[:3], capacity=case[3])) for case in cases]


def _few_observations(kind: str, version: Any) -> Callable[[], Any]:
    base = instances.independent(kind, 2000, 1)
    samples = instances.factor_samples(base, 288, 1)
    build = partial(instances.plain_model, version, base.profit, samples, base.capacity)
    return lambda: version.solve(build(), gap=1e-3)


def _reading(path: Path, version: Any) -> Callable[[], Any]:
    ckp.write(ckp.generate("SC", 300_000, seed=0), path)
    return partial(version.read, path)


def _knapsack(path: Path, capacity: int, version: Any) -> Callable[[], Any]:
    profit, weight = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T.copy()
    return partial(version.solve_knapsack, profit, weight, capacity=capacity)
