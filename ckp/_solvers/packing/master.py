"""The linear program of column generation: cover every item with the fewest known bins.

Its dual prices are `basis @ θ` for some θ ≥ 0, and it has a row for each column of the basis. With
the identity, that is the usual program. A smaller basis gives a weaker one that is solved far
sooner, and in far fewer rounds, as its prices cannot vary from item to item by chance.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._engine.limits import Stopped
from ckp._solvers.packing import highs
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.state import State

_PRIMAL_SIMPLEX = 4  # new columns leave the last solution feasible


class Solution(NamedTuple):
    value: float
    uses: Reals  # of each column
    prices: Reals  # of each item


class Basis(NamedTuple):
    """A sparse matrix. Item j has the value `parts[j, k]` in column `columns[j, k]`."""

    columns: Indices
    parts: Reals


def basis_of_items(n: int) -> Basis:
    return Basis(np.arange(n)[:, None], np.ones((n, 1)))


def basis_of_sizes(sizes: Reals, knots: int) -> Basis:
    """A price is the item's size times a factor, which is piecewise linear in the size."""
    ranked = np.sort(sizes)
    mass = np.sqrt(ranked).cumsum()  # so that large items, which decide the waste, get more knots
    points = np.unique(np.interp(np.linspace(0, mass[-1], knots), mass, ranked))
    position = np.interp(sizes, points, np.arange(len(points)))
    below = position.astype(np.intp)
    parts = np.column_stack([below + 1 - position, position - below]) * sizes[:, None]
    return Basis(np.column_stack([below, below + 1]), parts)


class Master:
    def __init__(self, state: State, basis: Basis) -> None:
        self._state, self._basis = state, basis
        self.columns = NO_BINS
        # The total of random tags tells two bins apart, whatever the order of their items.
        self._tags = state.random().integers(2**64, size=len(basis.parts), dtype=np.uint64)
        self._known = np.zeros(0, np.uint64)
        self._highs = highs.new_highs(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        amounts = basis.parts * state.items.copies[:, None]
        demand = np.bincount(basis.columns.ravel(), amounts.ravel()).astype(float)
        self._rows, none = len(demand), np.zeros(0, np.int32)
        self._highs.addRows(self._rows, demand, demand + np.inf, 0, none, none, np.zeros(0))

    def add(self, bins: Bins) -> int:
        """Adds the bins that are not yet columns, and returns how many those are."""
        tags, first = np.unique(bins.totals(self._tags), return_index=True)
        is_new = ~np.isin(tags, self._known)
        self._state.work += 50 * len(bins.items)
        if is_new.any():
            self._known = np.append(self._known, tags[is_new])
            self._add_columns(bins.chosen(first[is_new]))
        return int(is_new.sum())

    def _add_columns(self, bins: Bins) -> None:
        self.columns += bins
        count, rows = len(bins), self._rows
        cells = bins.holders()[:, None] * rows + self._basis.columns[bins.items]
        cells, each = np.unique(cells.ravel(), return_inverse=True)
        values = np.bincount(each, self._basis.parts[bins.items].ravel())
        start = np.searchsorted(cells, np.arange(count) * rows)
        sparse = start.astype(np.int32), (cells % rows).astype(np.int32), values
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, np.ones(count), *bounds, len(values), *sparse)

    def solve(self) -> Solution | None:
        """None if HiGHS stops short of the optimum."""
        try:
            self._state.stop = self._state.stop or highs.run(self._highs, self._state.limits)
        except Stopped as stopped:
            self._state.stop = stopped.status
            return None
        info = self._highs.getInfo()
        each = 100 * self._rows + self._highs.getNumNz()
        self._state.work += 10**6 + max(info.simplex_iteration_count, 0) * each
        if self._highs.getModelStatus().name != "kOptimal":
            return None
        solution = self._highs.getSolution()
        duals = np.maximum(solution.row_dual, 0)
        prices = (self._basis.parts * duals[self._basis.columns]).sum(axis=1)
        return Solution(info.objective_function_value, np.array(solution.col_value), prices)
