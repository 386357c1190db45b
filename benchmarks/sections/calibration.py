"""How often plans from samples fit in unseen hours, by default and with `calibrate=False`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np
from numpy.typing import NDArray

import ckp
from benchmarks import instances
from benchmarks.harness import Settings, duration, progress, side_by_side, table, times

Table = NDArray[np.float64]

# The rows that are planned on. The others test the plan.
SPLITS = {
    "Alternate hours": [instances.HOURS % 2 == 0, instances.HOURS % 2 == 1],
    "The first 16 hours, tested on the last 8": [instances.HOURS < 16],
}


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "The unseen hours are skipped: they need --data."
    else:
        yield _unseen_hours(settings.data, (60,) if settings.quick else (60, 200, 600))
    yield _speed(100 if settings.quick else 600)


def _unseen_hours(data: Path, sizes: tuple[int, ...]) -> str:
    rows = []
    days = {source: instances.day(data, source) for source in instances.DAYS}
    for split, (source, day) in progress(product(SPLITS, days.items()), "unseen hours"):
        sets = [
            day[:, start : start + n]
            for n in sizes
            for start in range(0, min(day.shape[1] - n + 1, 3 * n), n)
        ]
        cases = product(sets, SPLITS[split], (np.mean, np.max))
        plain, calibrated, cost = zip(*(_plan_and_test(*case) for case in cases), strict=True)
        shares = (f"{mean(fitted):.1%} ({min(fitted):.0%})" for fitted in (plain, calibrated))
        rows.append([f"{split}: {source}", len(cost), *shares, f"{mean(cost):.1%}"])
    header = ["Planned on", "Plans", "Plain model (at worst)", "Default", "Cost in profit"]
    return table("Unseen rows, with 95% asked", header, rows)


def _plan_and_test(
    day: Table, planned: NDArray[np.bool_], worth: Callable[..., Table]
) -> tuple[float, float, float]:
    seen, unseen = day[planned], day[~planned]
    capacity = 0.3 * seen.mean(axis=0).sum()
    problem = ckp.Problem.from_samples(worth(seen, axis=0), seen, capacity=capacity)
    plain = ckp.solve(problem.replace(calibrate=False), gap=1e-3, time_limit=1)
    safe = ckp.solve(problem)
    fitted = [float(np.mean(unseen @ plan.x <= capacity)) for plan in (plain, safe)]
    return fitted[0], fitted[1], 1 - safe.profit / plain.profit


def _speed(n: int) -> str:
    rows = []
    for kind in progress(("SC", "SS", "UN"), "calibrating"):
        base = instances.independent(kind, n, 1)
        samples = instances.factor_samples(base, 288, 1)
        problem = ckp.Problem.from_samples(base.profit, samples, capacity=base.capacity)
        calls: dict[str, Callable[[], object]] = {
            "ckp": partial(ckp.calibrate, problem),
            "eigh": partial(np.linalg.eigh, np.cov(samples, rowvar=False)),
        }
        best = side_by_side(calls, 1)
        rows.append([kind, duration(best["ckp"]), times(best["ckp"] / best["eigh"])])
    header = ["Class", "`calibrate`", "Of one `numpy.linalg.eigh`"]
    return table(f"Calibrating {n} items on 288 rows", header, rows)
