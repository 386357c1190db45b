"""`pack` on the standard sets with certain weights: BPPLIB, and vector packing."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import instances, packers
from benchmarks.harness import (
    DisagreementError,
    Settings,
    duration,
    mean_ratio,
    progress,
    table,
    times,
)

_SECONDS = 5.0
_FASTEST_PUBLISHED = 1e-4  # seconds; some are given as 0


def run(settings: Settings) -> Iterator[str]:
    if settings.data is None:
        yield "The standard packing sets are skipped: they need --data."
        return
    step, seconds = (9, 0.2) if settings.quick else (1, _SECONDS)
    yield _library(settings.data / "bins", settings.packingsolver, step, seconds)
    yield _vectors(settings.data / "vectors", step, seconds)


def _library(folder: Path, peer: Path | None, step: int, seconds: float) -> str:
    classes = defaultdict(list)
    for row in progress(instances.optima(folder)[::step], "BPPLIB"):
        n, capacity, *weight = np.loadtxt(folder / row["file"], np.int64).tolist()
        question = packers.Question([(capacity, 1, n)], np.array(weight))
        ours = packers.ours(question, seconds)
        if ours.value < int(row["optimum"]) or (ours.proven and ours.value > int(row["optimum"])):
            raise DisagreementError(f"{row['file']} contradicts the published optimum")
        theirs = peer and packers.theirs(peer, question, seconds, ours)
        published = max(float(row["published_seconds"]), _FASTEST_PUBLISHED)
        classes[row["class"]].append((ours, theirs, published))
    classes["All"] = [each for runs in classes.values() for each in runs]

    rows = []
    for name, runs in classes.items():
        own, others, publications = zip(*runs, strict=True)
        spent = [each.seconds for each in own]
        cells = [name, len(own), sum(each.proven for each in own), duration(geometric_mean(spent))]
        if peer:
            ratio = times(mean_ratio((each.seconds for each in others), spent))
            proved = sum(each.proven for each in others)
            cells += [proved, ratio if proved == len(others) else f"≥ {ratio}"]
        rows.append([*cells, duration(geometric_mean(publications))])
    header = ["Class", "Instances", "Proved", "Time"]
    if peer:
        header += ["packingsolver", "Its time"]
    header.append("Published, on another machine")
    return table(f"BPPLIB, with {seconds:g} s each", header, rows)


def _vectors(folder: Path, step: int, seconds: float) -> str:
    runs = []
    for row in progress(instances.optima(folder)[::step], "vectors"):
        numbers = np.array((folder / row["file"]).read_text().split(), np.int64)
        limits = numbers[1 : 1 + numbers[0]]
        *use, copies = numbers[2 + len(limits) :].reshape(-1, len(limits) + 1).T
        rules = [ckp.Budget(*pair) for pair in zip(use[1:], limits[1:], strict=True)]
        problem = ckp.Problem(mean=use[0], std=0, capacity=limits[0], copies=copies, rules=rules)
        packing = ckp.pack(problem, time_limit=seconds)
        overfull = any(
            (np.array(use)[:, items].sum(axis=1) > limits).any() for items in packing.bins
        )
        best = int(row["optimum"] or row["best_heuristic"])
        placed = np.bincount(np.concatenate(packing.bins), minlength=len(copies))
        if overfull or packing.bound > best or (placed != copies).any():
            raise DisagreementError(f"the packing or the bound of {row['file']} is not valid")
        over = packing.count - best if row["optimum"] else 0
        runs.append((packing.count, int(row["best_heuristic"]), over, packing.status == "optimal"))
    counts, heuristics, overs, proven = np.array(runs).T
    cells = [len(runs), proven.sum(), counts.sum(), heuristics.sum(), (counts > heuristics).sum()]
    header = ["Instances", "Proved", "Bins", "Best published heuristics", "Worse than those"]
    header.append("Most over a known optimum")
    return table(f"Vector packing, with {seconds:g} s each", header, [[*cells, overs.max()]])
