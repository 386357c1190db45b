"""Turns the state that a search ended in into a `Packing`."""

from time import perf_counter

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._core import FITS
from ckp._engine.outcome import packing_status
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.evaluate import PROBABILITY_ROUNDING
from ckp._model.packing import Packing
from ckp._model.problem import Problem, asked_of, weights_of
from ckp._model.weights import Weights
from ckp._solvers.packing.bins import Bins
from ckp._solvers.packing.state import State


def packing_of(problem: Problem, state: State) -> Packing:
    bins = in_input_order(state, len(problem.mean))
    count, bound = len(bins), state.bound
    loads, probabilities = _risks(problem, bins)
    observed = _observed(problem, bins)
    return Packing(
        count,
        bound,
        (count - bound) / max(count, 1),
        packing_status(count, bound, state.stop),
        loads,
        probabilities,
        observed,
        perf_counter() - state.limits.start,
        _start=bins.start.astype(np.intp),
        _items=bins.items.astype(np.intp),
        _means=bins.totals(problem.mean),
        _item_count=len(problem.mean),
        _asked=asked_of(problem, bins.items, bins.start[:-1]),
    )


def in_input_order(state: State, n: int) -> Bins:
    """The best packing in the problem's own items, sorted within each bin and by their first."""
    best, count = state.best, len(state.best)
    # Sorted by item, the entries line up with `sources`.
    holders = np.sort(best.items.astype(np.int64) * count + best.holders()) % max(count, 1)
    bins = Bins(best.start, np.sort(holders * n + state.items.sources) % max(n, 1))
    return bins.chosen(np.argsort(bins.items[bins.start[:-1]], kind="stable"))


def _risks(problem: Problem, bins: Bins) -> tuple[Numbers, Reals]:
    """Each bin's load and probability, as `evaluate` gives them, but for all bins at once."""
    weights, z, capacity = weights_of(problem), problem.z, problem.capacity
    loads, chances = [], []
    for model in weights.alternatives(z):
        mean, deviation = bins.totals(model.mean), _deviations(model, bins)
        if (whole := model.whole_loads(z)) is None:
            loads.append(mean + z * deviation)
        else:
            loads.append(bins.totals(whole if capacity < 2**63 else whole.astype(object)))
        chances.append((mean - capacity <= capacity * FITS).astype(float))
        varies = deviation > 0
        with np.errstate(over="ignore"):
            scores, each = np.unique(
                (capacity - mean)[varies] / deviation[varies], return_inverse=True
            )
        probability = DISTRIBUTIONS[problem.distribution].probability
        chances[-1][varies] = np.array([probability(score) for score in scores.tolist()])[each]
    best = np.max(chances, axis=0)
    rounded = problem.confidence - best <= PROBABILITY_ROUNDING
    return np.min(loads, axis=0), np.where(rounded, np.maximum(best, problem.confidence), best)


def _deviations(model: Weights, bins: Bins) -> Reals:
    if model.covariance is None:
        deviations: Reals = np.hypot.reduceat(model.std[bins.items], bins.start[:-1])
        return deviations
    holder = np.empty(len(model.mean), np.intp)
    holder[bins.items] = bins.holders()
    return np.array([model.moments(holder == k)[1] for k in range(len(bins))])


def _observed(problem: Problem, bins: Bins) -> Reals | None:
    """NaN for a bin that no observation shows whole, as one holds a single copy of each item."""
    weights = weights_of(problem)
    if weights.observations is None:
        return None
    allowed = problem.capacity * FITS if weights.whole_loads(problem.z) is None else 0
    totals = np.add.reduceat(weights.observations.table[:, bins.items], bins.start[:-1], axis=1)
    holders = bins.holders()
    totals[:, holders[1:][(np.diff(bins.items) == 0) & (np.diff(holders) == 0)]] = np.nan
    fitting, complete = totals - problem.capacity <= allowed, ~np.isnan(totals)
    with np.errstate(invalid="ignore"):
        shares: Reals = fitting.sum(axis=0) / complete.sum(axis=0)
    return shares
