"""Runs the parts of packing in order: prepare, bounds, heuristics, exact search and report.

`pack` calls `solve_request` once, and calibration calls it for each short search that it tests.
"""

from ckp._engine.limits import Limits
from ckp._model.problem import Problem
from ckp._packing.heuristics.construction import first_fit_with_exchanges
from ckp._packing.heuristics.hedges import place_with_hedges
from ckp._packing.heuristics.levelling import levelled
from ckp._packing.heuristics.overloads import undo_forbidden_evictions
from ckp._packing.prepare.formulation import Formulation, formulate
from ckp._packing.prepare.narrowing import narrowed_values
from ckp._packing.prepare.oversize import check_pinned
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.restated import restated
from ckp._packing.prepare.scaling import ScaledTasks
from ckp._packing.report.values import balanced_solution_of, solution_of
from ckp._packing.search.balance import find_any_packing, minimise_highest_load
from ckp._packing.search.fewest_moves import share_of_goal, with_fewest_moves
from ckp._packing.search.portfolio import (
    first_packing_and_bound,
    is_small,
    minimise_cost,
    without_unplaced,
)
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter, start_meter
from ckp._packing.shared.solution import PackingSolution


def solve_request(
    problem: Problem, request: Request, limits: Limits, share: float | None = None
) -> PackingSolution:
    """Finds the best packing that it can within the limits, and a bound.

    With a `share`, the search gets that much of its usual work, even under a time limit.
    """
    meter = start_meter(limits, int(request.groups.copies.sum()), share)
    if request.goal is PackingGoal.BALANCE:
        return _solve_balance(problem, request, meter)

    # Prepare: spacing and ties go into the weights, and the goal becomes a cost to minimise.
    plain = restated(problem, request)
    formulation = formulate(plain, request)
    check_pinned(problem, request, formulation.task, meter)
    best = _new_incumbent(formulation, limits)

    # Bounds: a plain first fit goes before them, so that they can stop as soon as one meets it.
    first_packing_and_bound(best, meter)

    # Heuristics that build packings.
    place_with_hedges(problem, request, best, meter)
    first_fit_with_exchanges(best, meter)

    # The exact search, in turns with the heuristics that improve packings. A better packing can
    # show that some extreme cost or profit plays no part, and the search then goes on without it.
    formulation, best = _narrowed(plain, request, formulation, best, meter)
    searched = None
    while searched is not best:
        searched = best
        _close_gap(best, meter)
        formulation, best = _narrowed(plain, request, formulation, best, meter)

    # Report, in the user's units and with the spare room shared out.
    overloaded = undo_forbidden_evictions(best, meter)
    return levelled(request, solution_of(plain, request, formulation, best, overloaded, meter))


def _new_incumbent(formulation: Formulation, limits: Limits) -> Incumbent:
    gap = 0 if is_small(formulation.task) else limits.gap
    return formulation.new_incumbent(gap, limits.watch)


def _narrowed(
    problem: Problem,
    request: Request,
    formulation: Formulation,
    best: Incumbent,
    meter: SearchMeter,
) -> tuple[Formulation, Incumbent]:
    """Restates the task for as long as extreme values can be ruled out, and packs it again."""
    while (values := narrowed_values(formulation, best)) is not None:
        finer = formulate(problem, request, values)
        successor = _new_incumbent(finer, meter.limits)
        successor.offer(best.bins)
        successor.raise_bound(min(finer.bound_from(formulation, best.bound), successor.score.cost))
        first_packing_and_bound(successor, meter)
        first_fit_with_exchanges(successor, meter)
        formulation, best = finer, successor
    return formulation, best


def _close_gap(best: Incumbent, meter: SearchMeter) -> None:
    """Searches for a cheaper packing and a higher bound, and then for fewer moves at that cost."""
    if best.solved and best.complete and best.task.items.home is None:
        return  # Fast path: most packings are proved by first fit and the quick bounds.
    with meter.part(share_of_goal(best.task)) as part:
        minimise_cost(best, part)
    meter.stop = meter.stop or part.stop
    placed = best.task if best.complete else without_unplaced(best)
    score = placed.score(best.bins)
    if score.shortfall == 0:
        best.offer(with_fewest_moves(placed, best.bins, score.cost, meter))


def _solve_balance(problem: Problem, request: Request, meter: SearchMeter) -> PackingSolution:
    """Minimises the highest load. Bounds, heuristics and exact search run at each factor tried."""
    tasks = ScaledTasks(restated(problem, request), request)
    ample = tasks.task_at(tasks.ample_factor)
    check_pinned(problem, request, ample, meter)

    best = find_any_packing(tasks, ample, meter)
    bisection = minimise_highest_load(tasks, best, meter)
    balanced = tasks.task_at(bisection.high)
    best.bins = with_fewest_moves(balanced, bisection.bins, balanced.max_cost, meter)

    overloaded = undo_forbidden_evictions(best, meter)
    return balanced_solution_of(tasks, best, overloaded, bisection.low, meter)
