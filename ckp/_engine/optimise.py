"""From any problem to its result: copies, units of profit, the search, and the conclusion."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ckp._base.units import Units
from ckp._bridge.core import REAL_GAP
from ckp._engine.binary_problem import Searcher, search
from ckp._engine.branch_and_bound.chord import budget_chord
from ckp._engine.branch_and_bound.objectives import CertainProfit, uncertain_profit
from ckp._engine.branch_and_bound.relaxation import Part
from ckp._engine.branch_and_bound.tree import search_regions
from ckp._engine.held_to_samples import best_that_holds
from ckp._engine.limits import Limits
from ckp._engine.outcome import (
    NO_CEILING,
    NO_FLOOR,
    Outcome,
    conclude,
    conclude_uncertain,
)
from ckp._engine.profits import finer_units, has_uncertain_profits, profit_units
from ckp._model.assessment import assess, holds_in_samples
from ckp._model.problem import Problem, is_held_to_samples, is_plain, uncertain_budgets
from ckp._model.result import Result, Status, with_selection

Ceilings = dict[tuple[int, int] | None, float]
"""Known bounds on the optimum, each under the unit of profit that it counts in, if it has one."""


def optimise(problem: Problem, limits: Limits, ceilings: Ceilings | None = None) -> Result:
    """The best selection. It uses `ceilings`, and adds its own bound to them."""
    if ceilings is None and is_plain(problem):  # the steps that it can skip weigh on a small solve
        profits = profit_units(problem)
        outcome = search(problem, profits.wholes, limits.in_units(profits), NO_FLOOR, NO_CEILING)
        result = conclude(Result, outcome, profits, limits, assess(problem, outcome.x), problem)
        if result.gap <= limits.gap or not _finer(profits, result, outcome):
            return result
    return optimise_under(Searcher(problem), (), limits, ceilings)


def optimise_under(
    searcher: Searcher, parts: Sequence[Part], limits: Limits, ceilings: Ceilings | None
) -> Result:
    """The same among the selections that these parts admit."""
    result = _best_under_model(searcher, parts, limits, ceilings)
    problem = searcher.problem
    if is_held_to_samples(problem):
        if result.found and not holds_in_samples(problem, result.counts):
            result = best_that_holds(_best_under_model, searcher, parts, limits, result)
        if not result.found and result.status is Status.FEASIBLE:  # the work has run out
            result = replace(result, status=Status.INCOMPLETE)
    return result


def _best_under_model(
    searcher: Searcher, parts: Sequence[Part], limits: Limits, ceilings: Ceilings | None = None
) -> Result:
    problem, has_rules = searcher.problem, searcher.rows is not None
    if has_rules and (budgets := uncertain_budgets(problem)) and problem.z > 0:
        varying = (budget for budget in budgets if budget.std.any())
        parts = [*(budget_chord(one, searcher.copies) for one in varying), *parts]
    if has_uncertain_profits(problem):
        return _with_uncertain_profits(
            searcher, parts, limits, {} if ceilings is None else ceilings
        )
    profits = profit_units(searcher.binary, keep_losses=has_rules or bool(parts))
    coarse = None  # the result in the last units, if those were too coarse
    while True:
        ceiling = int(ceilings.get(profits.unit, NO_CEILING)) if ceilings else NO_CEILING
        in_units = limits.in_units(profits)
        if parts:
            outcome = _in_regions(searcher, profits, parts, in_units, ceiling)
        else:
            outcome = searcher.best(profits.wholes, in_units, NO_FLOOR, ceiling)
        if ceilings is not None:
            ceilings[profits.unit] = outcome.bound

        counts = None if searcher.bundles is None else searcher.bundles.counts(outcome.x)
        risk = assess(problem, outcome.x if counts is None else counts)
        result = conclude(Result, outcome, profits, limits, risk, problem, counts)
        if coarse is not None and result.status is not Status.OPTIMAL and _is_worse(result, coarse):
            # A limit has ended this search early, and finer units understate a poor answer's loss.
            return replace(with_selection(result, coarse, coarse.load), seconds=result.seconds)
        if result.gap <= limits.gap or not (finer := _finer(profits, result, outcome)):
            return result
        profits, coarse = finer, result


def _is_worse(result: Result, other: Result) -> bool:
    return other.probability is not None and (
        result.probability is None or result.profit < other.profit
    )


def _in_regions(
    searcher: Searcher, profits: Units, parts: Sequence[Part], limits: Limits, ceiling: int
) -> Outcome:
    x, value, bound, knapsacks, stop = search_regions(
        searcher, CertainProfit(profits.wholes), parts, limits, ceiling
    )
    profit, bound = int(max(value, NO_FLOOR)), int(max(bound, NO_FLOOR))
    return Outcome(x, profit > NO_FLOOR, profit, bound, knapsacks, stop)


def _with_uncertain_profits(
    searcher: Searcher, parts: Sequence[Part], limits: Limits, ceilings: Ceilings
) -> Result:
    own, ceiling = limits._replace(gap=max(limits.gap, REAL_GAP / 2)), ceilings.get(None, math.inf)
    found = search_regions(searcher, uncertain_profit(searcher), parts, own, ceiling)
    ceilings[None] = found.bound
    return conclude_uncertain(found, limits, searcher.problem, searcher.counts(found.x))


def _finer(profits: Units, result: Result, outcome: Outcome) -> Units | None:
    """If the search ran to its end, the gap that is left is the rounding of real profits."""
    if result.status is not Status.FEASIBLE or outcome.stop or profits.exact:
        return None
    return finer_units(profits, result.profit, result.bound)
