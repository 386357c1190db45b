"""The chance-constrained knapsack problem."""

from collections.abc import Hashable, Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ckp._checks import Column, column, labels, mask, number, same_order
from ckp._distributions import DISTRIBUTIONS
from ckp._text import figure
from ckp._types import Mask, Numbers, Reals

DEFAULT_CONFIDENCE = 0.95


class Problem:
    """Items with uncertain weights, a capacity, and how sure we must be that they fit.

        maximise  profit·x  subject to  mean·x + z·√variance(x) ≤ capacity

    A problem is validated once, holds its own copy of the data, and cannot be changed.

    Args:
        profit: What each item earns.
        mean: Each item's expected weight.
        std: The standard deviation of each weight, if the weights are independent.
        capacity: What the total weight must stay within.
        confidence: The least probability of fitting, in [0.5, 1). 0.95 unless `z` is given.
        distribution: "normal", or "any" to assume nothing but the means and (co)variances.
        z: The safety factor itself, instead of `confidence`.
        cov: The covariance matrix of the weights, instead of `std`.
        names: What to call the items in a result.
        required: True for each item that must be taken.

    >>> Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20)
    Problem(3 items, independent normal weights, capacity=20, confidence=0.95)
    """

    profit: Numbers
    mean: Reals
    std: Reals
    capacity: float
    confidence: float
    z: float
    distribution: str
    names: tuple[Hashable, ...] | None
    required: Mask | None

    _profit: Column
    _exact_mean: Numbers | None = None  # the weights as int64, if they are whole and certain

    def __init__(
        self,
        profit: ArrayLike,
        mean: ArrayLike,
        std: ArrayLike | None = None,
        *,
        capacity: float,
        confidence: float | None = None,
        distribution: str = "normal",
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | None = None,
    ) -> None:
        if distribution not in ("normal", "any"):
            raise ValueError(f"distribution is {distribution!r}, but must be 'normal' or 'any'")
        same_order(profit=profit, mean=mean, std=std, required=required)
        prices = column("profit", profit, signed=True)
        n = len(prices.values)
        means = column("mean", mean, length=n)
        spread = column("std", std, length=n)
        confidence, z = safety(distribution, confidence, z)
        own_profit = frozen(prices.values.copy())
        fields = self.__dict__
        fields.update(
            profit=own_profit,
            mean=frozen(means.values.astype(float)),
            std=frozen(spread.values.astype(float)),
            capacity=number("capacity", capacity),
            confidence=confidence,
            z=z,
            distribution=distribution,
            names=None if names is None else labels(names, n),
            required=None if required is None else frozen(mask("required", required, n)),
            _profit=Column(own_profit, prices.magnitude, prices.whole),
        )
        if means.whole and (z == 0 or spread.magnitude == 0):
            fields["_exact_mean"] = frozen(means.values.astype(np.int64))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem cannot be changed; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem cannot be changed; build a new one")

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                frozen(value)
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return (
            f"Problem({len(self.profit)} items, independent {self.distribution} weights, "
            f"capacity={figure(self.capacity)}, confidence={figure(self.confidence, digits=8)})"
        )


def safety(distribution: str, confidence: float | None, z: float | None) -> tuple[float, float]:
    """The confidence and z, from whichever of them is given."""
    model = DISTRIBUTIONS[distribution]
    if z is not None:
        if confidence is not None:
            raise ValueError("give confidence or z, not both")
        z = float(number("z", z))
        return model.probability(z), z
    confidence = DEFAULT_CONFIDENCE if confidence is None else number("confidence", confidence)
    if not 0.5 <= confidence < 1:
        hint = f"; for {confidence}%, give {confidence / 100:g}" if 50 <= confidence < 100 else ""
        raise ValueError(f"confidence is {confidence}, but must be in [0.5, 1){hint}")
    return confidence, model.safety_factor(confidence)


def frozen(values: Numbers) -> Numbers:
    values.setflags(write=False)
    return values


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a ckp.Problem, not {type(problem).__name__}")
