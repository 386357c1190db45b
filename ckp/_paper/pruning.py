"""Finds the same robust optima as `solve_all`, from a few of the subproblems g(θ).

`threshold_search.py` solves RKP(Γ) for one Γ. This module carries what it learnt over to the next.
A subproblem only loses room as Γ rises, so the bounds of a smaller Γ still hold. The optimum of a
smaller Γ is still optimal if it still fits. This is not in the paper. `jump.py` and `robust.py` use
it.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_FLOOR, Outcome, nothing_fits
from ckp._paper.lagrangian import LagrangianBounds
from ckp._paper.subproblems import Subproblems
from ckp._paper.threshold_search import ROUNDING, ThresholdSearch
from ckp._paper.thresholds import Thresholds


class _Solved(NamedTuple):
    """What is known from solving RKP(Γ) for one Γ."""

    gamma: float
    optimum: Outcome
    bounds: Reals  # on every subproblem


class PrunedSubproblems:
    """Solves RKP(Γ) for one Γ after another."""

    def __init__(self, subproblems: Subproblems) -> None:
        no_selection = nothing_fits(len(subproblems.profit))
        self._subproblems = subproblems
        self._thresholds = Thresholds(subproblems)
        self._lagrangian = LagrangianBounds(subproblems, self._thresholds)
        self._search = ThresholdSearch(
            subproblems, self._thresholds, self._lagrangian, no_selection
        )
        # The most that a bound has lost in becoming a float. Small whole numbers lose nothing.
        magnitude = self._lagrangian.magnitude
        self._rounding = ROUNDING * magnitude if magnitude > 2**52 else 0.0
        self._solved: list[_Solved] = []  # the last two, since the next Γ may lie between them

    def solve(self, gamma: float) -> Outcome:
        """Solves RKP(Γ)."""
        solved = self._solved
        while solved and solved[-1].gamma > gamma:
            solved.pop()
        earlier = solved[-1] if solved else None
        # The optimum is likely to resemble the last one, and so to have most room at the same θ.
        likely = earlier.optimum.x if earlier else np.ones(len(self._subproblems.profit), bool)
        start = self._thresholds.best_for(likely, gamma)
        if earlier and self._still_fits(earlier.optimum, gamma, start):
            x, found, profit, bound, _, stop = earlier.optimum
            return Outcome(x, found, profit, bound, 0, stop)

        bounds = self._starting_bounds(gamma, earlier)
        is_likely = earlier is not None and earlier.gamma > 0  # Γ = 0 takes no heed of deviations
        optimum = self._search.solve(gamma, bounds, start, is_likely=is_likely)
        del solved[:-1]
        solved.append(_Solved(gamma, optimum, bounds))
        return optimum

    def _still_fits(self, optimum: Outcome, gamma: float, index: int) -> bool:
        """Whether the optimum of a smaller Γ fits the subproblem at `index` for this one."""
        admits = self._subproblems.admits
        if admits is None or not optimum.found:
            return False
        thresholds = self._thresholds
        return admits(gamma, thresholds.values[index], thresholds.firsts.item(index), optimum.x)

    def _starting_bounds(self, gamma: float, earlier: _Solved | None) -> Reals:
        """Returns a bound for each threshold before any subproblem is solved for this Γ."""
        bounds = self._lagrangian.bounds(gamma)
        if earlier:
            known = earlier.bounds + self._rounding if self._rounding else earlier.bounds
            np.minimum(bounds, known, out=bounds)
        # Where Γθ exceeds the capacity, nothing fits.
        most_room = self._subproblems.capacity * (1 + MARGIN)
        if gamma * self._thresholds.values[-1] > most_room:
            bounds[self._thresholds.array > most_room / gamma] = 2 * NO_FLOOR
        return bounds
