"""Knapsacks on scenarios: published optima, the big-M program, and the normal model as a rival."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

import ckp
from benchmarks import instances
from benchmarks.baselines import big_m
from benchmarks.harness import (
    DisagreementError,
    Settings,
    best_time,
    duration,
    mean_ratio,
    progress,
    table,
    timed,
    times,
)
from benchmarks.scenarios import SHAPES, Scenarios, published, skewed

_RIVALS = {"HiGHS": big_m.highs, "SCIP": big_m.scip}
_RIVAL_SECONDS = 30
_PUBLISHED_CONFIDENCE = 0.9
_SEEDS_OF_A_SIZE = 5  # among the published instances, of which the rivals get the first
_CONFIDENCE = 0.95


def run(settings: Settings) -> Iterator[str]:
    seeds = 2 if settings.quick else 40
    yield _skewed_proofs(seeds)
    yield _calibration(settings.data, seeds)
    if not settings.quick:
        yield _large(seeds=3)
    if settings.data is None:
        yield "The published optima are skipped: they need --data."
        return
    listed = instances.optima(settings.data / "scenarios")
    yield _published_optima(listed)
    yield _against_big_m(listed[:1] if settings.quick else listed[::_SEEDS_OF_A_SIZE])


def _solve(instance: Scenarios, confidence: float, time_limit: float | None = None) -> ckp.Result:
    """Builds the problem from its arrays, solves it, and checks the selection without ckp."""
    result = ckp.solve(instance.problem(confidence), time_limit=time_limit)
    if instance.holding(result.x) < instance.needed(confidence):
        raise DisagreementError("ckp's selection fails in too many scenarios")
    return result


def _seconds_to_prove(row: dict[str, str]) -> tuple[Scenarios, float]:
    """Redraws a published instance, and times ckp's proof of its optimum."""
    instance = published(int(row["items"]), int(row["scenarios"]), int(row["seed"]))
    result = _solve(instance, _PUBLISHED_CONFIDENCE)
    if result.status != "optimal" or abs(result.profit - float(row["optimum"])) > 1e-6:
        raise DisagreementError(f"the published optimum is {row['optimum']}, but ckp has {result}")
    return instance, best_time(lambda: ckp.solve(instance.problem(_PUBLISHED_CONFIDENCE)))


def _published_optima(listed: list[dict[str, str]]) -> str:
    seconds: dict[str, list[float]] = {}
    for row in progress(listed, "published optima"):
        seconds.setdefault(row["items"], []).append(_seconds_to_prove(row)[1])
    rows = [
        [items, len(each), duration(geometric_mean(each)), duration(max(each))]
        for items, each in seconds.items()
    ]
    return table("Published optima", ["Items", "Proved", "Time", "Slowest"], rows)


def _against_big_m(listed: list[dict[str, str]]) -> str:
    """Time-outs count at their limit."""
    seconds: dict[str, list[float]] = {name: [] for name in ("ckp", *_RIVALS)}
    proofs = dict.fromkeys(_RIVALS, 0) | {"ckp": len(listed)}
    for row in progress(listed, "big-M"):
        instance, ours = _seconds_to_prove(row)
        seconds["ckp"].append(ours)
        needed = instance.needed(_PUBLISHED_CONFIDENCE)
        for name, rival in _RIVALS.items():
            elapsed, answer = timed(partial(rival, instance, needed, _RIVAL_SECONDS))
            seconds[name].append(min(elapsed, _RIVAL_SECONDS))
            proofs[name] += answer.proven
            if answer.bound < float(row["optimum"]) - 1e-3:
                raise DisagreementError(f"{name}'s bound is below the optimum {row['optimum']}")
    seconds["The better of the two"] = list(map(min, seconds["HiGHS"], seconds["SCIP"]))
    rows = [
        [
            name,
            f"{proofs[name]} of {len(listed)}" if name in proofs else "",
            duration(geometric_mean(each)),
            times(mean_ratio(each, seconds["ckp"])),
        ]
        for name, each in seconds.items()
    ]
    return table(
        "Against the big-M program", ["Method", "Proved", "Time", "ckp is faster by"], rows
    )


