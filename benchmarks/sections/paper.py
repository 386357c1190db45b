"""The paper's tables and curves on seeded instances, with the proven optimum beside them."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean, mean
from typing import Any

import ckp
from benchmarks import figures, outside, published
from benchmarks.harness import (
    Settings,
    answer_of,
    best_time,
    duration,
    mean_ratio,
    progress,
    side_by_side,
    table,
    times,
    verified_profits,
)
from benchmarks.instances import KINDS


def run(settings: Settings) -> Iterator[str]:
    seeds = range(1 if settings.quick else 10)
    yield from _rounds(seeds)
    yield _table_3(seeds, 100 if settings.quick else 1000)
    yield _pruning(range(1 if settings.quick else 5), 200 if settings.quick else 1000)
    yield _curves(settings)
    if settings.earlier is not None:
        yield _beside_earlier(outside.earlier_ckp(settings.earlier), seeds)


def _rounds(seeds: range) -> Iterator[str]:
    """Yields the paper's Tables 1 and 2: the profit and the knapsacks solved after K rounds.

    One unpruned search with K = 5 serves for all K, since a shorter search would end at the K-th
    step of the trace that fits.
    """
    profits, counts = [], []
    for confidence, kind in progress(published.PROFIT_BY_ROUNDS, "Tables 1 and 2"):
        problems = [ckp.generate(kind, 100, confidence=confidence, seed=seed) for seed in seeds]
        results = [ckp.jump_search(problem, rounds=5, prune=False) for problem in problems]
        profit_row, count_row = [f"{confidence} {kind}"], [f"{confidence} {kind}"]
        for k in range(5):
            ends = [[i for i, step in enumerate(r.trace) if step.fits][k] for r in results]
            pairs = list(zip(results, ends, strict=True))
            profit = mean(r.trace[end].profit for r, end in pairs)
            count = mean(r.knapsacks * (end + 1) / len(r.trace) for r, end in pairs)
            profit_row.append(f"{profit:.1f} ({published.PROFIT_BY_ROUNDS[confidence, kind][k]})")
            count_row.append(f"{count:.0f} ({published.KNAPSACKS_BY_ROUNDS[confidence, kind][k]})")
        profits.append([*profit_row, f"{mean(ckp.solve(p).profit for p in problems):.1f}"])
        counts.append(count_row)
    header = ["ρ, class", *(f"K = {k}" for k in range(1, 6))]
    yield table("Table 1: profit by rounds, n = 100 (published)", [*header, "Optimum"], profits)
    yield table("Table 2: knapsacks by rounds, n = 100 (published)", header, counts)


def _table_3(seeds: range, largest: int) -> str:
    rows = []
    for n, confidence, kind in progress(
        (c for c in published.TABLE_3 if c[0] <= largest), "Table 3"
    ):
        problems = [ckp.generate(kind, n, confidence=confidence, seed=seed) for seed in seeds]
        found = [ckp.jump_search(problem) for problem in problems]
        best = [ckp.solve(problem) for problem in problems]
        for problem, jump, exact in zip(problems, found, best, strict=True):
            verified_profits(problem, {"ckp jump": answer_of(jump), "ckp": answer_of(exact)})
        unpruned = ckp.jump_search(problems[0], prune=False)
        profit, gamma, knapsacks, unproved = published.TABLE_3[n, confidence, kind]
        gap = mean(1 - f.profit / b.profit for f, b in zip(found, best, strict=True))
        rows.append(
            [
                f"{n} {confidence} {kind}",
                f"{mean(r.profit for r in found):.1f} ({profit})",
                f"{mean(r.gamma or 0 for r in found):.1f} ({gamma})",
                f"{unpruned.knapsacks} ({knapsacks})",
                f"{mean(r.profit for r in best):.1f}",
                f"{100 * gap:.3f}%",
                f"{sum(r.status == 'optimal' for r in best)} ({10 - unproved})",
                duration(geometric_mean(r.seconds for r in found)),
                duration(geometric_mean(best_time(partial(ckp.solve, p)) for p in problems)),
            ]
        )
    header = [
        "n, ρ, class",
        "Heuristic",
        "Γ",
        "Knapsacks",
        "Optimum",
        "True gap",
        "Proved (CPLEX)",
        "`jump_search`",
        "`solve`",
    ]
    return table("Table 3: the heuristic against the optimum (published)", header, rows)


def _pruning(seeds: range, n: int) -> str:
    rows, ratios = [], []
    for kind in progress(KINDS, "pruning"):
        runs = []
        for seed in seeds:
            search = partial(ckp.jump_search, ckp.generate(kind, n, seed=seed))
            runs.append(side_by_side({"all": partial(search, prune=False), "pruned": search}))
        slow, fast = ([run[name] for run in runs] for name in ("all", "pruned"))
        ratios.append(mean_ratio(slow, fast))
        rows.append(
            [
                kind,
                duration(geometric_mean(slow)),
                duration(geometric_mean(fast)),
                times(ratios[-1]),
            ]
        )
    rows.append(["all", "", "", times(geometric_mean(ratios))])
    return table(f"Pruning, n = {n}", ["Class", "`prune=False`", "Default", "Faster by"], rows)


def _beside_earlier(earlier: Any, seeds: range) -> str:
    """Times building a problem and searching it, in this version and an earlier one."""

    def search(version: Any, given: ckp.Problem) -> Any:
        arrays = given.profit, given.mean, given.std
        return version.jump_search(version.Problem(*arrays, capacity=given.capacity))

    rows, ratios = [], []
    for kind, n in progress(product(KINDS, (100, 500, 1000)), "earlier version"):
        runs, same = [], 0
        for seed in seeds:
            problem = ckp.generate(kind, n, seed=seed)
            now, before = (partial(search, version, problem) for version in (ckp, earlier))
            same += now().profit == before().profit
            runs.append(side_by_side({"now": now, "before": before}, 0.03))
        slow, fast = ([run[name] for run in runs] for name in ("before", "now"))
        ratios.append(mean_ratio(slow, fast))
        means = duration(geometric_mean(slow)), duration(geometric_mean(fast))
        rows.append([f"{kind} {n}", *means, times(ratios[-1]), f"{same} of {len(seeds)}"])
    rows.append(["all", "", "", times(geometric_mean(ratios)), ""])
    header = ["Class, n", "Earlier", "Now", "Faster by", "Same profit"]
    return table("`jump_search` beside the earlier version", header, rows)


def _curves(settings: Settings) -> str:
    problem = ckp.generate("SC", 100, seed=0)
    low, high = ckp.intervals(problem)
    points = []
    for gamma in (tenths / 10 for tenths in range(101)):
        result = ckp.solve_robust(
            problem.profit, low, high - low, capacity=problem.capacity, gamma=gamma
        )
        points.append((gamma, ckp.evaluate(problem, result.x).load, result.profit))
    return figures.gamma_curves(
        settings.figures, points, problem.capacity, ckp.solve(problem).profit
    )
