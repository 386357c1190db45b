"""The order in which the methods of `pack` run, and how long for."""

import math

from ckp import _core
from ckp._engine.limits import Limits
from ckp._model.packing import Packing
from ckp._model.problem import Problem, check_problem, weights_of
from ckp._solvers.packing.bounds import lower_bound
from ckp._solvers.packing.columns import ColumnGeneration
from ckp._solvers.packing.construction import first_packing, pack_with_exchanges, single_bin
from ckp._solvers.packing.demands import copies_of, costs_of
from ckp._solvers.packing.items import items_of
from ckp._solvers.packing.reduction import Reduction
from ckp._solvers.packing.report import packing_of
from ckp._solvers.packing.state import Method, State

# Without a time limit, the search gets this much work, and more for each item up to a most.
_LEAST_WORK, _WORK_FOR_EACH_ITEM, _MOST_WORK = 4 * 10**8, 2 * 10**6, 12 * 10**8
# It is left out for more distinct items than this, if the first packings come within this gap.
_MANY_ITEMS, _CLOSE_ENOUGH = 5000, 0.005
# The two methods take turns, which double in length from the first amount of work to the second.
_FIRST_TURN, _LONGEST_TURN = 10**7, 16 * 10**7


def pack_within(problem: Problem, limits: Limits, effort: float | None = None) -> Packing:
    """`pack` under these limits. Their `watch` is called with the count and the bound."""
    return packing_of(problem, searched(problem, limits, effort))


def searched(problem: Problem, limits: Limits, effort: float | None = None) -> State:
    """With an `effort`, the search gets that share of its usual work, even under a time limit."""
    check_problem(problem)
    copies = copies_of(problem)
    state = State(items_of(problem, weights_of(problem), copies, costs_of(problem, copies)), limits)
    state.best = first_packing(problem, state)
    state.bound = lower_bound(state.items)
    if state.items.total <= _core.FEW_ITEMS and not state.within(0):
        state.best = state.run(Method.PARTITION, essential=True).bins
        state.bound = len(state.best)
    elif state.bound == 1 < len(state.best):
        state.best = single_bin(state) or state.best
        state.bound = min(len(state.best), 2)
    if not state.finished():
        pack_with_exchanges(state)
    if not state.finished():
        _search(problem, state, _work(state, effort))
    return state


def _work(state: State, effort: float | None) -> float:
    if effort is None and state.limits.deadline < math.inf:
        return math.inf
    if len(state.items.mean) > _MANY_ITEMS and state.within(_CLOSE_ENOUGH):
        return 0
    usual = min(_LEAST_WORK + _WORK_FOR_EACH_ITEM * state.items.total, _MOST_WORK)
    return usual if effort is None else effort * usual


def _search(problem: Problem, state: State, work: float) -> None:
    """Lowers the count and raises the bound in turns, until they meet or the work is done."""
    end = state.work + work
    turn, reduction, generation = _FIRST_TURN, Reduction(state), ColumnGeneration(problem, state)
    while state.work < end and not state.finished():
        reduction.advance(turn)
        generation.advance(turn)
        turn = min(2 * turn, _LONGEST_TURN)
