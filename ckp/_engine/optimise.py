"""From any problem to its result: copies, units of profit, the search, and the conclusion."""

from ckp._base.units import Units
from ckp._engine.bundles import bundled
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, Outcome, conclude, nothing_fits
from ckp._engine.profits import finer_units, profit_units
from ckp._engine.search import search, search_with_rules
from ckp._model.evaluate import assess
from ckp._model.problem import Problem, rows_of
from ckp._model.result import Result, Status

Ceilings = dict[tuple[int, int], int]
"""Known bounds on the optimum, each under the unit of profit that it counts in."""


def optimise(problem: Problem, limits: Limits, ceilings: Ceilings | None = None) -> Result:
    """The best selection. It uses `ceilings`, and adds its own bound to them."""
    binary, rows, bundles, impossible = problem, rows_of(problem), None, False
    if (copies := problem.copies) is not None:
        impossible = problem.required is not None and not copies[problem.required].all()
        bundles = bundled(problem, copies)
        binary = bundles.problem
    profits = profit_units(binary, keep_losses=rows is not None)
    while True:
        ceiling = ceilings.get(profits.unit, NO_CEILING) if ceilings else NO_CEILING
        in_units = limits.in_units(profits)
        if impossible:
            outcome = nothing_fits(len(profits.wholes))
        elif rows is None:
            outcome = search(binary, profits.wholes, in_units, ceiling)
        else:
            outcome = search_with_rules(binary, profits.wholes, in_units, ceiling, rows, bundles)
        if ceilings is not None:
            ceilings[profits.unit] = outcome.bound

        counts = None if bundles is None else bundles.counts(outcome.x)
        risk = assess(problem, outcome.x if counts is None else counts)
        result = conclude(Result, outcome, profits, limits, risk, problem, counts)
        if result.gap <= limits.gap or not (finer := _finer(profits, result, outcome)):
            return result
        profits = finer


def _finer(profits: Units, result: Result, outcome: Outcome) -> Units | None:
    """If the search ran to its end, the gap that is left is the rounding of real profits."""
    if result.status is not Status.FEASIBLE or outcome.stop or profits.exact:
        return None
    return finer_units(profits, result.profit, result.bound)
