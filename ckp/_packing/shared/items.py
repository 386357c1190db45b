"""A problem's items as the core packs them: scaled, sorted, and with equal ones merged."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._model.problem import Problem, weights_of
from ckp._model.weights.covariance import Covariance
from ckp._packing.prepare.placement import Lots
from ckp._packing.prepare.request import Request
from ckp._packing.prepare.rules import Usage
from ckp._packing.shared.sizes import by_falling_ratio, common_part, grain_of, size

_HUGE = 1e50  # a weight of more capacities than this is cut to it, so that no square overflows
_SHARPNESS = 8  # with which the tightest resources count most in a mix


@dataclass(frozen=True)
class Items:
    """The items of a ckp_packing, in falling order of variance / mean.

    Weights are shares of the largest capacity. Item j stands for the lots from `first_lot[j]` on.
    """

    copies: Wholes
    mean: Reals
    variance: Reals
    high: Reals | None
    whole: Wholes | None
    certain: Numbers | None  # the loads before they were scaled, if they add up
    unit: float  # the largest capacity
    covariance: Covariance | None
    common: Reals | None  # the common_part of correlated weights, as a load
    z: float
    usage: Usage
    limited: Mask  # the resources that every kind of bin limits
    home: Wholes | None
    pinned: Mask | None
    lots: Lots
    first_lot: Indices

    @cached_property
    def total(self) -> int:
        return int(self.copies.sum())

    @property
    def sources(self) -> Indices:
        """For each item, one of the problem's items that it stands for."""
        return self.lots.source[self.first_lot]

    @cached_property
    def grain(self) -> float:
        """What every load is a multiple of, or 0."""
        grain = None if self.certain is None else grain_of(self.certain)
        return 0.0 if grain is None else float(grain) / self.unit

    def size(self, capacity: float = 1.0) -> Reals:
        """What the weights take of this capacity. Only an estimate if they are correlated."""
        mean, variance = _as_if_independent(self.mean, self.variance, self.common)
        sizes = size(mean, variance / capacity)
        return sizes if self.high is None else np.minimum(sizes, self.high)

    @cached_property
    def sizes(self) -> Reals:
        """A row for the weights and one for each resource, of what the items take of a bin."""
        if len(self.limited) == 0:
            return self.size()[None]
        use, variance = self.usage.use.T, self.usage.variance.T
        return np.vstack([self.size(), size(use[: len(variance)], variance), use[len(variance) :]])

    @cached_property
    def mix(self) -> Reals:
        """How much each row of `sizes` counts, if they must be made one number."""
        if len(self.sizes) == 1:
            return np.ones(1)
        totals = (np.minimum(self.sizes, 1) * self.copies).sum(axis=1)
        totals[1:][~self.limited] = 0
        if not totals.any():
            totals[0] = 1
        shares: Reals = (totals / totals.max()) ** _SHARPNESS
        shares /= shares.sum()
        return shares

    @cached_property
    def bulk(self) -> Reals:
        """That one number for each item."""
        sizes = np.minimum(self.sizes, 1)
        bulk: Reals = sizes[0] if len(sizes) == 1 else (self.mix[:, None] * sizes).sum(axis=0)
        return bulk

    def scaled(self, unit: float) -> "Items":
        """For another largest capacity."""
        factor = self.unit / unit
        return replace(
            self,
            unit=unit,
            mean=self.mean * factor,
            variance=self.variance * factor * factor,
            high=None if self.high is None else self.high * factor,
            common=None if self.common is None else self.common * factor,
            z=self.z * factor,
        )

    def with_copies(self, copies: Wholes) -> "Items":
        """Some of the items. They are measured as all of them were."""
        part = replace(self, copies=copies)
        vars(part).update(sizes=self.sizes, mix=self.mix, bulk=self.bulk, grain=self.grain)
        return part


def items_of(
    problem: Problem, request: Request, unit: float, penalty: Wholes | None
) -> tuple[Items, Wholes | None]:
    """Returns the lots' `penalty` for each of the items too."""
    weights, lots = weights_of(problem), request.lots
    whole = weights.whole_loads(problem.z)

    def share(values: Reals, factor: float = 1.0) -> Reals:
        with np.errstate(over="ignore"):
            return np.minimum(values * factor / unit, _HUGE)

    mean, variance = share(weights.mean), np.square(share(weights.std, problem.z))
    if any(kind.capacity == 0 for kind in request.types):  # then nothing may underflow to zero
        mean[(weights.mean > 0) & (mean == 0)] = np.finfo(float).tiny
        variance[(weights.std > 0) & (variance == 0) & (problem.z > 0)] = np.finfo(float).tiny
    high = next((share(model.mean) for model in weights.safe_approximations(problem.z)[1:]), None)
    covariance = None if weights.certain or problem.z == 0 else weights.covariance
    common = None if covariance is None else share(common_part(covariance, weights.std), problem.z)

    common = None if common is None else np.maximum(common, -_HUGE)
    certain = weights.mean if whole is None and (weights.certain or problem.z == 0) else whole

    like = _as_if_independent(mean, variance, common)
    order = by_falling_ratio(like[0][lots.source], like[1][lots.source])
    order = order[lots.copies[order] > 0]
    lots, usage = lots.of(order), request.allowances.usage
    first = np.arange(len(order))
    if covariance is None and not usage.cost.size:
        profit = None if penalty is None else problem.profit
        traits = [mean, variance, high, whole, profit, *usage.use.T, *usage.variance.T]
        own = lots.home, lots.pinned, None if penalty is None else penalty[order]
        first = _first_of_equals(
            len(order),
            chain(
                (values[lots.source] for values in traits if values is not None),
                (values for values in own if values is not None),
            ),
        )
    source = lots.source[first]
    home = pinned = None
    if request.labels and lots.home is not None and lots.pinned is not None:
        home = np.where(lots.home < 0, -1, lots.home + len(request.types))[first]
        pinned = lots.pinned[first]
    items = Items(
        copies=lots.copies if len(first) == len(order) else np.add.reduceat(lots.copies, first),
        mean=mean[source],
        variance=variance[source],
        high=None if high is None else high[source],
        whole=None if whole is None else whole[source],
        certain=None if certain is None else certain[source],
        unit=unit,
        covariance=None if covariance is None else covariance.restricted(source),
        common=None if common is None else common[source],
        z=problem.z / unit,
        usage=usage.of(source),
        limited=request.allowances.most[:, : usage.use.shape[1]].max(axis=0) < np.inf,
        home=home,
        pinned=pinned,
        lots=lots,
        first_lot=first,
    )
    return items, None if penalty is None else penalty[order][first]


def _as_if_independent(mean: Reals, variance: Reals, common: Reals | None) -> tuple[Reals, Reals]:
    """Independent weights that fill bins roughly as the correlated ones do, to guide heuristics.

    What an item has in common with the others adds up like a mean, and the rest like a variance.
    """
    if common is None:
        return mean, variance
    rest = np.maximum(variance - np.square(common), 0)
    return mean + 0.7 * np.maximum(common, 0), 0.5 * rest


def _first_of_equals(n: int, columns: Iterable[NDArray[Any]]) -> Indices:
    """Where each run of items that agree in every column begins."""
    begins = np.zeros(n, bool)
    begins[:1] = True
    for column in columns:
        begins[1:] |= column[1:] != column[:-1]
        if begins.all():
            break
    return begins.nonzero()[0]
