"""The exact pricing step of column generation."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Wholes
from ckp._engine.optimise import optimise
from ckp._engine.rules import nested_quotas
from ckp._model.problem import Problem, rows_of, weights_of
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.items import Items
from ckp._solvers.packing.sizes import by_falling_ratio
from ckp._solvers.packing.state import Method, State

_BIN_LOST = 0.002  # the share of a bin that the gap of `solve` may cost the bound


class Dearest(NamedTuple):
    found: Bins  # the dearest valid bin that was found, if any was
    ceiling: int  # no valid bin is dearer
    proven: bool  # more work would not bring the two closer


def dearest_bin(problem: Problem, state: State, profit: Wholes, work: int) -> Dearest:
    """The valid bin with the most profit, which is a knapsack problem.

    `solve` finds it if the rules are nested counts. Under other rules its relaxations say little,
    because every item is worth about its weight. So the core enumerates bins, and if that does not
    end, `solve` gives a bound without the rules.
    """
    rows = rows_of(problem)
    if rows is None or nested_quotas(rows, np.ones(len(problem.mean), np.int64))[1]:
        return _by_solve(problem, state, profit, work)
    price = profit.astype(float)
    order = by_falling_ratio(state.items.mean, price)
    found, _, complete = state.run(Method.DEAREST, order=order, price=price, work=work)
    # The core adds prices as floats, which is exact up to 2**53.
    if complete and (ceiling := int(profit[found.items].sum())) < 2**52:
        return Dearest(found, ceiling, proven=True)
    relaxed = _by_solve(problem.replace(rules=None), state, profit, work)
    return Dearest(found, relaxed.ceiling, proven=False)


def _by_solve(problem: Problem, state: State, profit: Wholes, work: int) -> Dearest:
    gap = _BIN_LOST / len(state.best)
    knapsack, places = _knapsack(problem, state.items, profit)
    result = optimise(knapsack, state.limits._replace(gap=gap, watch=None, work=work))
    proven = result.gap <= gap
    # `solve` does not say how much of its work it has used, so this is an estimate.
    state.work += 500 * len(profit) + (work // 8 if proven else work)
    items = np.repeat(np.arange(len(places)), result.counts[places])
    found = Bins(np.array([0, len(items)]), items) if len(items) else NO_BINS
    return Dearest(found, int(result.bound), proven)


def _knapsack(problem: Problem, items: Items, profit: Wholes) -> tuple[Problem, Indices]:
    """The knapsack at these profits, and where each of `items` is among its own."""
    sources = items.first_sources()
    if not items.merged:
        profits = np.zeros(len(problem.mean), np.int64)
        profits[sources] = profit
        return problem.replace(profit=profits), sources
    merged = Problem(
        profit,
        weights_of(problem).restricted(sources),
        capacity=problem.capacity,
        z=problem.z,
        distribution=problem.distribution,
        copies=None if items.total == len(profit) else items.copies,
    )
    return merged, np.arange(len(profit))
