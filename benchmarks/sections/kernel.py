"""The ordinary knapsack: against general solvers, and against minknap and combo."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import instances, outside, pisinger
from benchmarks.baselines import highs, or_tools
from benchmarks.contest import Contest
from benchmarks.harness import (
    Answer,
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

GENERAL = {
    "OR-Tools, divide and conquer": or_tools.solve,
    "OR-Tools, branch and bound": or_tools.branch_and_bound,
    "HiGHS": highs.solve,
}


def run(settings: Settings) -> Iterator[str]:
    contest = Contest(time_limit=1 if settings.quick else 5)
    n = 100 if settings.quick else 1000
    kinds = [
        (kind, seed)
        for kind in (*instances.KINDS, "UN")
        for seed in range(1 if settings.quick else 3)
    ]
    for kind, seed in progress(kinds, "ordinary knapsacks"):
        profit, weight = instances.profits_and_means(kind, n, 1000, np.random.default_rng(seed))
        problem = instances.certain(profit, weight, int(weight.sum()) // 2)
        contest.run(problem, _ours(problem), GENERAL)
    yield contest.table(f"The ordinary knapsack in general solvers, n = {n}")

    yield _many_items(10**4 if settings.quick else 10**6)

    if settings.data and settings.combo and settings.minknap:
        yield _against_pisinger(
            settings.data / "ordinary", settings.combo, settings.minknap, settings.quick
        )
    else:
        yield "Minknap and combo are skipped: they need --minknap, --combo and --data."


def _many_items(n: int) -> str:
    """Times the strongly and the inversely correlated class beside the uncorrelated one."""
    rows = []
    for largest in progress((10**3, 10**5, 10**7), "many items"):
        seconds = defaultdict(list)
        for h in range(10, 100, 20):
            knapsacks = {kind: pisinger.draw(kind, n, largest, h) for kind in (1, 3, 4)}
            calls = {
                pisinger.CLASSES[kind]: partial(ckp.solve_knapsack, profit, weight, capacity=room)
                for kind, (profit, weight, room) in knapsacks.items()
            }
            for name, best in side_by_side(calls).items():
                seconds[name].append(best)
        ranges = (f"{duration(min(all_))} to {duration(max(all_))}" for all_ in seconds.values())
        rows.append([f"{largest:.0e}", *ranges])
    return table(f"{n:,} items, at five capacities", ["Range", *seconds], rows)


def _ours(problem: ckp.Problem) -> Callable[[], ckp.Result]:
    weight = problem.mean.astype(np.int64)
    return partial(ckp.solve_knapsack, problem.profit, weight, capacity=problem.capacity)


def _against_pisinger(folder: Path, combo: Path, minknap: Path, quick: bool) -> str:
    runs = defaultdict(list)
    for row in progress(
        [r for r in instances.optima(folder) if not quick or "_1000_1000_30" in r["file"]], "combo"
    ):
        problem = instances.certain(*pisinger.load(folder / row["file"], int(row["capacity"])))
        source, kind, *_ = row["file"].split("_")
        family = pisinger.CLASSES[int(kind)] if source == "knapPI" else "`jooken`"
        peers = {"combo": outside.combo(combo, problem)}
        if family != "`jooken`":
            peers["minknap"] = outside.minknap(minknap, problem)
        calls = {"ckp": _ours(problem)} | {name: call for name, (call, _) in peers.items()}
        runs[family].append(side_by_side(calls))
        answers = {name: read() for name, (_, read) in peers.items()}
        answers |= {
            "ckp": answer_of(_ours(problem)()),
            "the list": Answer(bound=int(row["optimum"])),
        }
        assert answers["ckp"].proven, f"{row['file']} is not proved"
        verified_profits(problem, answers)
    jooken = runs.pop("`jooken`", None)
    groups = {**runs, "all `knapPI`": [run for group in runs.values() for run in group]}
    rows = [
        _row(name, group)
        for name, group in (groups | ({"`jooken`": jooken} if jooken else {})).items()
    ]
    header = [
        "Class",
        "ckp",
        "Faster than combo by",
        "Than minknap by",
        "Worst file, against the better",
    ]
    return table("Minknap and combo", header, rows)


def _row(name: str, runs: list[dict[str, float]]) -> list[str]:
    ours = [run["ckp"] for run in runs]
    ratios = [
        times(mean_ratio([run[peer] for run in runs], ours)) if peer in runs[0] else ""
        for peer in ("combo", "minknap")
    ]
    worst = min(min(t for peer, t in run.items() if peer != "ckp") / run["ckp"] for run in runs)
    return [name, duration(geometric_mean(ours)), *ratios, times(worst)]
