"""Solves RKP(Γ) for one Γ from a few of its subproblems g(θ), for `pruning.py`.

Every threshold θ has an upper bound, and is called open while that bound beats the incumbent. The
search closes thresholds in three ways: by a Lagrange multiplier, by solving one subproblem, and by
one knapsack that bounds a whole run of them. This is not in the paper.
"""

import math
from bisect import bisect_left, bisect_right

from ckp._base.types import Reals
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome
from ckp._model.status import Status
from ckp._paper.lagrangian import LagrangianBounds
from ckp._paper.subproblems import Subproblems
from ckp._paper.thresholds import Run, Thresholds

# Bounds are floats, so those above 2^53 are rounded. They are raised by this share to undo that.
ROUNDING = 1e-15

# This many open thresholds cost less to solve than a multiplier does to find.
_FEW = 4

# Another multiplier is tried after this many knapsacks, and then at doubling intervals.
_KNAPSACKS_PER_MULTIPLIER = 7


class ThresholdSearch:
    """Searches the thresholds for one Γ at a time. The multipliers are kept for the next."""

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
        self._centre = start  # later, the threshold whose subproblem gave the incumbent
        self._target = NO_FLOOR + 1  # the least profit that is worth finding
        self._opened: list[int] = []  # the indices of the open thresholds, in rising order
        self._ceiling = NO_CEILING  # on all of those
        self._solved_bound = NO_FLOOR  # on the subproblems that were solved, perhaps only in part
        self._is_new_best = False  # until the incumbent's best threshold has been looked at
        self._met_its_bound = False  # whether the last subproblem's optimum was its bound
        self._run_length = 0  # in open thresholds, or 0 for all those on one side of the centre
        self._solves = 0  # of subproblems and relaxations, each of which may be several knapsacks
        self._next_multiplier = _KNAPSACKS_PER_MULTIPLIER
        self._knapsacks = 0
        self._stop: Status | None = None

        if gamma == 0:
            # The start is the largest θ. The others have the same capacity, and heavier items.
            self._solve_at(start)
            self._close(0, start, bounds.item(start))
            return self._outcome()
        if is_likely:
            self._solve_at(start)
        if not self._best.found:  # otherwise the new incumbent has listed them
            self._list_opened()
        while self._opened and not self._must_stop():
            self._close_some()
        return self._outcome()

    def _list_opened(self) -> None:
        """Finds the open thresholds afresh, after the target or many bounds have changed."""
        self._opened = (self._bounds >= float(self._target)).nonzero()[0].tolist()
        if self._opened:
            self._ceiling = _whole_bound(self._bounds.item(self._bounds.argmax()))

    def _close(self, lowest: int, highest: int, bound: float) -> None:
        """Gives the thresholds from `lowest` to `highest` a bound that is below the target."""
        self._bounds[lowest : highest + 1] = bound
        opened = self._opened
        del opened[bisect_left(opened, lowest) : bisect_right(opened, highest)]

    def _must_stop(self) -> bool:
        """Whether a limit is met. The search goes on regardless until it has a selection."""
        if not self._best.found:
            return False
        self._stop = self._stop or self._limits.reached()
        return self._stop is not None

    def _outcome(self) -> Outcome:
        """Returns the incumbent, with the bound that follows from the highest one that is left."""
        x, found, profit = self._best[:3]
        if self._opened or self._target > profit + 1:
            unsolved_bound = _whole_bound(self._bounds.item(self._bounds.argmax()))
            if not self._opened:  # then only rounding could take it to the target
                unsolved_bound = min(unsolved_bound, self._target - 1)
        else:
            unsolved_bound = profit
        bound = max(self._solved_bound, unsolved_bound)
        return Outcome(x, found, profit, bound, self._knapsacks, self._stop)

    def _close_some(self) -> None:
        """Takes the step that is likely to close most."""
        if (len(self._opened) > _FEW or not self._best.found) and self._add_multiplier():
            return
        # Where the Lagrangian bounds are tight, the highest one marks the optimum.
        if not self._best.found or self._met_its_bound:
            self._solve_at(int(self._bounds.argmax()))
            return
        # Where a new incumbent has most room, a better selection is likeliest to fit.
        if self._is_new_best:
            self._is_new_best = False
            roomiest = self._thresholds.best_for(self._best.x, self._gamma)
            if self._bounds.item(roomiest) >= float(self._target):
                self._solve_at(roomiest)
                return
        self._close_nearest()

    def _add_multiplier(self) -> bool:
        """Tightens the bounds by a new multiplier if one is due, and says whether it was."""
        lagrangian = self._lagrangian
        top = int(self._bounds.argmax())
        if lagrangian.is_far(self._centre):
            index = self._centre
        elif self._solves >= self._next_multiplier or lagrangian.is_far(top):
            index = top
            self._next_multiplier = 2 * self._solves + _KNAPSACKS_PER_MULTIPLIER
        else:
            return False
        lagrangian.tighten(self._bounds, self._gamma, index)
        self._list_opened()
        return True

    def _close_nearest(self) -> None:
        """Works on the open thresholds nearest to the centre, first above it and then below.

        A run's relaxation is exact at its anchor and loosest at its far end. With the anchor
        towards the centre, it is loosest where the subproblems are worst. Runs grow while they
        close, and shrink when they do not.
        """
        opened = self._opened
        below = bisect_left(opened, self._centre)
        above = len(opened) - below
        on_this_side = above or below
        length = min(self._run_length or on_this_side, on_this_side)
        nearest = opened[below if above else below - 1]
        if length == 1:
            run = None
        elif above:
            run = self._thresholds.run_up(nearest, opened[below + length - 1], self._gamma)
        else:
            run = self._thresholds.run_down(opened[below - length], nearest, self._gamma)

        if run is None:
            self._run_length = 0 if on_this_side == 1 else 2
            self._solve_at(nearest)
        elif self._bound_run(run):
            self._run_length = 0 if length == on_this_side else 2 * length + 1
        else:
            self._run_length = (length + 2) // 3

    def _solve_at(self, index: int) -> None:
        """Solves one subproblem, which closes its threshold."""
        ceiling = _whole_bound(self._bounds.item(index))
        theta = self._thresholds.values[index]
        outcome = self._knapsack(theta, self._thresholds.firsts.item(index), ceiling, False)
        self._met_its_bound = outcome.bound == ceiling
        if outcome.bound > self._solved_bound:
            self._solved_bound = outcome.bound
        if not outcome.found:
            self._close(index, index, self._closing_bound(outcome.bound))
            return
        self._best = outcome
        self._is_new_best = True
        self._centre = index
        self._target = outcome.profit + int(self._limits.gap * abs(outcome.profit)) + 1
        self._run_length = 0
        self._bounds[index] = self._closing_bound(outcome.bound)
        self._list_opened()

    def _bound_run(self, run: Run) -> bool:
        """Tries to close a run by its relaxation, and says whether it did. Its anchor is closed.

        The ceiling holds for the run's own selections, and the relaxation's others do not matter.
        """
        bound = self._knapsack(run.theta, run.first, self._ceiling, True).bound
        if bound >= self._target:
            return False
        anchor_bound = self._bounds.item(run.anchor)
        self._close(run.lowest, run.highest, max(self._closing_bound(bound), anchor_bound))
        return True

    def _knapsack(self, theta: float, first: int, ceiling: int, is_relaxation: bool) -> Outcome:
        """Looks for more profit than the incumbent's, in a subproblem or a relaxation."""
        floor = self._best.profit
        outcome = self._solve_subproblem(self._gamma, theta, first, floor, ceiling, is_relaxation)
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
