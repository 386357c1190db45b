"""Each goal as a task, or as a series of them, and its answer in the user's own units."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ckp._base.units import chosen_sum
from ckp._bridge.core import REAL_GAP, REQUIRED
from ckp._engine.limits import Limits
from ckp._model.problem import Problem, profit_column, weights_of
from ckp._model.result import relative_gap
from ckp._packing.heuristics import hedges
from ckp._packing.heuristics.overloads import has_too_few_moves, without_forbidden_evictions
from ckp._packing.prepare import oversize as refusals
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.prepare.whole_costs import Amounts, amounts_of
from ckp._packing.search import portfolio as search
from ckp._packing.search.balance import Balance, Scales
from ckp._packing.search.bisection import with_fewest_moves
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.items import Items, items_of
from ckp._packing.shared.meter import Effort
from ckp._packing.shared.task import Objective, Task, fleet_of

# Without a time limit, the search gets this much work, and more for each item up to a most.
_LEAST_WORK, _WORK_FOR_EACH_ITEM, _MOST_WORK = 4 * 10**8, 2 * 10**6, 12 * 10**8
_SHARE_OF_COMPLETING = 0.7  # of the effort, for finding any packing to balance
_SHARE_OF_GOAL = 0.8  # of the effort, if some must be left to lower the moves


class Answer(NamedTuple):
    task: Task
    bins: Bins
    value: float
    bound: float  # infinite if no packing is complete
    gap: float
    exact: bool  # otherwise the bound can meet the value only to a tolerance
    effort: Effort
    complete: bool = True
    overloaded: Bins = NO_BINS  # beside the valid `bins`, and only if it is not complete


def answer(
    problem: Problem, request: Request, limits: Limits, share: float | None = None
) -> Answer:
    """With a `share`, the search gets that much of its usual work, even under a time limit."""
    usual = min(_LEAST_WORK + _WORK_FOR_EACH_ITEM * int(request.lots.copies.sum()), _MOST_WORK)
    timed = share is None and limits.deadline < math.inf
    effort = Effort(limits, math.inf if timed else usual * (share or 1))
    return _GOALS[request.goal](problem, request, effort)


def _least_cost(problem: Problem, request: Request, effort: Effort) -> Answer:
    listed = np.array([kind.cost for kind in request.types])
    costs = amounts_of("cost", listed, request.type_of, request.available, up=False)
    items, _ = items_of(problem, request, _unit(problem, request), None)
    objective = Objective(costs.values, np.full(len(items.mean), REQUIRED))
    best = _solved(problem, request, items, objective, effort, costs, 0, costs.value)
    overloaded = _keep_in_place(best, effort)
    value, bound = costs.value(best.score.cost), costs.value(best.bound)
    gap = relative_gap(best.bound, best.score.cost)
    if not costs.exact:
        value = math.fsum(listed[request.type_of[(best.bins + overloaded).kind]].tolist())
        gap = relative_gap(bound, value)
    found = Answer(best.task, best.bins, value, bound, gap, costs.exact, effort)
    return _judged(best, found._replace(overloaded=overloaded), 1)


def _most_profit(problem: Problem, request: Request, effort: Effort) -> Answer:
    """The cost to minimise is the profit that is left out."""
    lots, optional = request.lots, request.optional
    assert optional is not None
    if weights_of(problem).covariance is None:  # a loss is of use only as a hedge, or to stay put
        useless = optional & (problem.profit[lots.source] < 0)
        if lots.home is not None and request.moves is not None:
            useless &= lots.home < 0
        lots = lots._replace(copies=np.where(useless, 0, lots.copies))
    profits = amounts_of("profit", problem.profit, lots.source, lots.copies, up=True)
    total, penalty = int(profits.values @ lots.copies), np.where(optional, profits.values, REQUIRED)
    items, ordered = items_of(
        problem, request._replace(lots=lots), _unit(problem, request), penalty
    )
    assert ordered is not None
    objective = Objective(np.zeros_like(request.available), ordered)

    def value(cost: int) -> float:
        return profits.value(total - cost)

    best = _solved(problem, request, items, objective, effort, profits, total, value)
    overloaded = _keep_in_place(best, effort)
    earned, bound = value(best.score.cost), value(best.bound)
    gap = relative_gap(total - best.score.cost, total - best.bound)
    if not (profits.exact and best.complete):
        placed = (best.bins + overloaded).items
        counts = np.bincount(items.sources[placed], minlength=len(problem.mean))
        earned = chosen_sum(profit_column(problem), counts)
        bound = max(bound, earned) if best.complete else bound
        gap = relative_gap(earned, bound)
    found = Answer(best.task, best.bins, earned, bound, gap, profits.exact, effort)
    return _judged(best, found._replace(overloaded=overloaded), -1)


def _best_balance(problem: Problem, request: Request, effort: Effort) -> Answer:
    scales = Scales(problem, request)
    task = scales.task(scales.ample)
    refusals.check_pinned(problem, request, task, effort)
    first = Incumbent(task, enough=task.dearest)  # only rules can leave it incomplete
    search.begin(first, effort)
    if not first.complete:
        with effort.part(_SHARE_OF_COMPLETING) as part:
            search.construct(first, part)
            search.complete(first, part)
        scales.items = scales.items.with_copies(search.attainable(first).items.copies)

    balance = Balance(scales, first.bins, effort.limits)
    if not balance.is_small:
        balance.narrow_roughly(effort)
    with effort.part(1 if task.items.home is None else _SHARE_OF_GOAL) as part:
        balance.narrow(part)
    effort.stop = effort.stop or part.stop
    bins = _fewer_moves(scales.task(balance.high), balance.bins, effort)
    low, overloaded = balance.low, NO_BINS
    if not first.complete:
        first.bins, low = bins, Fraction(0)  # with hedges, more items can have less load
        overloaded = _keep_in_place(first, effort)
        bins = first.bins
    highest = scales.factor(bins + overloaded)
    whole = problem.capacity is None and request.own_bin and scales.items.whole is not None
    value, bound = (int(each) if whole else float(each) for each in (highest, min(low, highest)))
    found = Answer(task, bins, value, bound, relative_gap(low, highest), bool(scales.grain), effort)
    return _judged(first, found._replace(overloaded=overloaded), 1)


def _keep_in_place(best: Incumbent, effort: Effort) -> Bins:
    """Undoes the evictions that `moves` and `pinned` forbid. Returns the bins that this overloads.

    The score then covers those bins too, and their items count towards its shortfall.
    """
    if best.complete:
        return NO_BINS
    if has_too_few_moves(best.task, effort):
        best.raise_bound(best.task.dearest + 1)
    best.bins, overloaded = without_forbidden_evictions(best.task, effort, best.bins)
    score = best.task.score(best.bins + overloaded)
    best.score = score._replace(shortfall=score.shortfall + len(overloaded.items))
    return overloaded


def _judged(best: Incumbent, found: Answer, sign: int) -> Answer:
    """A packing that lacks an item says nothing about the gap. `sign` is 1 where less is better."""
    if best.complete:
        return found
    if best.bound > best.task.dearest:
        return found._replace(complete=False, bound=sign * math.inf, gap=math.inf)
    return found._replace(complete=False, gap=1.0)


_GOALS = {
    PackingGoal.COST: _least_cost,
    PackingGoal.PROFIT: _most_profit,
    PackingGoal.BALANCE: _best_balance,
}


def _capacities(problem: Problem, request: Request) -> list[float]:
    whole = weights_of(problem).whole_loads(problem.z) is not None
    return [math.floor(kind.capacity) if whole else kind.capacity for kind in request.types]


def _unit(problem: Problem, request: Request) -> float:
    return float(max(_capacities(problem, request)) or 1)


def _solved(
    problem: Problem,
    request: Request,
    items: Items,
    objective: Objective,
    effort: Effort,
    amounts: Amounts,
    origin: int,
    value: Callable[[int], float],
) -> Incumbent:
    task = Task(items, fleet_of(request, _capacities(problem, request), items.unit), objective)
    refusals.check_pinned(problem, request, task, effort)
    gap = 0 if search.is_small(task) else effort.limits.gap
    best = Incumbent(task, gap if amounts.exact else max(gap, REAL_GAP / 2), origin)
    if (watch := effort.limits.watch) is not None:
        best.watch = lambda cost, bound: watch(value(cost), value(bound))
    search.begin(best, effort)
    if not best.complete and request.endless:
        _place_oversize(problem, request, best, effort)
    elif items.covariance is not None and not best.settled and not task.has_choice:
        hedges.try_one_bin(best, effort)
    search.construct(best, effort)
    if best.settled and best.complete and items.home is None:
        return best
    with effort.part(1 if items.home is None else _SHARE_OF_GOAL) as part:
        search.minimise(best, part)
    effort.stop = effort.stop or part.stop
    rest = task if best.complete else search.attainable(best)
    if rest.score(best.bins).shortfall == 0:
        best.offer(_fewer_moves(rest, best.bins, effort))
    return best


def _place_oversize(problem: Problem, request: Request, best: Incumbent, effort: Effort) -> None:
    """Raises for the items that no bin can take, as more bins would not help them."""
    task = best.task
    items = refusals.misfits(task, effort, np.flatnonzero(task.left_out(best.bins)))
    if len(hopeless := items[~refusals.may_be_hedged(task, items)]):
        raise refusals.oversize_error(problem, request, refusals.sources_of(task, hopeless))
    if len(items) == 0 or len(task.fleet.available) > 1:
        return
    if not best.settled:
        hedges.try_one_bin(best, effort)
    if not (best.settled or best.complete):
        hedges.find_hedges(best, effort)
    if not best.complete:
        found = "" if best.settled else " was found that"
        verdict = f", and no packing{found} gives every such item hedges enough"
        raise refusals.oversize_error(problem, request, refusals.sources_of(task, items), verdict)


def _fewer_moves(task: Task, bins: Bins, effort: Effort) -> Bins:
    """A mere preference, so it gets no more than the usual work, and sets no status."""
    if task.items.home is None:
        return bins
    with effort.part(most=_LEAST_WORK) as part:
        return with_fewest_moves(task, bins, part)
