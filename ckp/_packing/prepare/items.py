"""Builds the items that the core packs from a problem's: it scales, sorts and merges them.

Weights become shares of the largest capacity, in falling order of variance / mean. Equal items are
merged into one with more copies, which removes their symmetry from the searches. `formulation.py`
and `scaling.py` call `prepare_items`.
"""

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Reals, Wholes
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of
from ckp._model.weights.covariance import Covariance
from ckp._packing.prepare.request import Request
from ckp._packing.prepare.residence import move_counts_of
from ckp._packing.shared.items import PackingItems
from ckp._packing.shared.sizes import as_if_independent, by_falling_ratio, common_part

_HUGE = 1e50  # a weight of more capacities than this is cut to it, so that no square overflows


class _ScaledWeights(NamedTuple):
    """The fields of `PackingItems` with these names, for the problem's items in their order."""

    mean: Reals
    variance: Reals
    high: Reals | None
    covariance: Covariance | None
    common: Reals | None


def prepare_items(
    problem: Problem, request: Request, largest_capacity: float, penalty: Wholes | None = None
) -> tuple[PackingItems, Wholes | None]:
    """Returns the items to pack. Given a `penalty` for each copy group, it returns theirs too."""
    weights = weights_of(problem)
    mean, variance, high, covariance, common = _scaled_weights(problem, request, largest_capacity)
    whole = weights.whole_loads(problem.z)
    certain = weights.mean if whole is None and (weights.certain or problem.z == 0) else whole

    groups, usage = request.groups, request.rules.usage
    sort_mean, sort_variance = as_if_independent(mean, variance, common)
    order = by_falling_ratio(sort_mean[groups.source], sort_variance[groups.source])
    order = order[groups.copies[order] > 0]
    groups = groups.chosen(order)
    if penalty is not None:
        penalty = penalty[order]

    # Items with a covariance or with rule rows can differ in ways that no column here shows.
    first = np.arange(len(order))
    if covariance is None and not usage.has_rule_rows:
        profit = None if penalty is None else problem.profit
        of_items = [mean, variance, high, whole, profit, *usage.use.T, *usage.variance.T]
        of_groups = [groups.home, groups.pinned, penalty]
        if request.residence is not None:  # Ties of equal weight can differ in their moves.
            of_groups.append(
                request.residence.at_homes(request.residence.leader, groups.source, -1)
            )
        columns = chain(
            (values[groups.source] for values in of_items if values is not None),
            (values for values in of_groups if values is not None),
        )
        first = _starts_of_equal_runs(len(order), columns)
    has_merged = len(first) < len(order)
    source = groups.source[first]

    home = pinned = move_counts = None
    if request.labels and groups.home is not None and groups.pinned is not None:
        # The kinds that stand for the labels follow the user's kinds.
        home = np.where(groups.home < 0, -1, groups.home + len(request.kinds))[first]
        pinned = groups.pinned[first]
        if request.residence is not None:
            move_counts = move_counts_of(request.residence, source, len(request.kinds))
    items = PackingItems(
        copies=np.add.reduceat(groups.copies, first) if has_merged else groups.copies,
        mean=mean[source],
        variance=variance[source],
        high=None if high is None else high[source],
        whole=None if whole is None else whole[source],
        certain=None if certain is None else certain[source],
        largest_capacity=largest_capacity,
        covariance=None if covariance is None else covariance.restricted(source),
        common=None if common is None else common[source],
        z=problem.z / largest_capacity,
        usage=usage.chosen(source),
        limited=request.rules.most[:, : usage.use.shape[1]].max(axis=0) < np.inf,
        home=home,
        pinned=pinned,
        move_counts=move_counts,
        groups=groups,
        first_group=first,
    )
    return items, None if penalty is None else penalty[first]


def _scaled_weights(problem: Problem, request: Request, largest_capacity: float) -> _ScaledWeights:
    """Returns the weights as shares of the largest capacity, with z inside their deviations."""
    weights, z = weights_of(problem), problem.z

    def scaled(values: Reals, factor: float = 1.0) -> Reals:
        with np.errstate(over="ignore"):
            return np.minimum(values * factor / largest_capacity, _HUGE)

    mean = scaled(weights.mean)
    variance = np.square(scaled(weights.std, z))
    if any(kind.capacity == 0 for kind in request.kinds):
        # A weight that underflowed to zero would fit such a bin.
        mean[(weights.mean > 0) & (mean == 0)] = np.finfo(float).tiny
        variance[(weights.std > 0) & (variance == 0) & (z > 0)] = np.finfo(float).tiny

    # Bounded weights have a second model, in which each is certain at its upper end.
    models = weights.safe_approximations(z)
    high = scaled(models[1].mean) if len(models) > 1 else None

    covariance = None if weights.certain or z == 0 else weights.covariance
    common = None
    if covariance is not None:
        common = np.maximum(scaled(common_part(covariance, weights.std), z), -_HUGE)
    return _ScaledWeights(mean, variance, high, covariance, common)


def _starts_of_equal_runs(n: int, columns: Iterable[NDArray[Any]]) -> Indices:
    """Returns where each run of neighbours that agree in every column begins, among n entries."""
    begins = np.zeros(n, bool)
    begins[:1] = True
    for column in columns:
        begins[1:] |= column[1:] != column[:-1]
        if begins.all():  # Fast path: all differ already, so no further column need be made.
            break
    return begins.nonzero()[0]
