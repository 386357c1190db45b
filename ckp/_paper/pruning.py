"""Finds the same robust optimum as `solve_all`, from a few of the subproblems."""

import math

import numpy as np

from ckp._base.types import Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits
from ckp._paper.lagrangian import Lagrangian
from ckp._paper.subproblems import Subproblems

_STRETCHES = 8  # of the thresholds, each of which may get a multiplier of its own


class Pruning:
    """Solves RKP(Γ) for one Γ after another, and keeps the bounds that still hold."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._thresholds = np.unique(np.append(subproblems.deviation, 0))  # equal ones are one
        self._theta: list[float] = [*self._thresholds.tolist(), math.inf]
        self._nothing = nothing_fits(len(subproblems.profit))
        self._lagrangian = Lagrangian(subproblems, self._thresholds)
        self._near_a_multiplier = np.zeros(len(self._thresholds), bool)
        self._patience = 4  # knapsacks for one Γ, after which another multiplier is tried
        self._earlier: list[tuple[float, Reals]] = []  # recent Γ, with the bounds they ended with

    def solve(self, gamma: float) -> Outcome:
        knapsack, limits, theta = self._subproblems.knapsack, self._subproblems.limits, self._theta
        bounds, best, solved, stop = self._starting_bounds(gamma), self._nothing, 0, None
        target = NO_FLOOR + 1  # the least profit that is worth finding
        unproven = NO_FLOOR  # a bound on the subproblems that were solved, perhaps only in part
        length = 2  # of the next run of thresholds; it grows while runs close
        tries, next_multiplier = 0, self._patience
        while (highest := bounds.item(top := int(bounds.argmax()))) >= float(target):
            if best.found and (stop := stop or limits.reached()):
                break
            if tries >= next_multiplier or not self._near_a_multiplier[top]:
                self._add_multiplier(gamma, top, bounds, target if best.found else None)
                next_multiplier = 2 * tries + self._patience
                continue
            # The best bound gives an incumbent. The rest go in runs, from the highest θ down.
            run = [top]
            if best.found:
                run = self._run(gamma, (bounds >= float(target)).nonzero()[0][-length:].tolist())
            first, end = run[0], run[-1] + 1
            least = None if len(run) == 1 else theta[end]
            outcome = knapsack(gamma, theta[first], best.profit, _whole(highest), least)
            tries, solved, stop = tries + 1, solved + outcome.knapsacks, stop or outcome.stop
            closed = outcome.bound < target
            if least is None:
                best = outcome if outcome.found else best
                target = best.profit + (int(limits.gap * abs(best.profit)) if best.found else 0) + 1
                unproven = max(unproven, outcome.bound)
                bounds[first] = min(outcome.bound, _below(target))
            elif closed:
                beyond = bounds.item(end) if end < len(bounds) else NO_FLOOR
                bound = max(min(outcome.bound, _below(target)), beyond)
                np.minimum(bounds[first:end], bound, out=bounds[first:end])
            if tries > 1:
                length = length + length // 2 + 1 if closed else max(len(run) // 2, 1)
        rest = _whole(highest) if highest >= float(target) else min(_whole(highest), target - 1)
        return Outcome(best.x, best.found, best.profit, max(unproven, rest), solved, stop)

    def _run(self, gamma: float, highest_open: list[int]) -> list[int]:
        """These thresholds, if one knapsack can bound them all. Otherwise only the last.

        Let H be the items whose deviation is at least the next threshold. As θ rises towards that,
        a selection with more than Γ items of H only gains room, so that subproblem holds it too. A
        selection with no more only loses room, so it fits at the run's first θ if just H deviates.
        The case of more than Γ items holds only if its gain exceeds the rounding of the weights.
        """
        last, more = highest_open[-1], math.floor(gamma) + 1
        gain = (more - gamma) * (self._theta[last + 1] - self._theta[last])
        return highest_open if gain >= 2 * (more + 2) * self._subproblems.resolution else [last]

    def _add_multiplier(self, gamma: float, top: int, bounds: Reals, target: int | None) -> None:
        near, waiting = len(bounds) // (2 * _STRETCHES), bounds >= float(target or NO_FLOOR)
        self._near_a_multiplier[max(top - near, 0) : top + near + 1] = True
        self._lagrangian.add(gamma, self._theta[top])
        np.minimum(bounds, self._lagrangian.bounds(gamma), out=bounds)
        if target is not None and 4 * (bounds >= float(target)).sum() > 3 * waiting.sum():
            self._patience *= 2  # it closed few subproblems

    def _starting_bounds(self, gamma: float) -> Reals:
        """g(θ) never rises with Γ, so the bounds that a smaller Γ ended with still hold."""
        smaller = [entry for entry in self._earlier if entry[0] <= gamma][-1:]
        bounds = self._lagrangian.bounds(gamma)
        if smaller:
            earlier = smaller[0][1]
            np.minimum(bounds, earlier + _ROUNDING * np.abs(earlier), out=bounds)
        most_room = self._subproblems.capacity * (1 + MARGIN)
        if gamma * self._theta[-2] > most_room:
            bounds[self._thresholds > most_room / gamma] = 2 * NO_FLOOR
        self._earlier = [*smaller, (gamma, bounds)]
        return bounds


# Bounds are floats, so those above 2^53 are rounded. They are raised by this share to undo that.
_ROUNDING = 1e-15


def _below(target: int) -> float:
    return math.nextafter(target, -math.inf)


def _whole(bound: float) -> int:
    return max(math.floor(min(bound + _ROUNDING * abs(bound), NO_CEILING)), NO_FLOOR)
