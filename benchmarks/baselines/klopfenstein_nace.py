"""The heuristic of Klopfenstein and Nace (2008), reconstructed from its abstract."""

from time import perf_counter

import ckp
from benchmarks.harness import Answer


def solve(problem: ckp.Problem, time_limit: float) -> Answer:
    """Raises a whole-number Γ until the robust optimum passes the probability test.

    The method is for bounded weights. A normal weight is taken to end z deviations above its mean,
    so that Γ = n is sure to pass.
    """
    deadline = perf_counter() + time_limit
    deviation = problem.std * (1 if problem.distribution == "bounded" else problem.z)
    for gamma in range(len(deviation) + 1):
        result = ckp.solve_robust(
            problem.profit,
            problem.mean,
            deviation,
            capacity=problem.capacity,
            gamma=gamma,
            time_limit=max(deadline - perf_counter(), 0),
        )
        if ckp.evaluate(problem, result.x).fits:
            return Answer(result.x)
    return Answer()
