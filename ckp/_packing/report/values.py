"""States the value of a search's packing, its bound and their gap in the user's units.

The searches minimise a cost in whole units, which may have been rounded. The value is then summed
again from the user's own numbers. `pipeline.py` calls these once a search is over.
"""

import math
from fractions import Fraction

import numpy as np

from ckp._base.units import chosen_sum
from ckp._model.problem import Problem
from ckp._model.problem_queries import profit_column
from ckp._model.result import relative_gap
from ckp._packing.prepare.formulation import Formulation
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.scaling import ScaledTasks
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.solution import PackingSolution


def solution_of(
    problem: Problem,
    request: Request,
    formulation: Formulation,
    best: Incumbent,
    overloaded: Bins,
    meter: SearchMeter,
) -> PackingSolution:
    """Returns the solution for the goal "cost" or "profit". Overloaded bins count in its value."""
    exact = formulation.units.exact
    value = formulation.value(best.score.cost)
    bound = formulation.value(best.bound)
    total_profit = formulation.total_profit
    if total_profit is None:
        if exact:
            gap = relative_gap(best.bound, best.score.cost)
        else:
            value = _total_cost(request, best.bins + overloaded)
            gap = relative_gap(bound, value)
    elif exact and best.complete:
        gap = relative_gap(total_profit - best.score.cost, total_profit - best.bound)
    else:
        value = _total_profit(problem, best, best.bins + overloaded)
        if best.complete:
            bound = max(bound, value)
        gap = relative_gap(value, bound)
    solution = PackingSolution(best.task, best.bins, value, bound, gap, exact, meter)
    return solution if best.complete else _as_incomplete(solution, request, best, overloaded)


def balanced_solution_of(
    tasks: ScaledTasks, best: Incumbent, overloaded: Bins, low: Fraction, meter: SearchMeter
) -> PackingSolution:
    """Returns the solution for the goal "balance", where no packing has a factor below `low`."""
    if not best.complete:
        low = Fraction(0)  # It bounds only the placed items, and with hedges more can weigh less.
    highest = tasks.factor_of(best.bins + overloaded)
    # Without a capacity the factor is the highest load itself, which is whole if the loads are.
    is_load = tasks.problem.capacity is None and tasks.request.own_bin
    as_number = int if is_load and tasks.items.whole is not None else float
    solution = PackingSolution(
        best.task,
        best.bins,
        value=as_number(highest),
        bound=as_number(min(low, highest)),
        gap=relative_gap(low, highest),
        exact=bool(tasks.load_unit),
        meter=meter,
    )
    return solution if best.complete else _as_incomplete(solution, tasks.request, best, overloaded)


def _total_cost(request: Request, bins: Bins) -> float:
    """Sums the costs that the user gave for these bins."""
    costs = np.array([kind.cost for kind in request.kinds])
    return math.fsum(costs[request.base_kind[bins.kind]].tolist())


def _total_profit(problem: Problem, best: Incumbent, bins: Bins) -> float:
    """Sums the profits that the user gave for the items in these bins."""
    counts = np.bincount(best.task.items.sources[bins.items], minlength=len(problem.mean))
    return chosen_sum(profit_column(problem), counts)


def _as_incomplete(
    solution: PackingSolution, request: Request, best: Incumbent, overloaded: Bins
) -> PackingSolution:
    """Marks a solution that lacks items or overloads bins, whose value says nothing about the gap.

    If it is proved that no packing is complete, the bound becomes the worst value there is.
    """
    bound = solution.bound
    gap = 1.0
    if best.proved_infeasible:
        bound = -math.inf if request.goal is PackingGoal.PROFIT else math.inf
        gap = math.inf
    return solution._replace(complete=False, overloaded=overloaded, bound=bound, gap=gap)
