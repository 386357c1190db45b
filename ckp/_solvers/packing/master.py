"""The linear program of column generation: cover every item with the fewest known bins.

Its dual prices are `basis @ θ` for some θ ≥ 0, and it has a row for each column of the basis. With
the identity, that is the usual program. A smaller basis gives a weaker one that is solved far
sooner, and in far fewer rounds, as its prices cannot vary from item to item by chance.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ckp._base.types import Reals
from ckp._engine import highs
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.state import State

_PRIMAL_SIMPLEX = 4  # new columns leave the last solution feasible


class Solution(NamedTuple):
    value: float
    uses: Reals  # of each column
    prices: Reals  # of each item


def basis_of_items(n: int) -> csr_array:
    return csr_array((np.ones(n), np.arange(n), np.arange(n + 1)))


def basis_of_sizes(sizes: Reals, knots: int) -> csr_array:
    """A price is the item's size times a factor, which is piecewise linear in the size."""
    ranked = np.sort(sizes)
    mass = np.sqrt(ranked).cumsum()  # so that large items, which decide the waste, get more knots
    points = np.unique(np.interp(np.linspace(0, mass[-1], knots), mass, ranked))
    position = np.interp(sizes, points, np.arange(len(points)))
    below = position.astype(np.intp)
    parts = np.column_stack([below + 1 - position, position - below]) * sizes[:, None]
    columns = np.column_stack([below, below + 1])
    return csr_array((parts.ravel(), columns.ravel(), np.arange(0, parts.size + 1, 2)))


class Master:
    def __init__(self, state: State, basis: csr_array) -> None:
        self._state, self._basis = state, basis
        self.columns = NO_BINS
        # The total of random tags tells two bins apart, whatever the order of their items.
        self._tags = state.random().integers(2**64, size=basis.shape[0], dtype=np.uint64)
        self._known = np.zeros(0, np.uint64)
        self._highs = highs.new_highs(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        demand = state.items.copies @ basis
        rows, none = len(demand), np.zeros(0, np.int32)
        self._highs.addRows(rows, demand, np.full(rows, np.inf), 0, none, none, np.zeros(0))

    def add(self, bins: Bins) -> int:
        """Adds the bins that are not yet columns, and returns how many those are."""
        tags, first = np.unique(bins.totals(self._tags), return_index=True)
        is_new = ~np.isin(tags, self._known)
        self._state.work += 50 * len(bins.items)
        if count := int(is_new.sum()):
            bins = bins.chosen(first[is_new])
            self.columns += bins
            self._known = np.append(self._known, tags[is_new])
            entries = np.ones(len(bins.items)), bins.items, bins.start
            matrix = csr_array(entries, shape=(count, len(self._tags))) @ self._basis
            bounds = np.zeros(count), np.full(count, np.inf)
            sparse = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
            self._highs.addCols(count, np.ones(count), *bounds, matrix.nnz, *sparse, matrix.data)
        return count

    def solve(self) -> Solution | None:
        """None if HiGHS stops short of the optimum."""
        self._state.stop = self._state.stop or highs.run(self._highs, self._state.limits)
        info, rows = self._highs.getInfo(), self._basis.shape[1]
        each = 100 * rows + self._highs.getNumNz()
        self._state.work += 10**6 + max(info.simplex_iteration_count, 0) * each
        if self._highs.getModelStatus().name != "kOptimal":
            return None
        solution = self._highs.getSolution()
        prices = self._basis @ np.maximum(solution.row_dual, 0)
        return Solution(info.objective_function_value, np.array(solution.col_value), prices)
