"""Looks for a packing with fewer bins: merges the emptiest, and has the core relieve them."""

import numpy as np

from ckp._solvers.packing.bins import NO_BINS, Bins
from ckp._solvers.packing.state import Method, State

_MOST_ACTIVE = 1000  # bins that take part in one attempt


class Reduction:
    """An attempt can last for several turns. It begins again when the best packing changes."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._origin: Bins | None = None  # the packing that the attempt began from
        self._active = self._resting = NO_BINS
        self._merges = 1

    def advance(self, work: int) -> None:
        state = self._state
        end = state.work + work
        while state.work < end and not state.finished():
            if self._origin is not state.best:
                self._begin()
            self._active, valid, _ = state.run(Method.RELIEF, self._active, work=work)
            if valid:
                state.offer(self._resting + self._active)
                self._merges *= 2
            elif self._merges > 1 or len(self._resting) > 0:
                self._origin, self._merges = None, max(1, self._merges // 4)

    def _begin(self) -> None:
        state = self._state
        best = self._origin = state.best
        state.work += 20 * len(best.items)
        by_fill = np.argsort(best.totals(state.items.bulk), kind="stable")
        if len(best) > _MOST_ACTIVE:  # the emptiest have the room, and the others bring variety
            state.random().shuffle(by_fill[_MOST_ACTIVE // 2 :])
        active, self._resting = by_fill[:_MOST_ACTIVE], best.chosen(by_fill[_MOST_ACTIVE:])
        self._merges = max(1, min(self._merges, (len(best) - state.bound) // 2, len(active) // 16))

        emptiest = best.chosen(active[: 2 * self._merges])
        bins = Bins(emptiest.start[::2], emptiest.items) + best.chosen(active[2 * self._merges :])
        # The core trades with neighbours more often, so bins of similar items go side by side.
        middle = bins.totals(np.arange(len(state.items.mean))) / bins.lengths
        self._active = bins.chosen(np.argsort(middle, kind="stable"))
