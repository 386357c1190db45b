"""The first packings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ckp import _core
from ckp._base.text import figure
from ckp._base.types import Indices, Reals
from ckp._model.problem import Problem, weights_of
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.demands import label
from ckp._solvers.packing.state import Method, State

_HEDGING_WORK = 10**9
_SAMPLE = 2000  # items on which the orders compete, when there are many times more
# Items mix at a loss of about 0.1% if the roots of their bins' deviations are this close.
_BAND = 0.08


def loads_alone(problem: Problem) -> Reals:
    """Each item's load in a bin of its own."""
    models = weights_of(problem).alternatives(problem.z)
    with np.errstate(over="ignore"):
        loads: Reals = np.min([model.mean + problem.z * model.std for model in models], axis=0)
    return loads


def first_packing(problem: Problem, state: State) -> Bins:
    """Some packing, whatever the limits. Raises ValueError if an item is left without a bin."""
    items = state.items
    bins = state.run(Method.FIRST_FIT, essential=True).bins
    if len(bins.items) == items.total:
        return bins
    left = np.flatnonzero(np.bincount(bins.items, minlength=len(items.mean)) < items.copies)
    sources = items.first_sources()
    left = left[np.argsort(sources[left])]

    def refusal(item: int, verdict: str) -> ValueError:
        source = int(sources[item])
        whole = items.whole
        load = float(loads_alone(problem)[source]) if whole is None else int(whole[item])
        seen = weights_of(problem).observations
        kind = "calibrated load" if seen is not None and seen.is_calibrated else "load"
        return ValueError(
            f"{label(problem, source)} fits no bin: its {kind} alone is {figure(load, digits=13)}, "
            f"and the capacity is {figure(problem.capacity, digits=13)}{verdict}"
        )

    for item in left.tolist():
        if not _may_be_hedged(state, item):
            raise refusal(item, "")
    if items.total <= _core.FEW_ITEMS:
        if len(bins := state.run(Method.PARTITION, essential=True).bins) == 0:
            raise refusal(left[0], ", and no packing gives every such item hedges enough")
        return bins
    if single := single_bin(state):
        return single
    # With a bin for each item, any hedge is free to move to where it is needed.
    alone = Bins(np.arange(items.total + 1), np.arange(items.total))
    bins, valid, _ = state.run(Method.RELIEF, alone, work=_HEDGING_WORK, essential=True)
    if not valid:
        raise refusal(
            left[0], ", and no packing was found that gives every such item hedges enough"
        )
    too_large = np.sqrt(items.variance) + items.mean > items.capacity
    hedged = bins.chosen(np.flatnonzero(bins.totals(too_large.astype(int))))
    return state.run(Method.FIRST_FIT, hedged, essential=True).bins


def single_bin(state: State) -> Bins | None:
    """All items in one bin, if that is valid. With hedges, it can be where two bins are not."""
    copies = state.items.copies
    whole = Bins(np.array([0, state.items.total]), np.repeat(np.arange(len(copies)), copies))
    return whole if state.run(Method.RELIEF, whole, work=1, essential=True).valid else None


def _may_be_hedged(state: State, item: int) -> bool:
    """Only an item with a negative covariance can have a lower load in company than alone."""
    items = state.items
    if items.covariance is None or items.mean[item] > items.capacity * (1 + _core.FITS):
        return False
    matrix, factor, _ = items.covariance
    if matrix is not None:
        return bool((matrix[item] < 0).any())
    assert factor is not None
    return bool((factor @ factor[item] < 0).any())


def pack_with_exchanges(state: State) -> None:
    """First fit again, in several orders, with exchanges that fill each bin as it is made."""
    orders = _orders(state)
    if len(state.items.mean) > 4 * _SAMPLE:
        orders = iter([min(orders, key=lambda order: _bins_for_sample(state, order))])
    for order in orders:
        state.offer(state.run(Method.FIRST_FIT, order=order, price=state.items.bulk).bins)
        if state.finished():
            return


def _orders(state: State) -> Iterator[Indices]:
    """By ratio; then in bands of similar ratio, by falling size and at random within each."""
    items, n = state.items, len(state.items.mean)
    yield np.arange(n)
    deviation = np.sqrt(items.variance / np.maximum(items.size, 1e-100))
    band = -np.floor(np.sqrt(np.minimum(deviation, 1)) / _BAND)
    if items.variance.any() or items.row_sizes:
        yield np.argsort(band - items.bulk / 2)
    # Large items stay first, while there are still others to fill their bins.
    rank = np.where(items.bulk > 1 / 3, items.bulk, state.random().random(n) / 3)
    yield np.argsort(band - rank / 2)


def _bins_for_sample(state: State, order: Indices) -> float:
    """The bins that evenly spaced items need in this order, with the last counted by its fill."""
    copies = np.zeros_like(state.items.copies)
    copies[:: len(copies) // _SAMPLE] = 1
    sample = replace(state.items, copies=copies)
    bins = state.run(Method.FIRST_FIT, NO_BINS, order=order, price=sample.bulk, items=sample).bins
    return len(bins) + float(bins.totals(sample.bulk)[-1:].sum())
