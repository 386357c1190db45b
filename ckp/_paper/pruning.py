"""Finds the same robust optimum as `solve_all`, from a few of the subproblems g(θ).

It keeps an upper bound for every threshold θ, and solves only subproblems whose bound beats the
incumbent. Those are called open. Bounds come from Lagrangian relaxation, from smaller values of Γ,
and from one knapsack that covers a run of neighbouring thresholds. This is not in the paper.
`jump.py` and `robust.py` use it.
"""

import math

import numpy as np

from ckp._base.types import Reals
from ckp._bridge.core import MARGIN
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits
from ckp._paper.lagrangian import LagrangianBounds
from ckp._paper.subproblems import Subproblems

# A multiplier serves a neighbourhood of one in this many of the thresholds.
_NEIGHBOURHOODS = 8

# Bounds are floats, so those above 2^53 are rounded. They are raised by this share to undo that.
_ROUNDING = 1e-15


class PrunedSubproblems:
    """Solves RKP(Γ) for one Γ after another, and keeps the bounds that still hold."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        # Equal deviations give equal subproblems, so each threshold comes once, in rising order.
        self._thresholds = np.unique(np.append(subproblems.deviation, 0))
        # The same as a list, which is faster to index, and with a last entry beyond them all.
        self._theta: list[float] = [*self._thresholds.tolist(), math.inf]
        self._no_selection = nothing_fits(len(subproblems.profit))
        self._lagrangian = LagrangianBounds(subproblems, self._thresholds)
        self._is_near_a_multiplier = np.zeros(len(self._thresholds), bool)
        self._solves_per_multiplier = 4  # for one Γ, after which another multiplier is tried
        self._earlier_bounds: list[tuple[float, Reals]] = []  # with the Γ that ended with them

    def solve(self, gamma: float) -> Outcome:
        """Solves RKP(Γ), by tightening bounds and solving subproblems until none is open.

        The subproblem with the highest bound gives an incumbent. The other open ones are then
        taken in runs, from the highest θ down.
        """
        solve_subproblem = self._subproblems.solve
        limits = self._subproblems.limits
        bounds = self._starting_bounds(gamma)
        best = self._no_selection
        target = NO_FLOOR + 1  # the least profit that is worth finding
        solved_bound = NO_FLOOR  # on the subproblems that were solved, perhaps only in part
        run_length = 2
        solves = 0
        solves_at_next_multiplier = self._solves_per_multiplier
        knapsacks = 0
        stop = None
        while True:
            top = int(bounds.argmax())
            highest = bounds.item(top)
            if highest < float(target):
                break
            if best.found:
                stop = stop or limits.reached()
                if stop:
                    break
            if solves >= solves_at_next_multiplier or not self._is_near_a_multiplier[top]:
                self._add_multiplier(gamma, top, bounds, target if best.found else None)
                solves_at_next_multiplier = 2 * solves + self._solves_per_multiplier
                continue

            run = self._next_run(gamma, bounds, target, run_length) if best.found else [top]
            first = run[0]
            end = run[-1] + 1
            least_deviation = None if len(run) == 1 else self._theta[end]
            outcome = solve_subproblem(
                gamma, self._theta[first], best.profit, _whole_bound(highest), least_deviation
            )
            solves += 1
            knapsacks += outcome.knapsacks
            stop = stop or outcome.stop
            is_closed = outcome.bound < target

            if least_deviation is None:  # a true subproblem, which need never be solved again
                if outcome.found:
                    best = outcome
                tolerance = int(limits.gap * abs(best.profit)) if best.found else 0
                target = best.profit + tolerance + 1
                solved_bound = max(solved_bound, outcome.bound)
                bounds[first] = min(outcome.bound, _just_below(target))
            elif is_closed:
                _bound_run(bounds, first, end, min(outcome.bound, _just_below(target)))

            # Runs grow while they close, and shrink when they do not.
            if solves > 1 and is_closed:
                run_length += run_length // 2 + 1
            elif solves > 1:
                run_length = max(len(run) // 2, 1)

        unsolved_bound = _whole_bound(highest)
        if highest < float(target):
            unsolved_bound = min(unsolved_bound, target - 1)
        bound = max(solved_bound, unsolved_bound)
        return Outcome(best.x, best.found, best.profit, bound, knapsacks, stop)

    def _next_run(self, gamma: float, bounds: Reals, target: int, length: int) -> list[int]:
        """Returns the indices of the `length` highest open thresholds, to bound by one knapsack.

        Let H be the items whose deviation is at least the next threshold above the run. As θ rises
        towards that, a selection with more than Γ items of H only gains room, so that threshold's
        subproblem holds it too. A selection with no more only loses room, so it fits at the run's
        first θ if just H deviates.

        The first case holds only if the gain exceeds the rounding of the weights. If it does not,
        the run is the highest open threshold alone.
        """
        run: list[int] = (bounds >= float(target)).nonzero()[0][-length:].tolist()
        last = run[-1]
        more_than_gamma = math.floor(gamma) + 1
        gain = (more_than_gamma - gamma) * (self._theta[last + 1] - self._theta[last])
        rounding = 2 * (more_than_gamma + 2) * self._subproblems.resolution
        return run if gain >= rounding else [last]

    def _add_multiplier(self, gamma: float, index: int, bounds: Reals, target: int | None) -> None:
        """Tightens `bounds` in place, by the best Lagrange multiplier for the threshold at `index`.

        If that closes under a quarter of the open subproblems, multipliers are tried half as often.
        `target` is None while there is no incumbent.
        """
        reach = len(bounds) // (2 * _NEIGHBOURHOODS)
        self._is_near_a_multiplier[max(index - reach, 0) : index + reach + 1] = True
        open_before = 0 if target is None else np.count_nonzero(bounds >= float(target))
        self._lagrangian.add_multiplier(gamma, self._theta[index])
        np.minimum(bounds, self._lagrangian.bounds(gamma), out=bounds)
        if target is not None and 4 * np.count_nonzero(bounds >= float(target)) > 3 * open_before:
            self._solves_per_multiplier *= 2

    def _starting_bounds(self, gamma: float) -> Reals:
        """Returns a bound for each threshold before any subproblem is solved for this Γ.

        g(θ) never rises with Γ, so the bounds that a smaller Γ ended with still hold. The array is
        kept for the same use by later calls, with whatever the caller then tightens in it.
        """
        bounds = self._lagrangian.bounds(gamma)
        smaller = [entry for entry in self._earlier_bounds if entry[0] <= gamma]
        self._earlier_bounds = [(gamma, bounds)]
        if smaller:
            _, inherited = smaller[-1]
            np.minimum(bounds, inherited + _ROUNDING * np.abs(inherited), out=bounds)
            self._earlier_bounds.insert(0, smaller[-1])  # the next Γ may lie between the two
        # Where Γθ exceeds the capacity, nothing fits.
        most_room = self._subproblems.capacity * (1 + MARGIN)
        largest_theta = self._theta[-2]
        if gamma * largest_theta > most_room:
            bounds[self._thresholds > most_room / gamma] = 2 * NO_FLOOR
        return bounds


def _bound_run(bounds: Reals, first: int, end: int, knapsack_bound: float) -> None:
    """Tightens the bounds from `first` to before `end`, after one knapsack has covered that run.

    Each selection of the run fits either that knapsack or the subproblem at `end`.
    """
    next_bound = bounds.item(end) if end < len(bounds) else NO_FLOOR
    np.minimum(bounds[first:end], max(knapsack_bound, next_bound), out=bounds[first:end])


def _just_below(target: int) -> float:
    """Returns the highest float that, as a bound, closes a subproblem."""
    return math.nextafter(target, -math.inf)


def _whole_bound(bound: float) -> int:
    """Turns a bound in floating point into a valid whole one, within the core's range."""
    return max(math.floor(min(bound + _ROUNDING * abs(bound), NO_CEILING)), NO_FLOOR)
