"""`Weights`, the base of every weight model, and the one definition of a load and of "fits".

The load here is mean + z·deviation. A model of another form overrides the first group of methods,
and needs a search of its own in the engine.
"""

import math
from abc import ABC, abstractmethod
from functools import reduce
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ckp._base.checks import column
from ckp._base.types import Indices, Numbers, Reals, Wholes
from ckp._base.units import whole_sum
from ckp._bridge.core import SurveyedArray
from ckp._model.distributions import Safety
from ckp._model.fits import fits
from ckp._model.samples import Contents, Samples, SampleTable
from ckp._model.selections import Selections
from ckp._model.weights.covariance import Covariance

_SPARSE = 100  # items for each one that is taken, beyond which it pays to gather those first


class Calibration(NamedTuple):
    """How calibration has changed a model from samples."""

    shrinkage: float = 0.0  # the share of every correlation that it has taken away
    widening: float = 1.0  # what it has multiplied every deviation by


class Weights(ABC):
    """The uncertain weights of the items. A model never changes, so problems can share one.

    Attributes:
        mean: Each item's expected weight.
        std: Each item's standard deviation.
        cov: The covariance matrix, if one was given or formed.
        covariance: What the core needs for correlated weights. None for independent ones.
        certain: Whether every deviation is zero.
        samples: What the model was estimated from, if it was.
        calibration: What has been done to that estimate. None if it has not been calibrated.
    """

    distributions: ClassVar[tuple[str, ...]] = ("normal", "any")  # that may be assumed of it
    is_scenarios: ClassVar[bool] = False
    covariance: Covariance | None = None
    samples: Samples | None = None
    calibration: Calibration | None = None

    def __init__(self, mean: SurveyedArray, std: SurveyedArray, cov: Reals | None = None) -> None:
        self.mean, self.std = mean.frozen_reals(), std.frozen_reals()
        self.cov = cov
        self.certain = std.magnitude == 0
        self._has_whole_means = mean.whole
        # Above 2^53 the floats have lost digits, so the integers are kept as well.
        large = mean.whole and mean.magnitude >= 2**53
        self._exact_mean: Numbers = mean.frozen_copy().values if large else self.mean

    @property
    def is_joint(self) -> bool:
        """Whether covariances were given or estimated, even if they all came out as zero."""
        return self.cov is not None or self.covariance is not None

    @property
    def is_independent(self) -> bool:
        """Whether the variance of a total is the sum of the variances."""
        return self.covariance is None and not self.is_scenarios

    # What a model answers for the rest of ckp. Nothing else computes a load or a probability.

    def load(self, x: Numbers, safety: Safety) -> float:
        """The capacity that the selection needs. It is an exact `int` if the weights are whole."""
        return self.load_and_probability(x, math.inf, safety)[0]

    def fits(self, x: Numbers, capacity: float, safety: Safety) -> bool:
        return fits(self.load(x, safety), capacity)

    def load_and_probability(
        self, x: Numbers, capacity: float, safety: Safety
    ) -> tuple[float, float]:
        """The selection's load, and the chance that its weight stays within the capacity."""
        z = safety.z
        mean, deviation = self.moments(x)
        if deviation > 0 and z > 0:
            return mean + z * deviation, safety.chance(mean, deviation, capacity)
        whole = self.whole_loads(z)
        load = mean if whole is None else whole_sum(whole, x)
        if deviation > 0:
            return load, safety.chance(mean, deviation, capacity)
        return load, float(fits(load, capacity))

    def loads(self, selections: Selections, safety: Safety) -> Numbers:
        """`load` for each of many selections."""
        return self.loads_and_probabilities(selections, None, safety)[0]

    def loads_and_probabilities(
        self, selections: Selections, capacities: Reals | None, safety: Safety
    ) -> tuple[Numbers, Reals]:
        """`load_and_probability` for each of many selections. With no capacities, chances are 0."""
        loads, best_chances = [], np.zeros(len(selections))
        for model in self.safe_approximations(safety.z):
            means, deviations = model.moments_of_many(selections)
            whole = model.whole_loads(safety.z)
            if whole is None:
                loads.append(means + safety.z * deviations)
            else:
                loads.append(_whole_totals(whole, selections, means))
            if capacities is not None:
                chances = safety.chances(means, deviations, capacities)
                best_chances = np.maximum(best_chances, chances)
        return reduce(np.minimum, loads), best_chances

    def loads_alone(self, safety: Safety) -> Reals:
        """Each item's load in a bin of its own."""
        models = self.safe_approximations(safety.z)
        with np.errstate(over="ignore"):
            loads: Reals = np.min([model.mean + safety.z * model.std for model in models], axis=0)
        return loads

    # What each model defines, and the searches read.

    @abstractmethod
    def moments(self, x: Numbers) -> tuple[float, float]:
        """The mean and the standard deviation of the total weight of a mask, or of counts."""

    @abstractmethod
    def moments_of_many(self, selections: Selections) -> tuple[Reals, Reals]:
        """The same for each of many selections."""

    def moments_of(self, contents: Contents) -> tuple[float, float]:
        """Returns the mean and the deviation of the total weight of one knapsack or bin."""
        if len(contents.items) * _SPARSE < len(self.mean):  # fast path for one bin of very many
            return self.restricted(contents.items).moments(contents.counts)
        counts = np.zeros(len(self.mean), np.int64)
        counts[contents.items] = contents.counts
        return self.moments(counts)

    @abstractmethod
    def restricted(self, items: Indices) -> "Weights":
        """The model of these items alone, in this order. It does not keep any samples."""

    @abstractmethod
    def bundled(self, items: Indices, sizes: Wholes) -> "Weights":
        """The model in which entry k is `sizes[k]` independent copies of `items[k]`."""

    @abstractmethod
    def _scaled(self, factor: float) -> "Weights":
        """A new model in which every deviation is this many times as large."""

    def widened(
        self,
        factor: float,
        samples: Samples | None = None,
        calibration: Calibration | None = None,
    ) -> "Weights":
        """Returns a model with each deviation times the factor, labelled with these two fields."""
        model = self._scaled(factor)
        model.samples, model.calibration = samples, calibration
        return model

    def safe_approximations(self, z: float) -> tuple["Weights", ...]:
        """Returns models that are each safe. A selection fits if it fits under any one of them."""
        return (self,)

    def whole_loads(self, z: float) -> Wholes | None:
        """Returns each item's load if the loads are whole numbers that simply add up, or None.

        That holds for whole means with no margin. Such loads are compared exactly.
        """
        if self._has_whole_means and (self.certain or z == 0):
            return self._exact_mean.astype(np.int64)
        return None

    def draw(self, x: Numbers, draws: int, rng: "np.random.Generator") -> Reals:
        """Random totals of the selection's weight."""
        return rng.normal(*self.drawn_moments(x), draws)  # a sum of normal weights is normal

    def drawn_moments(self, x: Numbers) -> tuple[float, float]:
        """The mean and the standard deviation of the totals that `draw` gives."""
        return self.moments(x)

    def arguments(self, z: float) -> dict[str, Any]:
        """What a file holds of this model: a constructor's arguments, and any calibration."""
        if self.samples is None:
            whole = self.whole_loads(z)
            mean = self.mean if whole is None else whole
            return {"mean": mean} | ({"std": self.std} if self.cov is None else {"cov": self.cov})
        if isinstance(self.samples, SampleTable):
            arguments = {"samples": self.samples.columns.T, "correlated": self.is_joint}
            if self.samples.has_gaps:
                arguments["missing"] = "skip"
        else:
            arguments = self.samples.state()
        return arguments | ({} if self.calibration is None else self.calibration._asdict())

    def state(self) -> dict[str, Any]:
        """The model as plain arrays, for pickles. Restoring it repeats no analysis."""
        state: dict[str, Any] = {"mean": self._exact_mean, "std": self.std, "cov": self.cov}
        if self.samples is not None:
            state |= self.samples.state()
            state["calibration"] = self.calibration and tuple(self.calibration)
        return state

    def _columns(
        self, items: Indices | slice, factor: float = 1.0
    ) -> tuple[SurveyedArray, SurveyedArray]:
        """The means of these items, and their deviations times the factor."""
        return column("mean", self._exact_mean[items]), column("std", self.std[items] * factor)


def _whole_totals(whole: Wholes, selections: Selections, rounded: Reals) -> Numbers:
    """Each selection's exact total. `rounded` has those totals as floats."""
    largest = rounded.max(initial=0)
    if largest < 2**52:
        return rounded.astype(np.int64)
    entries = whole[selections.items]
    if largest >= 2**63 * (1 - 1e-9):
        entries = entries.astype(object)  # Python's integers cannot overflow
    totals: Numbers = np.add.reduceat(entries, selections.start[:-1])
    return totals
