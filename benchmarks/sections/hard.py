"""Measures what the kernel's additions to minknap gain for `solve`, on large coefficients."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean

import ckp
from benchmarks import instances
from benchmarks.harness import (
    Settings,
    answer_of,
    best_time,
    duration,
    mean_ratio,
    progress,
    table,
    timed,
    times,
    verified_profits,
)
from ckp._bridge import core
from ckp._engine import limits

# The largest coefficient, and whether σ is exactly proportional to the mean.
DATA = ((100, False), (10**4, False), (10**6, False), (100, True), (10**4, True), (10**6, True))


def run(settings: Settings) -> Iterator[str]:
    limit, seeds = (0.2, range(1)) if settings.quick else (3, range(3))
    rows = []
    for largest, proportional in progress(DATA, "large coefficients"):
        runs: dict[str, list[tuple[float, bool]]] = {"ckp": [], "ckp alone": []}
        for kind, seed in product(instances.KINDS, seeds):
            problem = instances.independent(
                kind, 1000, seed, largest=largest, proportional=proportional
            )
            answers = {}
            for name, solve in ("ckp", ckp.solve), ("ckp alone", _solve_with_minknap_alone):
                call = partial(solve, problem, time_limit=limit)
                seconds, result = timed(call)
                answers[name] = answer_of(result)
                seconds = best_time(call) if seconds < 0.01 else seconds
                runs[name].append((min(seconds, limit), answers[name].proven))
            verified_profits(problem, answers)
        (fast, proved), (slow, proved_alone) = (zip(*run, strict=True) for run in runs.values())
        rows.append(
            [
                f"{largest:,}, σ proportional" if proportional else f"{largest:,}",
                f"{sum(proved)} of {len(proved)}",
                duration(geometric_mean(fast)),
                sum(proved_alone),
                duration(geometric_mean(slow)),
                times(mean_ratio(slow, fast)),
            ]
        )
    header = [
        "Coefficients up to",
        f"Proved in {limit} s",
        "Time",
        "Minknap alone: proved",
        "Time",
        "Faster by",
    ]
    yield table("SC, IC and SS with n = 1000", header, rows)
    yield _proportional_tail(limit, range(2 if settings.quick else 50))


def _proportional_tail(limit: float, seeds: range) -> str:
    """The hardest family, over enough seeds to show its slowest cases."""
    rows = []
    for n in progress((100, 1000, 10_000), "σ proportional"):
        seconds, proved = [], 0
        for seed in seeds:
            problem = instances.independent("IC", n, seed, largest=10**6, proportional=True)
            elapsed, result = timed(partial(ckp.solve, problem, time_limit=limit))
            verified_profits(problem, {"ckp": answer_of(result)})
            seconds.append(elapsed)
            proved += result.status == "optimal"
        mean, slowest = duration(geometric_mean(seconds)), duration(max(seconds))
        rows.append([f"{n:,}", f"{proved} of {len(seeds)}", mean, slowest])
    header = ["n", f"Proved in {limit} s", "Time", "Slowest"]
    return table("IC with σ proportional, and coefficients up to 1,000,000", header, rows)


def _solve_with_minknap_alone(problem: ckp.Problem, *, time_limit: float) -> ckp.Result:
    limits.TUNING = core.DEFAULT_TUNING | {"patience": 1e12}
    try:
        return ckp.solve(problem, time_limit=time_limit)
    finally:
        limits.TUNING = None
