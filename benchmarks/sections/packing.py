"""`pack`: on public instances and traces, against ordinary bin packers, and at scale."""

import csv
import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean, median

import numpy as np
from numpy.typing import NDArray

import ckp
from benchmarks import instances
from benchmarks.baselines import bin_packing
from benchmarks.harness import (
    DisagreementError,
    Settings,
    duration,
    progress,
    side_by_side,
    table,
    times,
)
from ckp._solvers.packing.padding import padded

SERVER = 400  # percent of one processor


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "The public packing instances and traces are skipped: they need --data."
    else:
        yield _published(settings.data / "packing", settings.quick)
        yield _planetlab(settings.data, settings.quick)
        yield _calibrated(settings.data, settings.quick)
    yield _ordinary(settings.quick)
    yield _scaling(10**4 if settings.quick else 10**5)


def _holders(problem: ckp.Problem, packing: ckp.Packing) -> NDArray[np.int64]:
    """The bin of each item. Raises unless every item is placed once."""
    items = np.concatenate(packing.bins)
    if not np.array_equal(np.sort(items), np.arange(len(problem.mean))):
        raise DisagreementError("a packing does not hold every item once")
    holder = np.empty(len(items), np.int64)
    holder[items] = np.repeat(np.arange(packing.count), [len(held) for held in packing.bins])
    return holder


def _verified_count(problem: ckp.Problem, holder: NDArray[np.int64]) -> int:
    """The bins in use, for independent weights. Raises if one is overfull. Computed without ckp."""
    deviation = np.sqrt(np.bincount(holder, np.square(problem.std)))
    loads = np.bincount(holder, problem.mean) + problem.z * deviation
    if loads.max() > problem.capacity * (1 + 1e-12):
        raise DisagreementError(f"a bin holds {loads.max()} of {problem.capacity}")
    return len(np.unique(holder))


def _published(folder: Path, quick: bool) -> str:
    with open(folder / "results.csv", newline="") as file:
        listed = list(csv.DictReader(file))[:: 6 if quick else 1]
    runs = []
    for row in progress(listed, "packing"):
        problem = ckp.read(folder / row["file"])
        packing = ckp.pack(problem, time_limit=10)
        count, theirs = _verified_count(problem, _holders(problem, packing)), row["published_bins"]
        if packing.bound > int(theirs) or count < int(row["published_bound"]):
            raise DisagreementError(f"{row['file']} contradicts the published results")
        runs.append((len(problem.mean), packing, int(theirs), theirs == row["published_bound"]))

    rows = []
    for size in *sorted({run[0] for run in runs}), None:
        _, packings, bins, proved = zip(*(r for r in runs if size in (r[0], None)), strict=True)
        seconds = [packing.seconds for packing in packings]
        rows.append(
            [
                f"{size:,}" if size else "All",
                f"{sum(packing.status == 'optimal' for packing in packings)} of {len(packings)}",
                sum(proved),
                f"{sum(packing.count for packing in packings):,}",
                f"{sum(bins):,}",
                sum(packing.count > theirs for packing, theirs in zip(packings, bins, strict=True)),
                max(packing.count - packing.bound for packing in packings),
                duration(median(seconds)),
                duration(max(seconds)),
            ]
        )
    header = ["Items", "Proved", "Published", "Bins", "Published", "Worse than published"]
    header += ["Most over the bound", "Median", "Slowest"]
    return table("Xu et al.'s instances, with 10 s each against their hour", header, rows)


def _overflow(problem: ckp.Problem, packing: ckp.Packing, rows: NDArray[np.float64]) -> float:
    """The share of the rows in which a bin is over its capacity, on average over the bins."""
    masks = _holders(problem, packing)[:, None] == np.arange(packing.count)
    return float(np.mean(rows @ masks > problem.capacity))


def _planetlab(data: Path, quick: bool) -> str:
    """Each model of the same machines, planned on the even hours and tested on the odd ones."""
    cpu = instances.day(data, "PlanetLab")[:, :: 5 if quick else 1]
    seen, unseen = cpu[instances.HOURS % 2 == 0], cpu[instances.HOURS % 2 == 1]
    correlated = ckp.Problem.from_samples(samples=seen, capacity=SERVER)
    models = {
        "padded": padded(correlated),
        "independent": ckp.Problem.from_samples(samples=seen, capacity=SERVER, correlated=False),
        "correlated": correlated,
        "calibrated": correlated,
    }
    rows = []
    for model, problem in progress(models.items(), "PlanetLab"):
        packing = ckp.pack(problem, calibrate=model == "calibrated")
        shares = (f"{_overflow(problem, packing, part):.1%}" for part in (seen, unseen))
        rows.append([model, packing.count, packing.bound, *shares, duration(packing.seconds)])
    header = ["Model", "Servers", "Bound", "Overflow, seen", "Unseen", "Time"]
    return table(f"{cpu.shape[1]:,} PlanetLab machines, on servers of {SERVER}", header, rows)


