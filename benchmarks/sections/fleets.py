"""`pack` with a fleet: against packingsolver, on published makespans, on traces, and at scale."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

import ckp
from benchmarks import instances, packers
from benchmarks.harness import (
    DisagreementError,
    Settings,
    duration,
    progress,
    side_by_side,
    table,
    times,
)
from ckp._packing.prepare.padding import padded


def run(settings: Settings) -> Iterator[str]:
    seconds = 0.1 if settings.quick else 5.0
    if settings.packingsolver is None:
        yield "The comparison of fleets is skipped: it needs --packingsolver."
    else:
        yield _against_peer(settings.packingsolver, 2 if settings.quick else 12, seconds)
    if settings.data is None:
        yield "The makespans and the traces are skipped: they need --data."
    else:
        yield _makespans(settings.data / "balance", 10 if settings.quick else 1)
        machines = instances.day(settings.data, "PlanetLab")
        problem = ckp.Problem.from_samples(
            samples=machines, capacity=400, correlated=False, calibrate=False
        )
        yield _kinds(problem, seconds)
        yield _moves(problem, seconds)
    yield _scaling(10**4 if settings.quick else 10**5)


def _cheapest(seed: int) -> packers.Question:
    """Seven kinds with linear, concave or convex costs, after Haouari and Serairi."""
    rng, capacities = np.random.default_rng(seed), np.arange(70, 251, 30)
    costs = (capacities, np.ceil(10 * capacities**0.5), np.ceil(0.1 * capacities**1.5))[seed % 3]
    weight = rng.integers(1, 251, (100, 200, 500, 1000)[seed // 3 % 4])
    kinds = [(int(a), int(b), len(weight)) for a, b in zip(capacities, costs, strict=True)]
    return packers.Question(kinds, weight)


def _richest(seed: int) -> packers.Question:
    """Unequal bins that hold half of the items, after Pisinger."""
    n, m = ((60, 30), (45, 15), (75, 15), (100, 10), (300, 30), (500, 100))[seed // 2 % 6]
    rng = np.random.default_rng(seed)
    weight, shares = rng.integers(10, 1001, n), rng.uniform(0.4, 0.6, m)
    profit = weight + 10 if seed % 2 else rng.integers(10, 1001, n)
    capacities = (shares / shares.sum() * weight.sum() / 2).astype(int).tolist()
    return packers.Question([(capacity, capacity, 1) for capacity in capacities], weight, profit)


def _against_peer(peer: Path, seeds: int, seconds: float) -> str:
    rows = []
    for goal, draw, sign in ("cost", _cheapest, -1), ("profit", _richest, 1):
        runs = []
        for question in map(draw, progress(range(seeds), goal)):
            ours = packers.ours(question, seconds)
            runs.append((ours, packers.theirs(peer, question, seconds, ours)))
        gains = [sign * (ours.value / theirs.value - 1) + 0 for ours, theirs in runs]
        proven = (sum(each.proven for each in side) for side in zip(*runs, strict=True))
        rows.append([goal, *proven, *(f"{f(gains):+.3%}" for f in (mean, min, max))])
    header = ["Goal", "Proved", "By packingsolver", "Better than it, on average", "Least", "Most"]
    return table(f"{seeds} made-up fleets for each goal, with {seconds:g} s each", header, rows)


def _makespans(folder: Path, step: int) -> str:
    packings, reached = [], 0
    for row in progress(instances.optima(folder)[::step], "makespans"):
        _, bins, *weight = map(int, (folder / row["file"]).read_text().split())
        problem = ckp.Problem(mean=weight, std=0)
        packing = ckp.pack(problem, bins=bins, goal="balance", time_limit=2)
        highest = max(problem.mean[items].sum() for items in packing.bins)
        whole = (
            sorted(np.concatenate(packing.bins)) == [*range(len(weight))] and packing.count <= bins
        )
        if not (whole and packing.bound <= int(row["optimum"]) <= highest == packing.value):
            raise DisagreementError(f"{row['file']} contradicts the published optimum")
        packings.append(packing)
        reached += highest == int(row["optimum"])
    proven = sum(packing.status == "optimal" for packing in packings)
    cells = [len(packings), reached, proven, duration(median(each.seconds for each in packings))]
    header = ["Instances", "At the optimum", "Proved", "Median"]
    return table("Mrad and Souayah's makespans, with 2 s each", header, [cells])


def _kinds(problem: ckp.Problem, seconds: float) -> str:
    rows = []
    for costs in progress([(3, 5, 9), (2, 4, 9), (10, 24, 56)], "kinds"):
        fleet = [
            ckp.Bin(room, cost=cost) for room, cost in zip((200, 400, 800), costs, strict=True)
        ]
        packing = ckp.pack(problem, bins=fleet, time_limit=seconds)
        alone = min(ckp.pack(problem, bins=[kind], time_limit=seconds).value for kind in fleet)
        rows.append([", ".join(map(str, costs)), packing.value, f"{packing.gap:.1%}", alone])
    header = ["Costs", "Cost", "Gap", "Best single kind"]
    return table("PlanetLab's machines in servers of 200, 400 and 800", header, rows)


def _moves(problem: ckp.Problem, seconds: float) -> str:
    today, rows = ckp.pack(padded(problem)), []
    current = {j: k for k, items in enumerate(today.bins) for j in items}
    for moves in progress([0, 20, 100, 500], "moves"):
        packing = ckp.pack(problem, current=current, moves=moves, time_limit=seconds)
        rows.append([moves, len(packing.moved), packing.count, packing.bound])
    header = ["Moves allowed", "Made", "Servers", "Bound"]
    return table("The same in servers of 400, from a placement padded to quantiles", header, rows)


def _scaling(n: int) -> str:
    fleet = [
        ckp.Bin(room, cost=cost)
        for room, cost in ((32, 10), (48, 15), (64, 21), (96, 32), (128, 44))
    ]
    rows = []
    for size in progress([n // 10, n], "five kinds"):
        rng = np.random.default_rng(0)
        usual = rng.uniform(4, 20, size)
        problem = ckp.Problem(mean=usual, std=usual * rng.uniform(0.05, 0.4, size), capacity=64)
        five = partial(ckp.pack, problem, bins=fleet)
        seconds = side_by_side({"five": five, "one": partial(ckp.pack, problem)}, 3)
        tracemalloc.start()
        gap, peak = five().gap, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        ratio = times(seconds["five"] / seconds["one"])
        rows.append([f"{size:,}", duration(seconds["five"]), ratio, f"{gap:.2%}", peak // size])
    header = ["Items", "Time", "Of one kind", "Gap", "Bytes an item, in Python"]
    return table("Independent items in five kinds of bin", header, rows)
