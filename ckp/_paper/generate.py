"""`ckp.generate`: the random instances of the paper's experiments, for users and the command."""

import numpy as np

from ckp._base.checks import count
from ckp._base.public import public
from ckp._bridge import core
from ckp._model.problem import Problem

KINDS = ("SC", "IC", "SS")


@public
def generate(kind: str, n: int, *, confidence: float = 0.95, seed: int | None = None) -> Problem:
    """A random problem of one of the paper's classes.

    - "SC", strongly correlated: whole means in [1, 100], and profit = mean + 10.
    - "IC", inverse strongly correlated: whole profits in [1, 100], mean = min(100, profit + 10).
    - "SS", subset sum: whole means in [1, 100], and profit = mean.

    Each standard deviation is 10 to 20% of its mean, and the capacity is half the sum of the means.

    >>> len(generate("SC", 100, seed=1).profit)
    100
    """
    if not isinstance(kind, str) or kind.upper() not in KINDS:
        raise ValueError(f"kind is {kind!r}, but must be one of {', '.join(KINDS)}")
    if count("n", n, 0) > core.MAX_ITEMS:
        raise ValueError(f"n is {n:,}; the limit is {core.MAX_ITEMS:,} items")
    rng = np.random.default_rng(None if seed is None else count("seed", seed, 0))
    drawn = rng.integers(1, 100, n, endpoint=True)
    if kind.upper() == "SC":
        mean = drawn
        profit = mean + 10
    elif kind.upper() == "IC":
        profit = drawn
        mean = np.minimum(100, profit + 10)
    else:
        profit = mean = drawn
    std = rng.uniform(0.1, 0.2, n) * mean
    return Problem(profit, mean, std, capacity=int(mean.sum()) // 2, confidence=confidence)