def _calibrated(data: Path, quick: bool) -> str:
    """Plans on the even and on the odd hours of the first and of the last 600 machines."""
    rows, n = [], 100 if quick else 600
    for source, capacity in progress(product(instances.DAYS, (200, SERVER)), "calibrated bins"):
        cpu, runs = instances.day(data, source), []
        sets = [cpu[:, :n], cpu[:, -n:]] if cpu.shape[1] > n and not quick else [cpu[:, :n]]
        for machines, parity in product(sets, (0,) if quick else (0, 1)):
            seen = parity == instances.HOURS % 2
            problem = ckp.Problem.from_samples(samples=machines[seen], capacity=capacity)
            plain, safe = ckp.pack(problem), ckp.pack(problem, calibrate=True)
            overflows = (_overflow(problem, one, machines[~seen]) for one in (plain, safe))
            runs.append((*overflows, safe.count / plain.count - 1, safe.seconds / plain.seconds))
        *shares, ratios = zip(*runs, strict=True)
        cells = (f"{mean(each):.1%} ({max(each):.1%})" for each in shares)
        slower = f"{times(geometric_mean(ratios))} ({times(max(ratios))})"
        rows.append([f"{source}, {capacity}", len(runs), *cells, slower])
    header = ["Trace, capacity", "Plans", "Overflow (at worst)", "Calibrated", "More bins", "Time"]
    return table("Packings in unseen hours, with 5% overflow allowed", header, rows)


def _weights(kind: str, n: int, seed: int) -> tuple[NDArray[np.int64], int]:
    """Falkenauer's two classes, and their capacities. Triplets fill n / 3 bins exactly."""
    rng = np.random.default_rng(seed)
    if kind == "uniform":
        return rng.integers(20, 100, n, endpoint=True), 150
    first = rng.integers(380, 490, n // 3, endpoint=True)
    second = rng.integers(250, (1000 - first) // 2, endpoint=True)
    return rng.permutation(np.concatenate([first, second, 1000 - first - second])), 1000


def _ordinary(quick: bool) -> str:
    classes = [("uniform", n) for n in (120, 250, 500, 1000)]
    classes += [("triplets", n) for n in (60, 120, 249, 501)]
    time_limit, seeds = (0.5, range(1)) if quick else (2.0, range(3))
    rows = []
    for kind, n in progress(classes[:: 4 if quick else 1], "no variance"):
        ours, first_fit, cp_sat, packings = [], [], [], []
        for seed in seeds:
            weight, capacity = _weights(kind, n, seed)
            problem = ckp.Problem(mean=weight, std=np.zeros(n), capacity=capacity)
            packings.append(ckp.pack(problem, time_limit=time_limit))
            count = partial(_verified_count, problem)
            ours.append(count(_holders(problem, packings[-1])))
            first_fit.append(count(bin_packing.first_fit_decreasing(weight, capacity)))
            if (holder := bin_packing.cp_sat(weight, capacity, time_limit)) is not None:
                cp_sat.append(count(holder))
            if packings[-1].bound > min(ours[-1], first_fit[-1] if holder is None else cp_sat[-1]):
                raise DisagreementError(f"the bound for {n} {kind} items is above a packing")
        failures = len(seeds) - len(cp_sat)
        rows.append(
            [
                f"{kind}, {n:,}",
                sum(ours),
                f"{sum(packing.status == 'optimal' for packing in packings)} of {len(seeds)}",
                duration(median(packing.seconds for packing in packings)),
                f"no packing for {failures}" if failures else sum(cp_sat),
                sum(first_fit),
            ]
        )
    header = ["Items", "`pack`", "Proved", "Median", "CP-SAT", "First-fit decreasing"]
    return table(f"No variance: bins in all, with {time_limit:g} s each", header, rows)


def _jobs(n: int, low: float, high: float, capacity: float) -> ckp.Problem:
    rng = np.random.default_rng(0)
    usual = rng.uniform(low, high, n)
    return ckp.Problem(mean=usual, std=usual * rng.uniform(0.05, 0.4, n), capacity=capacity)


def _scaling(n: int) -> str:
    rows, floats = [], np.random.default_rng(0).random(n)
    for shape in progress([(10, 35, 100), (4, 20, 64), (1, 10, 100), (1, 10, 1000)], "scaling"):
        large, small = _jobs(n, *shape), _jobs(n // 10, *shape)
        calls = {"large": partial(ckp.pack, large), "small": partial(ckp.pack, small)}
        seconds = side_by_side({**calls, "sort": partial(np.argsort, floats)}, 1)
        packing = ckp.pack(large)
        count = _verified_count(large, _holders(large, packing))
        rows.append(
            [
                f"{n / count:.3g}",
                f"{count / packing.bound - 1:.2%}",
                f"{count / ckp.pack(padded(large)).bound:.0%}",
                duration(seconds["large"]),
                times(seconds["large"] / seconds["sort"]),
                times(seconds["large"] / seconds["small"]),
                f"{_bytes_an_item(small)}, {_bytes_an_item(large)}",
            ]
        )
    header = ["Items to a bin", "Over the bound", "Of padding's bins", "`pack`", "Of one `argsort`"]
    header += [f"Of n = {n // 10:,}", "Bytes an item, at both n"]
    return table(f"{n:,} independent items", header, rows)


def _bytes_an_item(problem: ckp.Problem) -> int:
    """The least memory limit, in steps of 20 bytes an item, that is enough; and Python's own."""
    n = len(problem.mean)
    tracemalloc.start()
    limit = next(
        limit
        for limit in range(20, 10**4, 20)
        if ckp.pack(problem, memory_limit=limit * n + 10**5).status != "memory_limit"
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return limit + peak // n
