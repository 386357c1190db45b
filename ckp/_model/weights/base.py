"""What every weight model answers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._core import Column
from ckp._model.weights.covariance import Covariance


class Observations(NamedTuple):
    """What a model was estimated from, and how."""

    table: Reals  # a row for each observation; NaN for a gap
    shrinkage: float = 0.0  # the share of every correlation that calibration has taken away
    widening: float = 1.0  # what calibration has multiplied every deviation by

    @property
    def is_calibrated(self) -> bool:
        return (self.shrinkage, self.widening) != (0, 1)


class Weights(ABC):
    """The uncertain weights of the items. A model never changes, so problems can share one.

    Attributes:
        mean: Each item's expected weight.
        std: Each item's standard deviation.
        cov: The covariance matrix, if one was given or formed.
        covariance: What the core needs for correlated weights. None for independent ones.
        observations: What the model was estimated from, if it was.
        certain: Whether every deviation is zero.
    """

    distributions: ClassVar[tuple[str, ...]] = ("normal", "any")  # that may be assumed of it
    covariance: Covariance | None = None

    def __init__(
        self,
        mean: Column,
        std: Column,
        observations: Observations | None = None,
        cov: Reals | None = None,
    ) -> None:
        self.mean, self.std = mean.frozen_reals(), std.frozen_reals()
        self.observations, self.cov = observations, cov
        self.certain = std.magnitude == 0
        self._whole = mean.whole
        # Above 2^53 the floats have lost digits, so the integers are kept as well.
        large = mean.whole and mean.magnitude >= 2**53
        self._exact_mean: Numbers = mean.frozen_copy().values if large else self.mean

    @property
    def is_joint(self) -> bool:
        """Whether covariances were given or estimated, even if they all came out as zero."""
        return self.cov is not None or self.covariance is not None

    @cached_property
    def gaps(self) -> Mask | None:
        """The observations that have a gap, with True for each. None if there are none."""
        if self.observations is None or not (gaps := np.isnan(self.observations.table)).any():
            return None
        return frozen(gaps[gaps.any(axis=1)])

    @abstractmethod
    def moments(self, x: Numbers) -> tuple[float, float]:
        """The mean and the standard deviation of the total weight of a mask, or of counts."""

    @abstractmethod
    def restricted(self, items: Indices) -> "Weights":
        """The model of these items alone, in this order."""

    @abstractmethod
    def bundled(self, items: Indices, sizes: Wholes) -> "Weights":
        """The model in which entry k is `sizes[k]` independent copies of `items[k]`."""

    def alternatives(self, z: float) -> tuple["Weights", ...]:
        """The models that can vouch for a selection. It fits if it fits under any one of them."""
        return (self,)

    def whole_loads(self, z: float) -> Wholes | None:
        """What each item adds to the load, if that is a whole number whatever else is taken."""
        if self._whole and (self.certain or z == 0):
            return self._exact_mean.astype(np.int64)
        return None

    def draw(self, x: Numbers, draws: int, rng: np.random.Generator) -> Reals:
        """Random totals of the selection's weight."""
        return rng.normal(*self.drawn_moments(x), draws)  # a sum of normal weights is normal

    def drawn_moments(self, x: Numbers) -> tuple[float, float]:
        """The mean and the standard deviation of the totals that `draw` gives."""
        return self.moments(x)

    def observed_totals(self, x: Numbers) -> Reals | None:
        """The selection's total weight in each observation that has all of its items, if any has.

        An observation holds one copy of each item, so it says nothing about a selection of more.
        """
        if self.observations is None or x.max(initial=0) > 1:
            return None
        totals: Reals = self.observations.table.compress(x > 0, axis=1).sum(axis=1)
        complete = totals[~np.isnan(totals)]
        return complete if len(complete) else None

    def arguments(self, z: float) -> dict[str, Any]:
        """What a file holds of this model: a constructor's arguments, and any calibration."""
        if self.observations is not None:
            table, shrinkage, widening = self.observations
            arguments: dict[str, Any] = {"samples": table, "correlated": self.is_joint}
            if np.isnan(table).any():
                arguments["missing"] = "skip"
            if self.observations.is_calibrated:
                arguments |= {"shrinkage": shrinkage, "widening": widening}
            return arguments
        whole = self.whole_loads(z)
        mean = self.mean if whole is None else whole
        return {"mean": mean} | ({"std": self.std} if self.cov is None else {"cov": self.cov})

    def state(self) -> dict[str, Any]:
        """The model as plain arrays, for pickles. Restoring it repeats no analysis."""
        state = {"mean": self._exact_mean, "std": self.std, "cov": self.cov}
        return state | ({} if self.observations is None else self.observations._asdict())

    def _restricted_columns(self, items: Indices) -> tuple[Column, Column, Observations | None]:
        seen = self.observations
        seen = seen and seen._replace(table=frozen(seen.table[:, items]))
        return column("mean", self._exact_mean[items]), column("std", self.std[items]), seen
