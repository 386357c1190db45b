"""Joung and Lee's heuristic (arXiv:1811.01569). docs/heuristic.md lists the paper's slips."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ckp._base.checks import count
from ckp._base.types import Mask, Reals, Wholes
from ckp._bridge.core import COVERED, HEURISTIC
from ckp._calibration.selections import ready_to_solve
from ckp._engine.knapsacks import whole_knapsack
from ckp._engine.limits import Limits, Stopped, start_limits
from ckp._engine.outcome import Outcome, conclude, nothing_fits
from ckp._engine.profits import profit_units
from ckp._model.assessment import assess, holds_in_samples, load_of
from ckp._model.fits import fits
from ckp._model.problem import Problem, check_capacity
from ckp._model.result import JumpResult, Step
from ckp._model.status import Status
from ckp._paper.bounds import chord_bound, greedy_selection
from ckp._paper.intervals import intervals
from ckp._paper.pruning import Pruning
from ckp._paper.subproblems import Subproblems, solve_all, weights_at

_CACHED_WEIGHTS = 2**20


def jump_search(
    problem: Problem,
    *,
    rounds: int = 3,
    u: int | None = None,
    v: int = 10,
    prune: bool = True,
    time_limit: float | None = None,
) -> JumpResult:
    """The paper's Algorithm 1: finds a small Γ whose robust optimum fits the chance constraint.

    The selection always fits, but is called optimal only if it meets the result's `bound`.
    `solve` is both exact and faster.

    Args:
        problem: What to solve. Its weights must be independent.
        rounds: K, the number of step sizes.
        u: The first step is n / u. None means n, for steps of 1.
        v: Each round's step is the last one's divided by this.
        prune: Skip the subproblems that bounds rule out. False solves all, as the paper does.
        time_limit: In seconds.

    >>> jump_search(Problem([3, 3, 3, 8], [2, 2, 2, 9], [1, 1, 1, 0], capacity=10, z=2)).profit
    9
    """
    return jump_within(problem, start_limits(time_limit), rounds=rounds, u=u, v=v, prune=prune)


def jump_within(
    problem: Problem,
    limits: Limits,
    *,
    rounds: int = 3,
    u: int | None = None,
    v: int = 10,
    prune: bool = True,
) -> JumpResult:
    check_capacity(problem)
    if problem.rules or (problem.copies is not None and (problem.copies != 1).any()):
        raise ValueError("jump_search takes no copies or rules, as the paper has none; use solve")
    if problem.profit_std is not None:
        raise ValueError("jump_search takes no profit_std, as the paper has none; use solve")
    problem, _ = ready_to_solve(problem, limits)
    profits = profit_units(problem)
    n, capacity = len(problem.profit), problem.capacity
    rounds, v = count("rounds", rounds, 1), count("v", v, 1)
    u = max(n, 1) if u is None else count("u", u, 1)
    limits = limits.in_units(profits)
    subproblems = _subproblems(problem, profits.wholes, limits)
    solve_rkp = Pruning(subproblems).solve if prune else partial(solve_all, subproblems)

    trace: list[Step] = []
    best, best_gamma, solved = subproblems.required, None, 0

    def fits_at(gamma: float) -> bool:
        nonlocal best, best_gamma, solved
        if stop := limits.reached():
            raise Stopped(stop)
        outcome = solve_rkp(gamma)
        solved += outcome.knapsacks
        if outcome.stop:
            raise Stopped(outcome.stop)
        # With required items RKP(Γ) can be empty, though they fit the chance constraint.
        x = outcome.x if outcome.found else subproblems.required
        load = load_of(problem, x)  # h*(Γ)
        profit = profits.total(x, outcome.profit if outcome.found else int(profits.wholes @ x))
        trace.append(Step(gamma, profit, load, _fits(problem, x, load)))
        if trace[-1].fits:
            best, best_gamma = x, gamma
        return trace[-1].fits

    outcome, stop = nothing_fits(n), None
    if fits(load_of(problem, best), capacity, COVERED):
        try:
            _jump(fits_at, n, u, v, rounds)
        except Stopped as stopped:
            stop = stopped.status
        if best_gamma is None:
            best = _greedy_if_it_fits(problem, profits.wholes, best)
        bound = chord_bound(problem, profits.wholes, subproblems.required, best)
        outcome = Outcome(best, True, int(profits.wholes @ best), bound, solved, stop)
        if not holds_in_samples(problem, best):  # not even the required items do
            outcome = nothing_fits(n)._replace(bound=bound, stop=stop or Status.INCOMPLETE)
    risk = assess(problem, outcome.x)
    return conclude(
        JumpResult, outcome, profits, limits, risk, problem, gamma=best_gamma, trace=tuple(trace)
    )


def _jump(fits_at: Callable[[float], bool], n: int, u: int, v: int, rounds: int) -> None:
    """Jumps up until a Γ fits, then goes over the last jump again in steps v times smaller.

    Γ is a quotient of whole numbers, so it does not drift, and u steps end on n, which always fits.
    """
    if fits_at(0.0):
        return
    start, parts, jumps = 0, u, u  # a step is n / parts, and the round starts after `start` of them
    for _ in range(rounds):
        for d in range(1, jumps + 1):
            if fits_at((start + d) * n / parts):
                break
        start, parts, jumps = (start + d - 1) * v, parts * v, v


def _subproblems(problem: Problem, profit: Wholes, limits: Limits) -> Subproblems:
    """RKP(Γ) on the submodular intervals, with each subproblem scaled to whole numbers."""
    capacity = float(problem.capacity)
    low, high = (np.minimum(end, np.finfo(float).max / 2) for end in intervals(problem))
    scale = _scale(low, capacity)
    required, deviation = problem.required, high - low
    some_cannot_fit = high.max(initial=0) > capacity

    @lru_cache(_CACHED_WEIGHTS // (len(profit) + 1) + 1)  # the same few θ come up for every Γ
    def scaled_weights(theta: float, least: float | None) -> Wholes:
        weights = weights_at(low, deviation, theta, least)
        if some_cannot_fit:  # and might overflow
            weights = np.minimum(weights, capacity + 2 / scale)
        return np.ceil(weights * scale).astype(np.int64)

    def knapsack(
        gamma: float, theta: float, floor: int, ceiling: int, least: float | None
    ) -> Outcome:
        # Weights round up and the capacity rounds down, so a solution fits the real subproblem.
        room = math.floor(max(capacity - gamma * theta, -1 / scale) * scale)
        if least is not None:
            room += 2 * (len(profit) + 1)  # more than all that rounding
        weights = scaled_weights(theta, least)
        return whole_knapsack(profit, weights, room, limits, required, floor, ceiling)

    mask = np.zeros(len(profit), bool) if required is None else required
    return Subproblems(profit, low, deviation, mask, capacity, knapsack, 1 / scale, limits)


def _scale(weights: Reals, capacity: float) -> float:
    """The paper's 10^6, unless the units would make that too coarse or too large."""
    fitting = weights[(weights > 0) & (weights <= capacity)]
    typical = float(np.sort(fitting)[len(fitting) // 2]) if len(fitting) else capacity or 1.0
    exponent = 6 if typical >= 0.1 else 7 - math.floor(math.log10(typical))
    largest = math.floor(15 - math.log10(capacity or 1.0))  # whole numbers stay exact in a float
    return 10.0 ** min(exponent, largest, 300)


def _greedy_if_it_fits(problem: Problem, profit: Wholes, required: Mask) -> Mask:
    greedy = greedy_selection(problem, profit, required)
    return greedy if _fits(problem, greedy, load_of(problem, greedy)) else required


def _fits(problem: Problem, x: Mask, load: float) -> bool:
    """Whether the selection with this load fits, in the samples too if the problem has any."""
    return fits(load, problem.capacity, HEURISTIC) and holds_in_samples(problem, x)
