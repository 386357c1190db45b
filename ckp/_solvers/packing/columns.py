"""Column generation. It raises the bound, and rounding its solution can give a better packing.

For any prices, no packing has fewer bins than the price of all items over that of the dearest valid
bin. The pricing step bounds the latter, in whole numbers. So HiGHS only suggests prices, and its
tolerances play no part in the proof.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ckp._base.types import Reals
from ckp._model.problem import Problem
from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.master import Master, Solution, basis_of_items, basis_of_sizes
from ckp._solvers.packing.pricing import dearest_bin
from ckp._solvers.packing.state import Method, State

_KNOTS = 48
_MOST_ROWS = 1000  # for the program with a row for each item
_MOST_CORRELATED = 200  # items, beyond which the pricing step proves too little
_MOST_STARTS = 64  # columns that the heuristic tries to improve in one round
_SMOOTHING = 0.5  # the share of the best prices so far, in those that a round tries first
_PRICE_UNITS = 2**36  # to a bin, so that the price of CKP_MAX_ITEMS stays within CKP_MAX_SUM
_HEURISTIC_WORK = 4 * 10**7  # in one round
# The exact pricing step starts with this much work, and gets twice as much when that finds nothing.
_FIRST_PRICING_WORK, _PRICING_WORK_FOR_EACH_ITEM, _MOST_PRICING_WORK = 10**7, 2000, 10**9
_TOLERANCE = 1e-7


class ColumnGeneration:
    def __init__(self, problem: Problem, state: State) -> None:
        self._problem, self._state = problem, state
        bulk = state.items.bulk
        total = float((bulk * state.items.copies).sum())
        self._value = min(total, state.bound)  # the best bound that prices have given, unrounded
        self._centre = bulk * (self._value / total) if total else bulk  # and those prices
        self._pricing_work = _FIRST_PRICING_WORK + _PRICING_WORK_FOR_EACH_ITEM * len(bulk)
        self._rounds = self._all_rounds()

    def advance(self, work: int) -> None:
        """Does rounds until this much work is done, or more rounds would be of no use."""
        end = self._state.work + work
        while self._state.work < end and not self._state.finished():
            if not next(self._rounds, False):
                return

    def _all_rounds(self) -> Iterator[bool]:
        """Yields True after each round, so that the search for packings can have its turn."""
        state, n = self._state, len(self._state.items.mean)
        if state.items.covariance is not None and n > _MOST_CORRELATED:
            return
        columns = NO_BINS  # that the first program passes on to the second
        if n > 1.5 * _KNOTS:
            master = Master(state, basis_of_sizes(state.items.bulk, _KNOTS))
            if solution := (yield from self._generate(master, columns)):
                columns = master.columns.chosen(np.flatnonzero(solution.uses))
        if n <= _MOST_ROWS:
            master = Master(state, basis_of_items(n))
            if solution := (yield from self._generate(master, columns)):
                self._round(master.columns, solution.uses)

    def _generate(self, master: Master, columns: Bins) -> Generator[bool, None, Solution | None]:
        """Adds columns until the program's value shows that it cannot raise the bound."""
        master.add(self._state.best + columns)
        while (solution := master.solve()) is not None:
            if solution.value <= self._state.bound + _TOLERANCE:
                break
            if not (
                self._extend(master, solution, _SMOOTHING) or self._extend(master, solution, 0)
            ):
                break
            yield True
        return solution

    def _extend(self, master: Master, solution: Solution, smoothing: float) -> bool:
        """Looks for columns that improve the program. False if there is no use in looking again."""
        state = self._state
        prices = smoothing * self._centre + (1 - smoothing) * solution.prices
        used = state.random().permutation(np.flatnonzero(solution.uses > 0))[:_MOST_STARTS]
        starts = master.columns.chosen(used)
        found = state.run(Method.PRICING, starts, price=prices, work=_HEURISTIC_WORK).bins

        def add_improving(bins: Bins) -> int:
            gains = bins.totals(solution.prices) > 1 + _TOLERANCE
            return master.add(bins.chosen(np.flatnonzero(gains)))

        added = add_improving(found)
        promising = (prices * state.items.copies).sum() > self._value * found.totals(prices).max()
        if (added and not promising) or state.finished():
            return added > 0
        dearest, proven = self._price_exactly(prices)
        if added + add_improving(dearest) > 0:
            return True
        if not proven:
            self._pricing_work *= 2
        return not proven and self._pricing_work <= _MOST_PRICING_WORK

    def _price_exactly(self, prices: Reals) -> tuple[Bins, bool]:
        """Raises the bound if it can. Returns the dearest bin found, and whether that is proven."""
        state, items = self._state, self._state.items
        profit = (prices * (_PRICE_UNITS / max(prices.max(), 1))).astype(np.int64)
        dearest, ceiling, proven = dearest_bin(self._problem, state, profit, self._pricing_work)
        total = int((profit * items.copies).sum())
        if ceiling > 0 and total / ceiling > self._value:
            self._value, self._centre = total / ceiling, profit / ceiling
            # `solve` proves its bound for a little less rounding than a bin here may use.
            state.bound = min(max(state.bound, -(-total // ceiling)), len(state.best))
        return dearest, proven

    def _round(self, columns: Bins, uses: Reals) -> None:
        """Takes the whole part of the solution, and packs the rest by first fit."""
        state = self._state
        whole = np.floor(uses + _TOLERANCE).astype(np.intp).clip(0)
        taken = columns.chosen(np.repeat(np.arange(len(whole)), whole)).within(state.items.copies)
        bins = state.run(Method.FIRST_FIT, taken, price=state.items.bulk).bins
        # A bin that has lost a surplus copy may have lost a hedge, so the core checks them all.
        bins, valid, _ = state.run(Method.RELIEF, bins, work=_HEURISTIC_WORK)
        if valid:
            state.offer(bins)
