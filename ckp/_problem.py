"""The chance-constrained knapsack problem."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from ckp._checks import column, frozen, mask, number, refuse_any
from ckp._core import Column
from ckp._covariance import Covariance, analyse, check_matrix_size, symmetric_matrix
from ckp._distributions import safety
from ckp._labels import by_label, labels, same_order
from ckp._samples import observations, sample_mean
from ckp._text import figure
from ckp._types import Mask, Numbers, Reals, Wholes

_ARGUMENTS = ("profit", "mean", "std", "cov", "required", "names")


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
    cov: Reals | None = None
    capacity: float
    confidence: float
    z: float
    distribution: str
    names: tuple[Hashable, ...] | None = None
    required: Mask | None = None

    _profit: Column
    _whole_mean: Wholes | None = None  # the means, if they are whole and are the whole load
    _certain: bool  # no weight varies
    _covariance: Covariance | None = None  # None for independent weights
    _samples: Reals | None = None
    _bounds: tuple[Reals, Reals] | None = None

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
        cov: ArrayLike | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | None = None,
    ) -> None:
        if distribution not in ("normal", "any"):
            raise ValueError(f"distribution is {distribution!r}, but must be 'normal' or 'any'")
        if (std is None) == (cov is None):
            raise ValueError("give std or cov" + ("" if std is None else ", not both"))
        prices = column("profit", profit, signed=True, copy=True)
        n = len(prices.values)
        means = column("mean", mean, n)
        fields = self.__dict__
        fields["capacity"] = number("capacity", capacity)
        fields["confidence"], fields["z"] = safety(distribution, confidence, z)
        if names is not None:
            fields["names"] = labels(names, n)
        same_order(_ARGUMENTS, profit, mean, std, cov, required, names, names=self.names)
        if required is not None:
            fields["required"] = frozen(mask("required", required, n))
        if cov is not None:
            fields["cov"] = matrix = frozen(symmetric_matrix(cov, n))
            fields["_covariance"] = analyse(matrix)
            std = np.sqrt(np.maximum(matrix.diagonal(), 0))
        spread = column("std", std, n)
        fields["distribution"] = distribution
        fields["profit"], fields["_profit"] = frozen(prices.values), prices
        fields["mean"] = frozen(means.values.astype(float))
        fields["std"] = frozen(spread.values.astype(float))
        fields["_certain"] = spread.magnitude == 0
        if means.whole and (self._certain or self.z == 0):
            fields["_whole_mean"] = frozen(means.values.astype(np.int64))

    @classmethod
    def from_samples(
        cls,
        profit: ArrayLike | Mapping[Any, float],
        samples: ArrayLike,
        *,
        capacity: float,
        correlated: bool = True,
        confidence: float | None = None,
        distribution: str = "normal",
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | Mapping[Any, bool] | None = None,
    ) -> Self:
        """A problem whose weights have the mean and covariance (divisor m − 1) of m observations.

        `samples` has a row for each observation and a column for each item. A DataFrame's column
        labels become the names. If the items have labels, a Series or a dict given as `profit` or
        `required` is matched by them. `correlated=False` keeps only each item's own variance.

        >>> Problem.from_samples([5, 6], [[1, 4], [3, 2], [2, 3]], capacity=5).std
        array([1., 1.])
        """
        shown = None if names is None else labels(names, None)
        columns = getattr(samples, "columns", None)
        keys = shown if columns is None else labels(columns, None)
        if keys is None:
            same_order(("profit", "required"), profit, required)
        table = frozen(observations(samples, keys))
        (m, n), mean = table.shape, sample_mean(table)
        if (mean < 0).any():
            item = int(mean.argmin())
            label = item if keys is None else repr(keys[item])
            raise ValueError(
                f"samples for item {label} have the mean {mean[item]}, which is negative"
            )
        prices = column("profit", by_label("profit", profit, keys), signed=True).values
        if len(prices) != n:
            raise ValueError(f"samples has {n} columns, but profit has {len(prices)} entries")
        factor = np.ascontiguousarray((table - mean).T) / math.sqrt(m - 1)
        as_matrix = correlated and m >= n
        if as_matrix:
            check_matrix_size(n)
        problem = cls(
            prices,
            mean,
            None if as_matrix else np.linalg.norm(factor, axis=1),
            cov=factor @ factor.T if as_matrix else None,
            capacity=capacity,
            confidence=confidence,
            distribution=distribution,
            z=z,
            names=keys if shown is None else shown,
            required=by_label("required", required, keys),
        )
        problem.__dict__["_samples"] = table
        if correlated and not as_matrix:
            problem.__dict__["_covariance"] = Covariance(factor, True, np.zeros(n))
        return problem

    @classmethod
    def from_bounds(
        cls,
        profit: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        *,
        capacity: float,
        confidence: float | None = None,
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | None = None,
    ) -> Self:
        """A problem whose independent weights lie in [low, high], with the midpoint as their mean.

        A selection is safe by Hoeffding's inequality, or because its upper ends fit. `std` holds
        half of each range, and `distribution` is "bounded".

        >>> Problem.from_bounds([5, 6], [1, 2], [3, 8], capacity=10).mean
        array([2., 5.])
        """
        same_order(("profit", "low", "high"), profit, low, high)
        n = len(column("profit", profit, signed=True).values)
        lows = frozen(column("low", low, n).values.astype(float))
        highs = frozen(column("high", high, n).values.astype(float))
        refuse_any("high", highs, highs < lows, "must not be below low")
        confidence, z = safety("bounded", confidence, z)
        half = (highs - lows) / 2
        problem = cls(
            profit, lows + half, half, capacity=capacity, z=z, names=names, required=required
        )
        problem.__dict__.update(
            confidence=confidence, distribution="bounded", _bounds=(lows, highs)
        )
        return problem

    def _at(self, z: float) -> Self:
        """The same problem with another safety factor. The arrays are shared."""
        problem = object.__new__(type(self))
        confidence, z = safety(self.distribution, None, z)
        problem.__dict__.update(self.__dict__, confidence=confidence, z=z)
        if not self._certain:
            whole = z == 0 and column("mean", self.mean).whole
            problem.__dict__["_whole_mean"] = self.mean.astype(np.int64) if whole else None
        return problem

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem cannot be changed; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem cannot be changed; build a new one")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_profit"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({name: _restored(value) for name, value in state.items()})
        self.__dict__["_profit"] = column("profit", self.profit, signed=True)

    def __repr__(self) -> str:
        joint = "independent" if self._covariance is None else "correlated"
        kind = "distribution-free" if self.distribution == "any" else self.distribution
        return (
            f"Problem({len(self.profit)} items, {joint} {kind} weights, "
            f"capacity={figure(self.capacity)}, confidence={figure(self.confidence, digits=8)})"
        )


def _restored(value: Any) -> Any:
    """An unpickled field, with its arrays frozen and aligned. Dask may not align them."""
    if isinstance(value, np.ndarray):
        return frozen(np.require(value, requirements=["C", "A"]))
    if isinstance(value, Covariance):
        return Covariance(*map(_restored, value))
    if isinstance(value, tuple) and value and isinstance(value[0], np.ndarray):
        return tuple(map(_restored, value))
    return value


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a ckp.Problem, not {type(problem).__name__}")
