"""The whole grid of Pisinger's classes, sizes and ranges, against combo and an earlier ckp."""

import os
import signal
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import ckp
from benchmarks import instances, outside, pisinger
from benchmarks.harness import (
    DisagreementError,
    Settings,
    answer_of,
    duration,
    mean_ratio,
    progress,
    side_by_side,
    table,
    times,
    verified_profits,
)
from benchmarks.pisinger import Knapsack

SIZES = (50, 100, 200, 500, 1000, 2000, 5000, 10_000)
RANGES = (10**3, 10**4, 10**5, 10**6, 10**7)
LIMIT = 0.2  # seconds for one run on the grid
NOTICEABLE = 100e-6  # seconds; below this the cost of a Python call weighs on the ratio


class Run(NamedTuple):
    name: str
    ours: float  # seconds; infinite for a run that did not finish
    combo: float


def run(settings: Settings) -> Iterator[str]:
    if settings.earlier is None:
        yield "Few items beside the earlier version are skipped: they need --earlier."
    else:
        yield _few_items(outside.earlier_ckp(settings.earlier), settings.quick)
    if settings.combo is None:
        yield "The grid is skipped: it needs --combo."
        return
    yield from _grid(settings.combo, settings.quick)
    if settings.data is not None:
        yield _slow_files(settings.combo, settings.data / "slow")


def _solving(version: Any, knapsack: Knapsack, **limits: float) -> partial[ckp.Result]:
    profit, weight, capacity = knapsack
    return partial(version.solve_knapsack, profit, weight, capacity=capacity, **limits)


def _few_items(earlier: Any, quick: bool) -> str:
    rows = []
    for kind, n in progress(product((3, 4), SIZES[:3]), "few items"):
        runs = []
        for largest, h in product(RANGES[2:], range(5, 101, 50 if quick else 10)):
            knapsack = pisinger.draw(kind, n, largest, h)
            calls = {"now": _solving(ckp, knapsack), "before": _solving(earlier, knapsack)}
            if len({call().profit for call in calls.values()}) > 1:
                raise DisagreementError(f"the two versions differ on {kind, n, largest, h}")
            runs.append(side_by_side(calls, 0.02))
        now, before = ([run[key] for run in runs] for key in ("now", "before"))
        means = duration(geometric_mean(before)), duration(geometric_mean(now))
        worst = duration(max(before)), duration(max(now))
        rows.append(
            [f"{pisinger.CLASSES[kind]}, {n}", *means, times(mean_ratio(before, now)), *worst]
        )
    versions = [earlier.__version__, ckp.__version__]
    header = ["Class, n", *versions, "Faster by", *(f"Slowest in {name}" for name in versions)]
    return table("Few items, with coefficients up to 10^5, 10^6 and 10^7", header, rows)


def _grid(combo: Path, quick: bool) -> Iterator[str]:
    cells = [(100, 10**3), (100, 10**5)] if quick else list(product(SIZES, RANGES))
    rows, everything = [], []
    for kind, name in progress(pisinger.CLASSES.items(), "grid"):
        # Three capacities for each cell, which shift from cell to cell and so cover 1 to 100.
        draws = [
            (n, largest, (7 * cell + 33 * third + kind) % 100 + 1)
            for (cell, (n, largest)), third in product(enumerate(cells), range(3))
        ]
        named = ((f"{n}, {r:.0e}, {h}", pisinger.draw(kind, n, r, h)) for n, r, h in draws)
        runs = list(_compare(combo, named))
        everything += [run._replace(name=f"{name}, {run.name}") for run in runs]
        rows.append(_row(name, runs))
    header = [
        "Class",
        f"Proved in {LIMIT} s: ckp",
        "combo",
        "Faster than combo by",
        f"Over {duration(NOTICEABLE)} in combo",
        "Of those, over twice as slow",
        "Our time over combo's, at worst (n, range, h)",
    ]
    yield table("Pisinger's classes against combo", header, [*rows, _row("all", everything)])
    slowdowns = _slowdowns(everything)
    if slowdowns:
        worst, name = max(slowdowns)
        yield (
            f"On the {len(slowdowns):,} instances that take combo over {duration(NOTICEABLE)}, "
            f"ckp takes at most {times(worst)} as long ({name})."
        )


def _slowdowns(runs: list[Run]) -> list[tuple[float, str]]:
    """Our time over combo's, for each run where combo's is noticeable. Both stop at the limit."""
    return [
        (min(run.ours, LIMIT) / min(run.combo, LIMIT), run.name)
        for run in runs
        if run.combo > NOTICEABLE
    ]


def _row(name: str, runs: list[Run]) -> list[object]:
    ours, combo = np.minimum([(run.ours, run.combo) for run in runs], LIMIT).T
    slowdowns = _slowdowns(runs)
    return [
        name,
        f"{sum(ours < LIMIT)} of {len(runs)}",
        sum(combo < LIMIT),
        times(mean_ratio(combo, ours)),
        len(slowdowns),
        sum(slowdown > 2 for slowdown, _ in slowdowns),
        f"{times(max(slowdowns)[0])} ({max(slowdowns)[1]})" if slowdowns else "",
    ]


def _slow_files(combo: Path, folder: Path) -> str:
    files = (
        (f"`{Path(row['file']).stem}`", pisinger.load(folder / row["file"], int(row["capacity"])))
        for row in instances.optima(folder)
    )
    rows = [
        [run.name, duration(run.ours), duration(run.combo), times(run.combo / run.ours)]
        for run in _compare(combo, files)
    ]
    return table("Small files on which combo is quick", ["File", "ckp", "combo", "Faster by"], rows)


def _compare(combo: Path, knapsacks: Iterable[tuple[str, Knapsack]]) -> Iterator[Run]:
    """Combo has no time limit, and exits when it has too many states, so it runs in a worker."""
    worker = ProcessPoolExecutor(1, initializer=_silence)
    for name, knapsack in knapsacks:
        try:
            seconds = worker.submit(_time_both, combo, knapsack).result()
        except BrokenProcessPool:
            worker = ProcessPoolExecutor(1, initializer=_silence)
            seconds = worker.submit(_time_both, None, knapsack).result()
        yield Run(name, seconds.get("ckp", np.inf), seconds.get("combo", np.inf))
    worker.shutdown()


def _silence() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _time_both(combo: Path | None, knapsack: Knapsack) -> dict[str, float]:
    """The seconds of each solver that finishes. Ends the process if combo does not."""
    problem, calls, answers = instances.certain(*knapsack), {}, {}
    if combo is not None:
        calls["combo"], read = outside.combo(combo, problem)
        signal.setitimer(signal.ITIMER_PROF, LIMIT)
        calls["combo"]()
        signal.setitimer(signal.ITIMER_PROF, 0)
        answers["combo"] = read()
    answers["ckp"] = answer_of(_solving(ckp, knapsack, time_limit=LIMIT)())
    if answers["ckp"].proven:
        calls["ckp"] = _solving(ckp, knapsack)
    verified_profits(problem, answers)
    return side_by_side(calls, 0.03)