def _skewed_proofs(seeds: int) -> str:
    rows = []
    for shape in progress(SHAPES, "50 items"):
        drawn = (skewed(shape, 50, 1000, seed) for seed in range(seeds))
        runs = [timed(partial(_solve, instance, _CONFIDENCE)) for instance in drawn]
        seconds = [elapsed for elapsed, _ in runs]
        proved = f"{sum(result.status == 'optimal' for _, result in runs)} of {seeds}"
        rows.append([shape, proved, duration(geometric_mean(seconds)), duration(max(seconds))])
    return table("50 items and 1,000 scenarios", ["Shape", "Proved", "Time", "Slowest"], rows)


def _large(seeds: int) -> str:
    rows = []
    for shape in progress(SHAPES, "500 items"):
        gains, gaps = [], []
        for seed in range(seeds):
            instance = skewed(shape, 500, 10_000, seed)
            result = _solve(instance, _CONFIDENCE, time_limit=3)
            gains.append(result.profit / _best_normal_profit(instance) - 1)
            gaps.append(result.gap)
        rows.append([shape, f"{min(gains):+.2%} to {max(gains):+.2%}", f"{mean(gaps):.0%}"])
    header = ["Shape", "Profit over the best normal plan", "Gap"]
    return table("500 items and 10,000 scenarios, in 3 s", header, rows)


def _best_normal_profit(instance: Scenarios) -> float:
    """Returns the most profit of any normal plan that passes in the scenarios.

    Bisection finds a z whose plan just passes. Small steps below it then look for a lucky one.
    """
    normal = ckp.Problem.from_samples(
        instance.profit, instance.weights[:, 0], capacity=instance.limits[0], calibrate=False
    )
    profits = []

    def passes(z: float) -> bool:
        plan = ckp.solve(normal.replace(z=z), time_limit=0.2)
        if instance.holding(plan.x) < instance.needed(_CONFIDENCE):
            return False
        profits.append(plan.profit)
        return True

    failing, passing = 1.0, 2.6
    for _ in range(8):
        middle = (failing + passing) / 2
        if passes(middle):
            passing = middle
        else:
            failing = middle
    for z in np.linspace(passing - 0.04, passing, 20).tolist():
        passes(z)
    return max(profits)


def _calibration(data: Path | None, seeds: int) -> str:
    """Each case is the rows that are planned on, and the further rows that test the plan."""
    cases = {
        shape: [
            (skewed(shape, 40, 1000, seed), skewed(shape, 40, 20_000, seed, draw=1))
            for seed in range(seeds)
        ]
        for shape in SHAPES
    }
    if data is not None:
        cases["PlanetLab"] = _alternate_hours(data, groups=min(seeds, 10))
    rows = []
    for name, pairs in progress(cases.items(), "calibration"):
        on_scenarios, on_samples, gains = zip(*(_plan_both(*pair) for pair in pairs), strict=True)
        shares = (f"{mean(each):.1%} ({min(each):.1%})" for each in (on_scenarios, on_samples))
        rows.append([name, *shares, f"{mean(gains):+.1%} ({min(gains):+.0%} to {max(gains):+.0%})"])
    header = ["Data", "Scenarios (at worst)", "Samples", "Profit over samples"]
    return table("Further rows that fit calibrated plans, of 40 items", header, rows)


def _alternate_hours(data: Path, groups: int) -> list[tuple[Scenarios, Scenarios]]:
    """Groups of 40 machines, whose profits are their means, with 30% of those as the capacity."""
    day = instances.day(data, "PlanetLab")
    pairs = []
    for group, parity in product(range(groups), (0, 1)):
        machines = day[:, None, 40 * group : 40 * (group + 1)]
        is_seen = parity == instances.HOURS % 2
        means = machines[is_seen, 0].mean(axis=0)
        seen = Scenarios(means, machines[is_seen], np.array([0.3 * means.sum()]))
        pairs.append((seen, seen._replace(weights=machines[~is_seen])))
    return pairs


def _plan_both(seen: Scenarios, further: Scenarios) -> tuple[float, float, float]:
    """Returns the shares of further rows that the two plans fit, and the first's gain in profit."""
    with warnings.catch_warnings(action="ignore"):  # a day of traces can have too few rows
        on_scenarios = ckp.solve(ckp.calibrate(seen.problem(_CONFIDENCE)))
    samples = ckp.Problem.from_samples(seen.profit, seen.weights[:, 0], capacity=seen.limits[0])
    on_samples = ckp.solve(samples)
    rows = len(further.weights)
    return (
        further.holding(on_scenarios.x) / rows,
        further.holding(on_samples.x) / rows,
        on_scenarios.profit / on_samples.profit - 1,
    )
