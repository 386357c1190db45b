"""The approximation scheme of Goyal and Ravi (2010), reconstructed from its abstract."""

from collections.abc import Iterator
from itertools import combinations
from time import perf_counter

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

import ckp
from benchmarks.harness import Answer


def solve(
    problem: ckp.Problem, time_limit: float, *, epsilon: float = 0.05, guessed: int = 0
) -> Answer:
    """Guesses the most profitable few items and the others' variance, and rounds down an LP.

    The LP has two rows, so rounding loses two items at most. The profit is therefore at least
    optimum / (1 + epsilon) less two items, or 1 / (1 + epsilon) − 2 / guessed of the optimum.
    """
    deadline, n = perf_counter() + time_limit, len(problem.profit)
    best = np.zeros(n, bool)
    for size in range(guessed + 1):
        for top in combinations(range(n), size):
            for x in _rounded(problem, np.isin(np.arange(n), top), epsilon):
                if problem.profit @ x > problem.profit @ best and ckp.evaluate(problem, x).fits:
                    best = x
                if perf_counter() > deadline:
                    return Answer(best)
    return Answer(best)


def _rounded(
    problem: ckp.Problem, top: NDArray[np.bool_], epsilon: float
) -> Iterator[NDArray[np.bool_]]:
    yield top
    variance = np.square(problem.std)
    rest = ~top & (problem.profit <= problem.profit[top].min(initial=problem.profit.max()))
    least, most = variance[rest & (variance > 0)].min(initial=np.inf), variance[rest].sum()
    steps = int(np.log(most / least) / np.log1p(epsilon)) + 1 if most > 0 else 0
    for guess in [0.0, *(least * (1 + epsilon) ** np.arange(steps))]:
        room = problem.capacity - problem.mean @ top - problem.z * np.sqrt(variance @ top + guess)
        if room < 0 or not rest.any():
            return
        rows = np.array([problem.mean[rest], variance[rest]])
        lp = linprog(-problem.profit[rest], rows, [room, guess], bounds=(0, 1), method="highs-ds")
        assert lp.x is not None
        x = top.copy()
        x[rest] = lp.x > 1 - 1e-9
        yield x
