"""Measures `pack` with uncertain weights: on public instances, on traces, and at scale."""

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

SERVER = 400  # percent of one processor


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "The public packing instances and traces are skipped: they need --data."
    else:
        yield _published(settings.data / "packing", settings.quick)
        yield _drawn(settings.data / "packing", 12 if settings.quick else 300)
        yield _planetlab(settings.data, settings.quick)
        yield _two_resources(settings.data)
        yield _calibrated(settings.data, settings.quick)
    yield _scaling(10**4 if settings.quick else 10**5)
    yield _models_at_scale(10**4 if settings.quick else 10**5)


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
        packing = ckp.pack(problem, time_limit=5)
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
    return table("Xu et al.'s instances, with 5 s each against their hour", header, rows)


def _drawn(folder: Path, count: int) -> str:
    """Items are drawn from all instances of one class, and each is made up to 3% smaller."""
    classes = sorted(folder.glob("*_1000_*_1.txt"))
    runs: dict[int, list[int]] = {100: [], 400: [], 1000: []}
    for seed in progress(range(count), "drawn packings"):
        rng, n = np.random.default_rng(seed), [*runs][seed // len(classes) % 3]
        family, _, confidence, _ = classes[seed % len(classes)].stem.split("_")
        pool = [*map(ckp.read, sorted(folder.glob(f"{family}_*_{confidence}_?.txt")))]
        moments = np.hstack([(each.mean, each.std) for each in pool])
        usual, std = moments[:, rng.integers(moments.shape[1], size=n)] * rng.uniform(0.97, 1, n)
        problem = ckp.Problem(mean=usual, std=std, capacity=pool[0].capacity, z=pool[0].z)
        packing = ckp.pack(problem, time_limit=5)
        runs[n].append(_verified_count(problem, _holders(problem, packing)) - packing.bound)
    rows = [[f"{n:,}", len(over), over.count(0), max(over)] for n, over in runs.items() if over]
    header = ["Items", "Instances", "Proved", "Most over the bound"]
    return table("Instances drawn like Xu et al.'s, with 5 s each", header, rows)


def _two_resources(data: Path) -> str:
    """Google's jobs by processor and memory, planned on the even hours and tested on the odd."""
    cpu, seen = instances.day(data, "Google"), instances.HOURS % 2 == 0
    memory, rows = instances.day(data, "Google", "memory"), []
    for limit in 200, SERVER:
        usual = memory[seen].mean(axis=0)
        most = limit * usual.sum() / cpu[seen].mean(axis=0).sum()  # so that both bind
        budgets = {
            "certain": ckp.Budget(usual, most),
            "sampled": ckp.Budget.from_samples(memory[seen], most),
        }
        for model, budget in budgets.items():
            problem = ckp.Problem.from_samples(samples=cpu[seen], capacity=limit, rules=[budget])
            packing = ckp.pack(problem)
            masks = _holders(problem, packing)[:, None] == np.arange(packing.count)
            shares = np.mean(cpu[~seen] @ masks > limit), np.mean(memory[~seen] @ masks > most)
            rows.append([f"{limit}, {model}", packing.count, *(f"{s:.1%}" for s in shares)])
    header = ["Capacity, memory", "Servers", "Overflow of CPU", "Of memory"]
    return table("Google's jobs in unseen hours, with 5% overflow allowed for each", header, rows)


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
            plain, safe = ckp.pack(problem, calibrate=False), ckp.pack(problem)
            overflows = (_overflow(problem, one, machines[~seen]) for one in (plain, safe))
            runs.append((*overflows, safe.count / plain.count - 1, safe.seconds / plain.seconds))
        *shares, ratios = zip(*runs, strict=True)
        cells = (f"{mean(each):.1%} ({max(each):.1%})" for each in shares)
        slower = f"{times(geometric_mean(ratios))} ({times(max(ratios))})"
        rows.append([f"{source}, {capacity}", len(runs), *cells, slower])
    header = ["Trace, capacity", "Plans", "Plain model (at worst)", "Default", "More bins", "Time"]
    return table("Packings in unseen hours, with 5% overflow allowed", header, rows)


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
    """Measures the memory that `pack` needs for each item.

    That is the least memory limit that does not stop it, in steps of 20 bytes an item, plus the
    peak of Python's own allocations.
    """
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


def _models_at_scale(n: int) -> str:
    def problems(n: int) -> dict[str, ckp.Problem]:
        jobs, rng = _jobs(n, 4, 20, 64), np.random.default_rng(0)
        samples = jobs.mean * (1 + 0.2 * rng.normal(size=(50, n))).clip(0)
        services = np.repeat([14, 11, 9, 8, 6, 5, 3, 2], n // 10) * rng.uniform(
            0.95, 1, 8 * n // 10
        )
        apart = ckp.Count(at_most=1, per=np.repeat(np.arange(8), n // 10))
        return {
            "independent": jobs,
            "bounded": ckp.Problem.from_bounds(low=jobs.mean / 2, high=jobs.mean, capacity=64),
            "50 samples": ckp.Problem.from_samples(samples=samples, capacity=64, calibrate=False),
            "three budgets": jobs.replace(
                rules=[ckp.Budget(c, 100) for c in rng.integers(1, 40, (3, n))]
            ),
            "8 services, apart": ckp.Problem(
                mean=services, std=services / 10, capacity=64, rules=[apart]
            ),
            "10 items, 10 n copies of each": _jobs(10, 4, 20, 64).replace(copies=10 * n),
        }

    def measured(problem: ckp.Problem) -> tuple[float, int]:
        seconds = ckp.pack(problem, time_limit=0).seconds
        tracemalloc.start()
        ckp.pack(problem, time_limit=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak

    rows, smaller = [], problems(n // 10)
    for name, problem in progress(problems(n).items(), "models at scale"):
        (seconds, peak), (few_seconds, few_peak) = measured(problem), measured(smaller[name])
        packing = ckp.pack(problem, time_limit=1)
        growth = times(seconds / few_seconds), times(peak / few_peak)
        over = f"{packing.count / packing.bound - 1:.2%}"
        rows.append([name, duration(seconds), *growth, duration(packing.seconds), over])
    header = ["Model", "First packing", f"Of n = {n // 10:,}", "Its memory", "With a limit of 1 s"]
    return table(f"n = {n:,}", [*header, "Over the bound"], rows)
