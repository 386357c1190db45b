"""Takes any problem to its result. Every exact solver of one knapsack calls this.

It puts the profits in whole units, runs a search, and has `outcome.py` say what that proves. The
search is one of the core's if the problem is linear apart from its capacity, and otherwise the
branch and bound. Real profits are rounded, so the search may be repeated in finer units.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ckp._base.units import Units
from ckp._bridge.core import REAL_GAP
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._engine.dispatch import search
from ckp._engine.limits import Limits
from ckp._engine.outcome import (
    NO_CEILING,
    NO_FLOOR,
    NO_RISK,
    Outcome,
    conclude,
    conclude_uncertain,
    conclude_with_incumbent,
)
from ckp._engine.profits import finer_units, has_uncertain_profits, profit_units
from ckp._model.assessment import assess, holds_in_samples
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_fixed_work, is_plain, uncertain_budgets
from ckp._model.result import Result
from ckp._model.status import Status

KnownBounds = dict[tuple[int, int] | None, float]
"""Upper bounds on the optimum, which a series of ever more constrained problems hands on.

The key is the unit of profit that a bound counts in, or None for uncertain profits.
"""


def optimise(problem: Problem, limits: Limits, known_bounds: KnownBounds | None = None) -> Result:
    """Finds the best selection. It starts from `known_bounds`, and stores its own bound there."""
    # Fast path: without copies, rules or samples, skip building a `BinaryProblem` and the checks
    # that follow, which take a large share of a small solve.
    if known_bounds is None and is_plain(problem):
        profits = profit_units(problem)
        floor = limits.floor(profits)
        outcome = search(problem, profits.wholes, limits.in_units(profits), floor, NO_CEILING)
        risk = assess(problem, outcome.x) if outcome.found else NO_RISK
        result = conclude(Result, outcome, profits, limits, risk, problem)
        if result.gap <= limits.gap:
            return result
        if _units_for_another_search(profits, result, outcome, limits) is None:
            return result
    return optimise_under(BinaryProblem(problem), (), limits, known_bounds)


def optimise_under(
    binary: BinaryProblem,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    known_bounds: KnownBounds | None,
) -> Result:
    """Finds the best selection that also satisfies the constraints behind these relaxations.

    On a calibrated problem, the selection holds in the samples too.
    """
    result = _best_under_model(binary, relaxations, limits, known_bounds)
    problem = binary.problem
    if has_fixed_work(problem):
        if result.found and not holds_in_samples(problem, result.counts):
            from ckp._engine.held_to_samples import best_that_holds

            result = best_that_holds(_best_under_model, binary, relaxations, limits, result)
        if not result.found and result.status is Status.FEASIBLE:  # the work has run out
            result = replace(result, status=Status.INCOMPLETE)
    return result


def _best_under_model(
    binary: BinaryProblem,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    known_bounds: KnownBounds | None = None,
) -> Result:
    """Finds the best selection by the weight model alone, with no check against any samples."""
    problem = binary.problem
    if binary.rule_rows is not None:
        relaxations = [*_budget_chords(binary), *relaxations]
    if has_uncertain_profits(problem):
        return _best_for_uncertain_profits(binary, relaxations, limits, known_bounds)
    return _best_for_certain_profits(binary, relaxations, limits, known_bounds)


def _budget_chords(binary: BinaryProblem) -> list[Relaxation]:
    """Returns a relaxation for each uncertain budget that its rule row on the means understates."""
    budgets = uncertain_budgets(binary.problem)
    if not budgets or binary.problem.z <= 0:
        return []
    from ckp._engine.branch_and_bound.chord import budget_chord

    return [budget_chord(budget, binary.copies) for budget in budgets if budget.std.any()]


def _best_for_certain_profits(
    binary: BinaryProblem,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    known_bounds: KnownBounds | None,
) -> Result:
    """Searches in whole units of profit, and again in finer ones while rounding leaves a gap."""
    problem = binary.problem
    is_constrained = binary.rule_rows is not None or bool(relaxations)
    profits = profit_units(binary.knapsack, keep_losses=is_constrained)
    coarse = None  # the result in the last units, if those were too coarse
    while True:
        ceiling = int(known_bounds.get(profits.unit, NO_CEILING)) if known_bounds else NO_CEILING
        floor = limits.floor(profits)
        core_limits = limits.in_units(profits)
        if relaxations:
            outcome = _branch_in_whole_units(
                binary, profits, relaxations, core_limits, floor, ceiling
            )
        else:
            outcome = binary.maximise(profits.wholes, core_limits, floor, ceiling)
        if known_bounds is not None:
            known_bounds[profits.unit] = outcome.bound

        counts = None if binary.bundles is None else binary.bundles.counts(outcome.x)
        risk = assess(problem, outcome.x if counts is None else counts)
        result = conclude(Result, outcome, profits, limits, risk, problem, counts)
        if coarse is not None and result.status is not Status.OPTIMAL and _is_worse(result, coarse):
            # A limit has ended this search early, and finer units understate a poor answer's loss.
            return conclude_with_incumbent(problem, result, coarse.counts, limits)
        if result.gap <= limits.gap:
            return result
        finer = _units_for_another_search(profits, result, outcome, limits)
        if finer is None:
            return result
        profits = finer
        coarse = result


def _is_worse(result: Result, other: Result) -> bool:
    """Whether `other` has a selection, and `result` has none or one with less profit."""
    return other.found and (not result.found or result.profit < other.profit)


def _branch_in_whole_units(
    binary: BinaryProblem,
    profits: Units,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    """Runs the branch and bound for certain profits, and reports as a search of the core does."""
    from ckp._engine.branch_and_bound.objectives import CertainProfit
    from ckp._engine.branch_and_bound.tree import branch_and_bound

    objective = CertainProfit(profits.wholes)
    least = -math.inf if floor == NO_FLOOR else floor
    end = branch_and_bound(binary, objective, relaxations, limits, least, ceiling)
    profit = int(max(end.value, floor))
    bound = int(max(end.bound, floor))
    return Outcome(end.x, profit > floor, profit, bound, end.knapsacks, end.stop)


def _best_for_uncertain_profits(
    binary: BinaryProblem,
    relaxations: Sequence[Relaxation],
    limits: Limits,
    known_bounds: KnownBounds | None,
) -> Result:
    """Maximises the profit that is reached with the profit's confidence, by branch and bound."""
    from ckp._engine.branch_and_bound.objectives import uncertain_profit
    from ckp._engine.branch_and_bound.tree import branch_and_bound

    ceiling = known_bounds.get(None, math.inf) if known_bounds else math.inf
    tree_limits = limits._replace(gap=max(limits.gap, REAL_GAP / 2))  # a real gap never closes
    objective = uncertain_profit(binary)
    end = branch_and_bound(binary, objective, relaxations, tree_limits, limits.cutoff, ceiling)
    if known_bounds is not None:
        known_bounds[None] = end.bound
    return conclude_uncertain(end, limits, binary.problem, binary.counts(end.x))


def _units_for_another_search(
    profits: Units, result: Result, outcome: Outcome, limits: Limits
) -> Units | None:
    """Returns finer units, if there are any and only the rounding of real profits left the gap."""
    if result.status is not Status.FEASIBLE or outcome.stop or profits.exact:
        return None
    return finer_units(profits, result.profit if result.found else limits.cutoff, result.bound)
