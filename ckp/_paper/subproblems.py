"""The robust knapsack as n + 1 ordinary ones (Bertsimas and Sim 2003; the paper's equation 5).

For each threshold θ among the deviations and 0,

    g(θ) = max p·x  subject to  Σ (weight_j + max(deviation_j − θ, 0)) x_j ≤ capacity − Γθ,

and the robust optimum is the largest g(θ). The paper writes "min" there, which is a slip.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._core import MARGIN
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits
from ckp._paper.relaxation import linear_multiplier, whole_bounds


@dataclass
class Subproblems:
    """The subproblems of one set of items, for any Γ."""

    profit: Wholes
    weight: Numbers
    deviation: Numbers
    capacity: float
    required: Mask
    knapsack: Callable[[Numbers, float, float, int], Outcome]  # weights, Γ, θ, profit to beat
    limits: Limits
    _earlier: list[tuple[float, Wholes]] = field(default_factory=list)  # recent Γ, with bounds
    _lagrangian: tuple[float, Reals] | None = None  # the last multiplier, with its gains

    def weights(self, theta: float) -> Numbers:
        weights: Numbers = self.weight + np.maximum(self.deviation - theta, 0)
        return weights

    def solve_all(self, gamma: float) -> Outcome:
        """RKP(Γ) as the paper solves it, through every subproblem."""
        best, solved = nothing_fits(len(self.profit)), 0
        for theta in [*sorted(self.deviation.tolist(), reverse=True), 0]:
            outcome = self.knapsack(self.weights(theta), gamma, theta, NO_FLOOR)
            solved += outcome.knapsacks
            best = outcome if outcome.profit > best.profit else best
            if stop := outcome.stop or self.limits.reached():
                return best._replace(bound=NO_CEILING, knapsacks=solved, stop=stop)
        return best._replace(knapsacks=solved)

    def solve_pruned(self, gamma: float) -> Outcome:
        """RKP(Γ), best bound first, until no subproblem's bound is above the best profit."""
        bounds = self._inherit_bounds(gamma)
        waiting = np.ones(len(bounds), bool)
        best, solved, stop = nothing_fits(len(self.profit)), 0, None
        # Two ways to lower many bounds at once are tried now and then: a new multiplier, and one
        # knapsack for a run of thresholds. Each waits longer every time that it does not help.
        next_tightening, next_run, reach = 0, 4, 1
        while waiting.any():
            top = int(np.where(waiting, bounds, NO_FLOOR - 1).argmax())
            if not self._can_beat(int(bounds[top]), best):
                break
            if best.found and (stop := stop or self.limits.reached()):
                break
            if solved >= next_tightening:
                if self._tighten(gamma, top, bounds, best):
                    continue
                next_tightening = 4 * solved + 8
            if best.found and solved >= next_run:
                outcome = self._bound_run(gamma, top - reach, top + reach, bounds, best)
                reach = reach // 2 if outcome.found else 2 * reach
                if reach == 0:
                    reach, next_run = 1, 2 * solved + 2
            else:
                outcome = self._bound_run(gamma, top, top, bounds, best)
                waiting[top] = False
                best = outcome if outcome.found else best
            solved, stop = solved + outcome.knapsacks, stop or outcome.stop
        bound = max(best.profit, int(bounds.max()))
        return best._replace(bound=bound, knapsacks=solved, stop=stop)

    def _can_beat(self, bound: int, best: Outcome) -> bool:
        return bound - best.profit > (self.limits.gap * abs(best.profit) if best.found else 0)

    def _bound_run(
        self, gamma: float, first: int, last: int, bounds: Wholes, best: Outcome
    ) -> Outcome:
        """One knapsack relaxes a run of subproblems: their least weights, and their most room.

        For a run of one, it is that subproblem itself.
        """
        run = slice(max(first, 0), last + 1)
        least, most = self._thresholds[run][[0, -1]].tolist()
        outcome = self.knapsack(self.weights(most), gamma, least, best.profit)
        np.minimum(bounds[run], outcome.bound, out=bounds[run])
        return outcome

    def _tighten(self, gamma: float, top: int, bounds: Wholes, best: Outcome) -> bool:
        """Lowers all the bounds by the top subproblem's multiplier. True if that helped it much."""
        before = int(bounds[top])
        self._lagrangian = self._best_multiplier(gamma, self._thresholds[top].item())
        np.minimum(bounds, self._lagrangian_bounds(gamma, *self._lagrangian), out=bounds)
        much = (before - best.profit) // 2 if best.found else abs(before) // 1000
        return before - int(bounds[top]) > much and not self.limits.reached()

    @cached_property
    def _thresholds(self) -> Numbers:
        """Each once, since equal deviations give equal subproblems."""
        return np.unique(np.append(self.deviation, 0))

    def _inherit_bounds(self, gamma: float) -> Wholes:
        """g(θ) never rises with Γ, so the bounds that a smaller Γ ended with still hold."""
        smaller = [entry for entry in self._earlier if entry[0] <= gamma][-1:]
        bounds = smaller[0][1].copy() if smaller else np.full(len(self._thresholds), NO_CEILING)
        if self._lagrangian is not None:
            np.minimum(bounds, self._lagrangian_bounds(gamma, *self._lagrangian), out=bounds)
        self._earlier = [*smaller, (gamma, bounds)]
        return bounds

    def _best_multiplier(self, gamma: float, theta: float) -> tuple[float, Reals]:
        """The λ that is best for this subproblem, and what the items gain at λ in every subproblem.

        An item with r = p − λ·weight > 0 gains max(r − λ·max(d − θ, 0), 0). That is
        r − λ·max(d − θ, 0) + λ·max(d − r/λ − θ, 0), so two sums of hinges give it for every θ.
        A required item cannot be left out, and lacks the second hinge.
        """
        free, weights = ~self.required, self.weights(theta)
        with np.errstate(all="ignore"):
            room = self.capacity - gamma * theta - weights[self.required].sum(dtype=float)
            multiplier = linear_multiplier(self.profit[free], weights[free], room)
            reduced, cost = self.profit - multiplier * self.weight, multiplier * self.deviation
            counted, points = (reduced > 0) | self.required, multiplier * self._thresholds
            gains = reduced[counted].sum() - _hinges(cost[counted], points)
            gains += _hinges((cost - reduced)[counted & free], points)
            size = multiplier * self.capacity + np.abs(self.profit).sum() + cost[counted].sum()
            return multiplier, gains + size * (MARGIN + len(free) * np.finfo(float).eps)

    def _lagrangian_bounds(self, gamma: float, multiplier: float, gains: Reals) -> Wholes:
        """One multiplier bounds all the subproblems at once."""
        with np.errstate(all="ignore"):
            rooms = self.capacity * (1 + MARGIN) - float(gamma) * self._thresholds
            return whole_bounds(np.where(rooms < 0, -np.inf, multiplier * rooms + gains))


def _hinges(knees: Reals, points: Reals) -> Reals:
    """Σ max(knee − t, 0) for each t in `points`, by prefix sums."""
    knees = np.sort(knees[knees > 0])
    above = len(knees) - np.searchsorted(knees, points)
    sums: Reals = np.append(0, np.cumsum(knees[::-1]))[above] - above * points
    return sums
