"""`ckp.jump_search`: Algorithm 1 of Joung and Lee (arXiv:1811.01569).

The robust knapsack RKP(Γ) gets safer and less profitable as Γ rises. The jump search looks for a
small Γ whose robust optimum fits the chance constraint, by ever finer steps. Users and the command
call it. docs/internals/heuristic.md lists the paper's slips.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ckp._base.checks import count
from ckp._base.public import public
from ckp._base.types import Mask, Wholes
from ckp._base.units import Units
from ckp._bridge.core import COVERED, HEURISTIC
from ckp._calibration.selections import ready_to_solve
from ckp._engine.limits import Limits, start_limits
from ckp._engine.outcome import Outcome, conclude, nothing_fits
from ckp._engine.profits import profit_units
from ckp._model.assessment import assess, holds_in_samples, load_of
from ckp._model.fits import fits
from ckp._model.jump_result import JumpResult, Step
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, has_scenarios
from ckp._model.status import Status
from ckp._paper.bounds import chord_bound, greedy_selection
from ckp._paper.pruning import PrunedSubproblems
from ckp._paper.scaling import scaled_subproblems
from ckp._paper.subproblems import solve_all


@public
def jump_search(
    problem: Problem,
    *,
    rounds: int = 3,
    u: int | None = None,
    v: int = 10,
    prune: bool = True,
    time_limit: float | None = None,
) -> JumpResult:
    """The paper's Algorithm 1: finds a small Γ whose robust optimum fits the chance constraint.

    The selection always fits, but is called optimal only if it meets the result's `bound`.
    `solve` is both exact and faster.

    Args:
        problem: What to solve. Its weights must be independent.
        rounds: K, the number of step sizes.
        u: The first step is n / u. None means n, for steps of 1.
        v: Each round's step is the last one's divided by this.
        prune: Skip the subproblems that bounds rule out. False solves all, as the paper does.
        time_limit: In seconds.

    >>> jump_search(Problem([3, 3, 3, 8], [2, 2, 2, 9], [1, 1, 1, 0], capacity=10, z=2)).profit
    9
    """
    return jump_within(problem, start_limits(time_limit), rounds=rounds, u=u, v=v, prune=prune)


def jump_within(
    problem: Problem,
    limits: Limits,
    *,
    rounds: int = 3,
    u: int | None = None,
    v: int = 10,
    prune: bool = True,
) -> JumpResult:
    """Runs `jump_search` for a caller that has already started the clock, in `limits`."""
    check_capacity(problem)
    if has_scenarios(problem):
        raise ValueError("jump_search takes no scenarios, as the paper has none; use solve")
    if problem.rules or (problem.copies is not None and (problem.copies != 1).any()):
        raise ValueError("jump_search takes no copies or rules, as the paper has none; use solve")
    if problem.profit_std is not None:
        raise ValueError("jump_search takes no profit_std, as the paper has none; use solve")
    problem, _ = ready_to_solve(problem, limits)
    if problem.excluded is not None:  # no subproblem takes an item without profit
        problem = problem.replace(profit=problem.profit * ~problem.excluded)
    profits = profit_units(problem)
    n = len(problem.profit)
    rounds = count("rounds", rounds, 1)
    v = count("v", v, 1)
    u = max(n, 1) if u is None else count("u", u, 1)
    limits = limits.in_units(profits)

    trials = _GammaTrials(problem, profits, limits, prune=prune)
    if fits(load_of(problem, trials.required), problem.capacity, COVERED):
        stop = None
        try:
            _jump(trials.fits_at, n, u, v, rounds)
        except _LimitReached as reached:
            stop = reached.status
        outcome = trials.outcome(stop)
    else:
        outcome = nothing_fits(n)
    risk = assess(problem, outcome.x)
    trace = tuple(trials.trace)
    return conclude(
        JumpResult, outcome, profits, limits, risk, problem, gamma=trials.best_gamma, trace=trace
    )


def _jump(fits_at: Callable[[float], bool], n: int, u: int, v: int, rounds: int) -> None:
    """Jumps up until a Γ fits, then goes over the last jump again in steps v times smaller.

    Γ is a quotient of whole numbers, so it does not drift, and u steps end on n, which always fits.
    """
    if fits_at(0.0):
        return
    parts = u  # a step is n / parts
    start = 0  # the round begins after this many steps
    most_jumps = u
    for _ in range(rounds):
        for jumps in range(1, most_jumps + 1):
            if fits_at((start + jumps) * n / parts):
                break
        start = (start + jumps - 1) * v
        parts *= v
        most_jumps = v


class _LimitReached(Exception):
    """Unwinds the jump search when it has met a limit."""

    def __init__(self, status: Status) -> None:
        self.status = status


class _GammaTrials:
    """Tries values of Γ for the jump search, and keeps their trace and the last one that fitted."""

    def __init__(self, problem: Problem, profits: Units, limits: Limits, *, prune: bool) -> None:
        subproblems, self._places = scaled_subproblems(problem, profits.wholes, limits)
        self._solve_robust = (
            PrunedSubproblems(subproblems).solve if prune else partial(solve_all, subproblems)
        )
        self._problem = problem
        self._profits = profits
        self._limits = limits
        self._knapsacks = 0
        required = problem.required
        self.required = np.zeros(len(profits.wholes), bool) if required is None else required
        self.trace: list[Step] = []
        self._last: Mask | None = None  # the last step's selection, in the subproblems' order
        self.best_gamma: float | None = None
        self._best = self.required  # the robust optimum at `best_gamma`

    def fits_at(self, gamma: float) -> bool:
        """Solves RKP(Γ), records the step, and says whether its optimum fits the chance constraint.

        Raises `_LimitReached` if a limit ends the search first.
        """
        if stop := self._limits.reached():
            raise _LimitReached(stop)
        outcome = self._solve_robust(gamma)
        self._knapsacks += outcome.knapsacks
        if outcome.stop:
            raise _LimitReached(outcome.stop)
        if outcome.x is self._last:  # fast path: small steps often leave the optimum as it was
            _, profit, load, is_fitting = self.trace[-1]
        else:
            profit, load, is_fitting = self._judge(outcome)
        self._last = outcome.x
        self.trace.append(Step(gamma, profit, load, is_fitting))
        if is_fitting:
            self.best_gamma = gamma
        return is_fitting

    def _judge(self, optimum: Outcome) -> tuple[float, float, bool]:
        """Returns a robust optimum's profit and load, and whether it fits. If so, it is kept."""
        if optimum.found:
            x = optimum.x[self._places]
            whole_profit = optimum.profit
        else:  # the required items can be too heavy for RKP(Γ), and yet fit the chance constraint
            x = self.required
            whole_profit = int(self._profits.wholes @ x)
        load = load_of(self._problem, x)  # the paper's h*(Γ)
        is_fitting = _is_acceptable(self._problem, x, load)
        if is_fitting:
            self._best = x
        return self._profits.total(x, whole_profit), load, is_fitting

    def outcome(self, stop: Status | None) -> Outcome:
        """Returns the last selection that fitted, or else a greedy one, with an upper bound."""
        problem = self._problem
        profit = self._profits.wholes
        x = self._best
        if self.best_gamma is None:
            x = _greedy_or_required(problem, profit, self.required)
        bound = chord_bound(problem, profit, self.required, x)
        if not holds_in_samples(problem, x):  # not even the required items do
            return nothing_fits(len(x))._replace(bound=bound, stop=stop or Status.INCOMPLETE)
        return Outcome(x, True, int(profit @ x), bound, self._knapsacks, stop)


def _greedy_or_required(problem: Problem, profit: Wholes, required: Mask) -> Mask:
    """Returns the greedy selection if it is acceptable, and otherwise the required items alone."""
    greedy = greedy_selection(problem, profit, required)
    return greedy if _is_acceptable(problem, greedy, load_of(problem, greedy)) else required


def _is_acceptable(problem: Problem, x: Mask, load: float) -> bool:
    """Whether the selection with this load fits, in the samples too if the problem has any."""
    return fits(load, problem.capacity, HEURISTIC) and holds_in_samples(problem, x)
