"""Chu and Beasley's knapsacks with five or ten budgets, against integer solvers."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import instances
from benchmarks.baselines import linear
from benchmarks.contest import Contest, from_arrays
from benchmarks.harness import Settings, duration, progress, table

_RIVALS = {"`scipy.optimize.milp`": linear.highs, "SCIP": linear.scip, "CP-SAT": linear.cp_sat}
_LIMIT = 20


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "Chu and Beasley's instances are skipped: they need --data."
        return
    folder, contests = settings.data / "budgets", dict[str, Contest]()
    listed = instances.optima(folder)
    for row in progress(listed[14:15] if settings.quick else listed, "budgets"):
        size = row["file"].partition("-")[0].replace(".", " × ")
        problem = _problem(folder / row["file"], [*map(int, row["limits"].split())])
        ours = from_arrays(ckp.solve, problem, time_limit=_LIMIT)
        rivals = _RIVALS if size == "5 × 100" else {}
        contest = contests.setdefault(size, Contest(_LIMIT))
        contest.run(problem, ours, rivals, int(row["optimum"]))
    yield contests["5 × 100"].table("Five budgets and 100 items")
    seconds = {size: [run.seconds for run in one.entries["ckp"]] for size, one in contests.items()}
    rows = [
        [size, len(times), duration(geometric_mean(times)), duration(max(times))]
        for size, times in seconds.items()
    ]
    yield table("ckp alone", ["Budgets × items", "Proved", "Time", "Slowest"], rows)


def _problem(path: Path, limits: list[int]) -> ckp.Problem:
    profit, weight, *costs = np.loadtxt(path, np.int64, delimiter=",", skiprows=1).T
    rules = [ckp.Budget(cost, limit) for cost, limit in zip(costs, limits[1:], strict=True)]
    return ckp.Problem(profit, weight, 0, capacity=limits[0], rules=rules)
