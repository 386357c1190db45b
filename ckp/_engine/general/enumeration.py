"""Lists the selections that are nearest to a relaxation's, which often spares HiGHS the work.

Each flip of the base selection loses its reduced cost from the relaxation's bound. Where the gap is
small, few sets of flips are affordable, and listing them all is a proof.
"""

import math
from collections.abc import Iterator

import numpy as np

from ckp._base.types import Indices, Mask, Reals
from ckp._engine.general.cuts import Screen
from ckp._engine.general.programs import Program

_BATCH = 2**18  # entries of the selections that are checked at once


class Neighbours:
    """About `most` sets of flips: those with the least total loss, and none with more than `spare`.

    Every set whose loss is below `reach` is listed, unless it exceeds `spare`.
    """

    def __init__(
        self, program: Program, base: Mask, losses: Reals, spare: float, most: int
    ) -> None:
        self._program, self._base, self.reach = program, base, math.inf
        signs, first_row = np.where(base, -1, 1), program.matrix[[0]].toarray()[0]
        # Each set is an earlier one, its parent, and one more item. Set 0 is empty.
        loss, first = np.zeros((2, 4 * most))
        profit, parent, item = np.zeros((3, 4 * most), np.int64)
        first[0], profit[0], size = (
            first_row @ base,
            program.profit @ base + program.fixed_profit,
            1,
        )
        for k in np.argsort(losses, kind="stable").tolist():
            own = max(losses[k], 0)
            if own > spare:
                break
            extended = np.flatnonzero(loss[:size] <= spare - own)
            new = slice(size, size := size + len(extended))
            loss[new], parent[new], item[new] = loss[extended] + own, extended, k
            profit[new] = profit[extended] + signs[k] * program.profit[k]
            first[new] = first[extended] + signs[k] * first_row[k]
            if size > 2 * most:
                self.reach = float(np.partition(loss[:size], most)[most])
                if self.reach == 0:
                    break
                spare, kept = math.nextafter(self.reach, 0), loss[:size] < self.reach
                parent[:size] = (np.cumsum(kept) - 1)[parent[:size]]
                for values in loss, first, profit, parent, item:
                    values[: kept.sum()] = values[:size][kept]
                size = int(kept.sum())
        self._profit, self._parent, self._item = profit[:size], parent, item
        self._fitting = first[:size] <= program.limit[0]

    def solutions(self, target: int, screen: Screen | None) -> Iterator[Mask]:
        """Those that reach the target, keep the rows and pass the screen, best first."""
        sets = np.flatnonzero(self._fitting & (self._profit >= target))
        sets = sets[np.argsort(-self._profit[sets], kind="stable")]
        _, matrix, limit, _ = self._program
        batch = _BATCH // sum(matrix.shape) + 1
        for start in range(0, len(sets), batch):
            x = self._selections(sets[start : start + batch])
            x = x[(x @ matrix.T <= limit).all(axis=1)]
            yield from x if screen is None else x[screen(x)]

    def _selections(self, sets: Indices) -> Mask:
        x, rows = np.tile(self._base, (len(sets), 1)), np.arange(len(sets))
        while (unfinished := sets > 0).any():
            rows, sets = rows[unfinished], sets[unfinished]
            x[rows, self._item[sets]] ^= True
            sets = self._parent[sets]
        return x
