"""The chance-constrained knapsack problem."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import column, frozen, mask, number, refuse_any
from ckp._base.labels import by_label, labels, same_order
from ckp._base.text import figure
from ckp._base.types import Mask, Numbers, Reals
from ckp._core import Column
from ckp._model import legacy
from ckp._model.distributions import safety, stated_safety
from ckp._model.weights import Bounded, Independent, Weights, restored
from ckp._model.weights.correlated import from_matrix
from ckp._model.weights.covariance import symmetric_matrix
from ckp._model.weights.samples import estimated, observations

_ARGUMENTS = ("profit", "mean", "std", "cov", "required", "names")
_SAME: Any = ...  # an argument of `replace` that was not given


class Problem:
    """Items with uncertain weights, a capacity, and how sure we must be that they fit.

        maximise  profit·x  subject to  mean·x + z·√variance(x) ≤ capacity

    A problem is validated once, holds its own copy of the data, and cannot be changed. Each
    argument can be read back as an attribute, and `replace` derives another problem.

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

    __slots__ = (
        "__weakref__",
        "_capacity",
        "_confidence",
        "_distribution",
        "_names",
        "_profit",
        "_required",
        "_weights",
        "_z",
    )

    def __init__(
        self,
        profit: ArrayLike,
        mean: ArrayLike | Weights,  # the other constructors pass a model that they have built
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
        self._profit = column("profit", profit, signed=True).frozen_copy()
        n = len(self._profit.values)
        self._capacity = number("capacity", capacity)
        self._names = None if names is None else labels(names, n)
        same_order(_ARGUMENTS, profit, mean, std, cov, required, names, names=self._names)
        self._required = None if required is None else frozen(mask("required", required, n))
        self._weights = _weight_model(mean, std, cov, n)
        if distribution not in (allowed := self._weights.distributions):
            choices = " or ".join(map(repr, allowed))
            raise ValueError(f"distribution is {distribution!r}, but must be {choices}")
        self._distribution = distribution
        self._confidence, self._z = safety(distribution, confidence, z)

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
        table = observations(samples, keys)
        profits = column("profit", by_label("profit", profit, keys), signed=True).values
        if len(profits) != table.shape[1]:
            raise ValueError(
                f"samples has {table.shape[1]} columns, but profit has {len(profits)} entries"
            )
        return cls(
            profits,
            estimated(table, keys, correlated=correlated),
            capacity=capacity,
            confidence=confidence,
            distribution=distribution,
            z=z,
            names=keys if shown is None else shown,
            required=by_label("required", required, keys),
        )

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
        lows = column("low", low, n).values.astype(float)
        highs = column("high", high, n).values.astype(float)
        refuse_any("high", highs, highs < lows, "must not be below low")
        return cls(
            profit,
            Bounded(lows, highs),
            capacity=capacity,
            confidence=confidence,
            distribution="bounded",
            z=z,
            names=names,
            required=required,
        )

    def replace(
        self,
        *,
        profit: ArrayLike | Mapping[Any, float] = _SAME,
        capacity: float = _SAME,
        confidence: float = _SAME,
        z: float = _SAME,
        required: ArrayLike | Mapping[Any, bool] | None = _SAME,
    ) -> Self:
        """A problem with the same weights and names, and these arguments changed.

        The weight model is shared, so a covariance is not analysed again. If the items have names,
        a dict is matched by them, and so is a Series for a problem built from samples.

        >>> Problem([5, 6], [4, 6], [3, 4], capacity=20).replace(capacity=9, confidence=0.9)
        Problem(2 items, independent normal weights, capacity=9, confidence=0.9)
        """
        given: dict[str, Any] = {
            "profit": profit,
            "capacity": capacity,
            "confidence": confidence,
            "z": z,
            "required": required,
        }
        changes = {name: value for name, value in given.items() if value is not _SAME}
        for name in changes.keys() & {"profit", "required"}:
            if isinstance(changes[name], Mapping) or self._weights.samples is not None:
                changes[name] = by_label(name, changes[name], self._names)
        arguments = self._arguments()
        if changes.keys() & {"confidence", "z"}:
            arguments.update(confidence=None, z=None)
        return type(self)(mean=self._weights, **arguments | changes)

    @property
    def profit(self) -> Numbers:
        return self._profit.values

    @property
    def mean(self) -> Reals:
        return self._weights.mean

    @property
    def std(self) -> Reals:
        return self._weights.std

    @property
    def cov(self) -> Reals | None:
        return self._weights.cov

    @property
    def capacity(self) -> float:
        return self._capacity

    @property
    def confidence(self) -> float:
        return self._confidence

    @property
    def z(self) -> float:
        return self._z

    @property
    def distribution(self) -> str:
        return self._distribution

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        return self._names

    @property
    def required(self) -> Mask | None:
        return self._required

    def _arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again, but for its weights."""
        return {
            "profit": self.profit,
            "capacity": self._capacity,
            **stated_safety(self._distribution, self._confidence, self._z),
            "distribution": self._distribution,
            "names": self._names,
            "required": self._required,
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments() | {"weights": self._weights.state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arguments = dict(state) if "weights" in state else legacy.problem_state(state)
        arrays = {name: _aligned(value) for name, value in arguments.pop("weights").items()}
        Problem.__init__(self, mean=restored(arrays), **arguments)

    def __repr__(self) -> str:
        joint = "independent" if self._weights.covariance is None else "correlated"
        kind = "distribution-free" if self.distribution == "any" else self.distribution
        return (
            f"Problem({len(self.profit)} items, {joint} {kind} weights, "
            f"capacity={figure(self.capacity)}, confidence={figure(self.confidence, digits=8)})"
        )


def _weight_model(mean: Any, std: Any, cov: Any, n: int) -> Weights:
    if std is not None and cov is not None:
        raise ValueError("give std or cov, not both")
    if std is not None:
        return Independent(column("mean", mean, n), column("std", std, n))
    if cov is not None:
        return from_matrix(column("mean", mean, n), symmetric_matrix(cov, n))
    if not isinstance(mean, Weights):
        raise ValueError("give std or cov")
    if len(mean.mean) != n:
        raise ValueError(f"profit has {n} entries, but there are {len(mean.mean)} items")
    return mean


def _aligned(value: Any) -> Any:
    """An unpickled array, read-only and aligned for the core. Dask may not align what it sends."""
    if isinstance(value, np.ndarray):
        return frozen(np.require(value, requirements=["C", "A"]))
    return value


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a ckp.Problem, not {type(problem).__name__}")


def weights_of(problem: Problem) -> Weights:
    return problem._weights


def profit_column(problem: Problem) -> Column:
    """The profits, with what validation found out about them."""
    return problem._profit


def arguments_of(problem: Problem) -> dict[str, Any]:
    """The arguments of the public constructor that builds this problem again."""
    check_problem(problem)
    return problem._weights.arguments(problem.z) | problem._arguments()
