"""Solves RKP(Γ) for one Γ from a few of its subproblems g(θ), for `pruning.py`.

Every threshold θ has an upper bound, and is called open while that bound beats the incumbent. The
search closes thresholds in three ways: by a Lagrange multiplier, by solving one subproblem, and by
one knapsack that bounds a whole run of them. This is not in the paper.
"""

import math

import numpy as np

from ckp._base.types import Indices, Reals
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome
from ckp._model.status import Status
from ckp._paper.lagrangian import LagrangianBounds
from ckp._paper.subproblems import Subproblems
from ckp._paper.thresholds import Run, Thresholds

# Bounds are floats, so those above 2^53 are rounded. They are raised by this share to undo that.
ROUNDING = 1e-15

# This many open thresholds cost less to solve than a multiplier does to find.
_FEW = 8

# Another multiplier is tried after this many knapsacks, and then at doubling intervals.
_KNAPSACKS_PER_MULTIPLIER = 7


class ThresholdSearch:
    """Searches the thresholds for one Γ at a time. The multipliers are kept for the next.

    Attributes:
        centre: The index of the threshold whose subproblem gave the incumbent.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        thresholds: Thresholds,
        lagrangian: LagrangianBounds,
        no_selection: Outcome,
    ) -> None:
        self._solve_subproblem = subproblems.solve
        self._limits = subproblems.limits
        self._thresholds = thresholds
        self._lagrangian = lagrangian
        self._no_selection = no_selection

    def solve(self, gamma: float, bounds: Reals, start: int, *, is_likely: bool) -> Outcome:
        """Closes thresholds, from the one at index `start`, until none is open.

        `bounds` has a bound for each threshold, and is tightened in place. If the start is likely
        to hold the optimum, it is solved at once. Otherwise multipliers come first, so that the
        outcome has a good bound even if a limit ends the first subproblem.
        """
        self._gamma = gamma
        self._bounds = bounds
        self._best = self._no_selection
        self.centre = start
        self._target = NO_FLOOR + 1  # the least profit that is worth finding
        self._solved_bound = NO_FLOOR  # on the subproblems that were solved, perhaps only in part
        self._is_new_best = False
        self._met_its_bound = False  # said of the last subproblem that was solved
        self._run_length = 0  # in open thresholds, or 0 for all those on one side of the centre
        self._solves = 0
        self._next_multiplier = _KNAPSACKS_PER_MULTIPLIER
        self._knapsacks = 0
        self._stop: Status | None = None

        if is_likely or gamma == 0:
            self._solve_at(start)
        if gamma == 0:  # then every other subproblem has the same capacity, and heavier items
            bounds.fill(bounds.item(start))
        while True:
            top = int(bounds.argmax())
            if bounds.item(top) < float(self._target) or self._must_stop():
                return self._outcome(bounds.item(top))
            self._close_some(top)

    def _must_stop(self) -> bool:
        """Whether a limit is met. The search goes on regardless until it has a selection."""
        if not self._best.found:
            return False
        self._stop = self._stop or self._limits.reached()
        return self._stop is not None

    def _outcome(self, highest: float) -> Outcome:
        """Returns the incumbent, with the bound that follows from the highest one that is left."""
        unsolved_bound = _whole_bound(highest)
        if highest < float(self._target) and unsolved_bound >= self._target:  # by rounding alone
            unsolved_bound = self._target - 1
        best = self._best
        bound = max(self._solved_bound, unsolved_bound)
        return Outcome(best.x, best.found, best.profit, bound, self._knapsacks, self._stop)

    def _close_some(self, top: int) -> None:
        """Takes the step that is likely to close most. `top` has the highest bound."""
        opened = (self._bounds >= float(self._target)).nonzero()[0]
        if (len(opened) > _FEW or not self._best.found) and self._add_multiplier(top):
            return
        # Where the Lagrangian bounds are tight, the highest one marks the optimum.
        if not self._best.found or self._met_its_bound:
            self._solve_at(top)
            return
        # Where a new incumbent has most room, a better selection is likeliest to fit.
        if self._is_new_best:
            self._is_new_best = False
            roomiest = self._thresholds.best_for(self._best.x, self._gamma)
            if self._bounds.item(roomiest) >= float(self._target):
                self._solve_at(roomiest)
                return
        self._close_nearest(opened)

    def _add_multiplier(self, top: int) -> bool:
        """Tightens the bounds by a new multiplier if one is due, and says whether it was."""
        lagrangian = self._lagrangian
        if lagrangian.is_far(self.centre):
            lagrangian.tighten(self._bounds, self._gamma, self.centre)
        elif lagrangian.is_far(top) or self._solves >= self._next_multiplier:
            lagrangian.tighten(self._bounds, self._gamma, top)
            self._next_multiplier = 2 * self._solves + _KNAPSACKS_PER_MULTIPLIER
        else:
            return False
        return True

    def _close_nearest(self, opened: Indices) -> None:
        """Works on the open thresholds nearest to the centre, first above it and then below.

        A run's relaxation is exact at its anchor and loosest at its far end. With the anchor
        towards the centre, it is loosest where the subproblems are worst. Runs grow while they
        close, and shrink when they do not.
        """
        below = int(opened.searchsorted(self.centre))
        above = len(opened) - below
        on_this_side = above or below
        length = min(self._run_length or on_this_side, on_this_side)
        nearest = opened.item(below if above else below - 1)
        if length == 1:
            run = None
        elif above:
            run = self._thresholds.run_up(nearest, opened.item(below + length - 1), self._gamma)
        else:
            run = self._thresholds.run_down(opened.item(below - length), nearest, self._gamma)

        if run is None:
            self._run_length = 0 if on_this_side == 1 else 2
            self._solve_at(nearest)
        elif self._bound_run(run):
            self._run_length = 0 if length == on_this_side else 2 * length + 1
        else:
            self._run_length = max(length // 3, 1)

    def _solve_at(self, index: int) -> None:
        """Solves one subproblem, which closes its threshold."""
        ceiling = _whole_bound(self._bounds.item(index))
        outcome = self._knapsack(self._thresholds.values[index], ceiling, None)
        self._met_its_bound = outcome.bound == ceiling
        if outcome.found:
            self._best = outcome
            self._is_new_best = True
            self.centre = index
            self._target = outcome.profit + int(self._limits.gap * abs(outcome.profit)) + 1
            self._run_length = 0
        if outcome.bound > self._solved_bound:
            self._solved_bound = outcome.bound
        self._bounds[index] = self._closing_bound(outcome.bound)

    def _bound_run(self, run: Run) -> bool:
        """Tries to close a run by its relaxation, and says whether it did. Its anchor is closed."""
        covered = self._bounds[run.first : run.last + 1]
        # This bounds only the run's own selections, but the relaxation's others do not matter.
        ceiling = _whole_bound(covered.item(covered.argmax()))
        bound = self._knapsack(run.theta, ceiling, run.least_deviation).bound
        if bound >= self._target:
            return False
        anchor_bound = self._bounds.item(run.anchor)
        np.minimum(covered, max(self._closing_bound(bound), anchor_bound), out=covered)
        return True

    def _knapsack(self, theta: float, ceiling: int, least_deviation: float | None) -> Outcome:
        """Looks for more profit than the incumbent's, in a subproblem or a relaxation."""
        floor = self._best.profit
        outcome = self._solve_subproblem(self._gamma, theta, floor, ceiling, least_deviation)
        self._solves += 1
        self._knapsacks += outcome.knapsacks
        self._stop = self._stop or outcome.stop
        return outcome

    def _closing_bound(self, bound: int) -> float:
        """Returns the bound as a float, lowered if need be so that it is below the target's."""
        if float(bound) < float(self._target):
            return bound
        return math.nextafter(self._target, -math.inf)


def _whole_bound(bound: float) -> int:
    """Turns a bound in floating point into a valid whole one, within the core's range."""
    whole = math.floor(bound + ROUNDING * abs(bound))
    if whole > NO_CEILING:
        return NO_CEILING
    return whole if whole > NO_FLOOR else NO_FLOOR
