"""Uncertain profits, a second uncertain budget, the next best selections, and `explain`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean

import numpy as np
from numpy.random import Generator
from scipy.optimize import Bounds, LinearConstraint, milp

import ckp
from benchmarks import instances
from benchmarks.baselines import cones
from benchmarks.contest import from_arrays
from benchmarks.families import KINDS
from benchmarks.harness import (
    Answer,
    DisagreementError,
    Settings,
    best_time,
    duration,
    mean_ratio,
    progress,
    side_by_side,
    table,
    timed,
    times,
)
from ckp._model.problem_queries import rule_rows_of

_SCIP_TOLERANCE = 1e-6  # of its profit and its bound, as a share of them


def run(settings: Settings) -> Iterator[str]:
    yield _against_scip((20,) if settings.quick else (100, 300, 1000), 1 if settings.quick else 5)
    yield _best_hundred(100 if settings.quick else 1000, 1 if settings.quick else 5)
    yield _line_ups(3 if settings.quick else 20, 1 if settings.quick else 5)
    yield _explanations(100 if settings.quick else 1000, 1 if settings.quick else 5)
    yield _explained_projects(1 if settings.quick else 10)


def _with_uncertain_profits(plain: ckp.Problem, rng: Generator) -> ckp.Problem:
    return plain.replace(profit_std=plain.profit * rng.uniform(0.1, 0.5, len(plain.profit)))


def _with_uncertain_budget(plain: ckp.Problem, rng: Generator) -> ckp.Problem:
    """The family "One budget", with deviations."""
    cost = rng.integers(1, 101, len(plain.profit))
    budget = ckp.Budget(cost, int(0.3 * cost.sum()), std=cost * rng.uniform(0.1, 0.3, len(cost)))
    return plain.replace(capacity=int(0.35 * plain.mean.sum()), rules=[budget])


def _with_both(plain: ckp.Problem, rng: Generator) -> ckp.Problem:
    return _with_uncertain_profits(_with_uncertain_budget(plain, rng), rng)


_QUESTIONS = {
    "Uncertain profits": _with_uncertain_profits,
    "A second uncertain budget": _with_uncertain_budget,
    "Both": _with_both,
}


def _against_scip(sizes: tuple[int, ...], limit: float) -> str:
    rows = []
    for name, pose in progress(_QUESTIONS.items(), "questions"):
        ours, theirs, proved, rival_proved = [], [], 0, 0
        for seed, (kind, n) in enumerate(product(KINDS, sizes)):
            problem = pose(instances.independent(kind, n, seed), np.random.default_rng([seed, 1]))
            call = from_arrays(ckp.solve, problem, time_limit=limit)
            first, result = timed(call)
            ours.append(best_time(call) if first < 0.1 else min(first, limit))
            seconds, answer = timed(partial(cones.solve, problem, limit))
            theirs.append(min(seconds, limit))
            _check(problem, result, answer)
            proved, rival_proved = (
                proved + (result.status == "optimal"),
                rival_proved + answer.proven,
            )
        own, rival = duration(geometric_mean(ours)), duration(geometric_mean(theirs))
        rows.append([name, proved, own, rival_proved, rival, times(mean_ratio(theirs, ours))])
    header = ["Question", "ckp: proved", "Time", "SCIP: proved", "Time", "Faster by"]
    title = f"{len(ours)} instances of each, with {sizes[0]} to {sizes[-1]} items, within {limit} s"
    return table(title, header, rows)


def _check(problem: ckp.Problem, result: ckp.Result, answer: Answer) -> None:
    """Neither solver's selection may beat the other's bound."""
    own = ckp.evaluate(problem, result)
    if not own.fits or own.profit > answer.bound + _SCIP_TOLERANCE * abs(own.profit):
        raise DisagreementError(f"SCIP claims at most {answer.bound}, but ckp has {own}")
    rival = None if answer.x is None else ckp.evaluate(problem, answer.x)
    if rival is not None and rival.fits and rival.profit > result.bound:
        raise DisagreementError(f"ckp claims at most {result.bound}, but SCIP has {rival}")


def _best_hundred(n: int, seeds: int) -> str:
    rows = []
    for largest, kind in progress(product((100, 10_000), KINDS), "best hundred"):
        runs = []
        for seed in range(seeds):
            problem = instances.independent(kind, n, seed, largest=largest)
            calls: dict[str, Callable[[], object]] = {
                "solve": partial(ckp.solve, problem),
                "list": partial(ckp.alternatives, problem, 100),
            }
            statuses = [result.status for result in ckp.alternatives(problem, 100)]
            assert statuses == ["optimal"] * 100, f"the best hundred of {kind} are not proved"
            runs.append(side_by_side(calls, 0.3))
        ratios = [run["list"] / run["solve"] for run in runs]
        seconds = duration(geometric_mean(run["list"] for run in runs))
        rows.append(
            [f"{kind}, {largest:,}", seconds, times(geometric_mean(ratios)), times(max(ratios))]
        )
    header = ["Class, largest coefficient", "`alternatives`", "Of one `solve`", "At worst"]
    return table(f"The best 100 of {n:,} items", header, rows)


def _players(seed: int) -> ckp.Problem:
    """Nine of 150 under a salary cap, in five positions with one flexible slot, from 15 teams."""
    rng, n = np.random.default_rng(seed), 150
    position, salary = rng.permutation(n) % 5, 100 * rng.integers(30, 96, n)
    points = np.round(salary / 400 + rng.normal(0, 2.5, n), 1)
    rules = [ckp.Count(exactly=9), ckp.Count(at_most=3, per=rng.permutation(n) % 15)]
    for place, (least, most) in enumerate([(1, 1), (2, 3), (3, 4), (1, 2), (1, 1)]):
        rules.append(ckp.Count(at_least=least, at_most=most, of=np.flatnonzero(position == place)))
    return ckp.Problem(points, salary, 0, capacity=50_000, rules=rules)


def _loop_over_milp(problem: ckp.Problem, count: int, differ: int) -> list[np.ndarray]:
    """Each line-up adds a row on its own players, which is the sparsest way to keep them apart."""
    rows, n = rule_rows_of(problem), len(problem.profit)
    assert rows is not None
    matrix = np.zeros((len(rows.most), n))
    matrix[rows.row_of_entries(), rows.items] = rows.coefficients
    constraints = [
        LinearConstraint(matrix, rows.least, rows.most),
        LinearConstraint(problem.mean, ub=problem.capacity),
    ]
    found: list[np.ndarray] = []
    for _ in range(count):
        solved = milp(
            -problem.profit.astype(float),
            integrality=np.ones(n, int),
            bounds=Bounds(0, 1),
            constraints=constraints,
            options={"mip_rel_gap": 0},
        )
        assert solved.x is not None
        x = np.round(solved.x)
        found.append(x)
        constraints.append(LinearConstraint(x, ub=x.sum() - differ / 2))
    return found


def _line_ups(count: int, seeds: int) -> str:
    ours, theirs = [], []
    for seed in progress(range(seeds), "line-ups"):
        problem = _players(seed)
        call = partial(ckp.alternatives, problem, count, differ=4)
        seconds, line_ups = timed(partial(_loop_over_milp, problem, count, 4))
        ours.append(best_time(call))
        theirs.append(seconds)
        # After a tie the two lists may part, so they are compared until they do.
        for result, x in zip(call(), line_ups, strict=True):
            if result.status != "optimal" or abs(result.profit - problem.profit @ x) > 1e-6:
                raise DisagreementError(f"milp has {problem.profit @ x}, but ckp has {result}")
            if (result.x != x).any():
                break
    worst = min(slow / fast for slow, fast in zip(theirs, ours, strict=True))
    row = [seeds, *(duration(geometric_mean(one)) for one in (ours, theirs))]
    header = ["Instances", "`alternatives`", "A loop over `milp`", "Faster by", "At worst"]
    title = f"{count} line-ups from 150 players, with `differ=4`"
    return table(title, header, [[*row, times(mean_ratio(theirs, ours)), times(worst)]])


def _explanations(n: int, seeds: int) -> str:
    """`explain` finds n + 1 figures, each of which would otherwise take a solve of its own."""
    rows = []
    for largest, kind in progress(product((100, 10_000), KINDS), "explain"):
        runs = []
        for seed in range(seeds):
            problem = instances.independent(kind, n, seed, largest=largest)
            calls: dict[str, Callable[[], object]] = {
                "solve": partial(ckp.solve, problem),
                "explain": partial(ckp.explain, problem),
            }
            assert ckp.explain(problem).proved.all(), f"the costs of {kind} are not proved"
            runs.append(side_by_side(calls, 0.3))
        ratios = [run["explain"] / run["solve"] for run in runs]
        seconds = duration(geometric_mean(run["explain"] for run in runs))
        rows.append(
            [kind, f"{largest:,}", seconds, round(geometric_mean(ratios)), round(max(ratios))]
        )
    header = ["Class", "Largest weight", "`explain`", "In solves", "At worst"]
    return table(f"Explaining {n:,} independent items, {seeds} instances of each", header, rows)


def _explained_projects(seeds: int) -> str:
    """Made-up portfolios of 25 projects, with two uncertain budgets beside the capacity."""
    rows = []
    for kind in progress(KINDS, "explain projects"):
        seconds = []
        for seed in range(seeds):
            costs = np.random.default_rng([seed, 2]).integers(1, 101, (2, 25))
            budgets = [ckp.Budget(cost, int(0.5 * cost.sum()), std=0.2 * cost) for cost in costs]
            problem = instances.independent(kind, 25, seed).replace(rules=budgets)
            elapsed, why = timed(partial(ckp.explain, problem))
            assert why.proved.all(), f"the costs of {kind} are not proved"
            seconds.append(elapsed)
        rows.append([kind, duration(geometric_mean(seconds)), duration(max(seconds))])
    title = f"Explaining 25 projects with two uncertain budgets, {seeds} instances of each"
    return table(title, ["Class", "`explain`", "At worst"], rows)
