"""Packs every item into as few bins as it can. docs/packing.md describes the methods."""

import math

import numpy as np

from ckp import _core
from ckp._base.checks import column
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._model.packing import Packing
from ckp._model.problem import Problem, check_problem, weights_of
from ckp._model.weights import Independent
from ckp._solvers.packing.bounds import lower_bound
from ckp._solvers.packing.columns import ColumnGeneration
from ckp._solvers.packing.construction import (
    first_packing,
    loads_alone,
    pack_with_exchanges,
    single_bin,
)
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


def pack(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Packing:
    """Puts every item into as few bins as it can, and bounds how few are possible.

    The problem describes one bin: its capacity, confidence and rules hold for each. Its `copies`
    are how many of each item to place, and its profits play no part. Whatever limit is met, the
    answer is a whole packing with a valid bound.

    Args:
        problem: The items, and the bin.
        time_limit: In seconds. Without one, the search ends after a fixed amount of work, so the
            same problem always gives the same packing.
        gap: Stop once the bound is within this share of the count.
        memory_limit: In bytes, for the search that follows the first packing. 2 GiB by default,
            and None for no limit.

    Raises:
        ValueError: If an item fits no bin, or the problem has unlimited copies, required items, or
            a rule other than `Count(at_most=...)` and `Budget`.

    >>> pack(Problem(mean=[4, 4, 9, 9], std=[3, 4, 0, 0], capacity=18, z=2)).bins
    [[0, 1], [2, 3]]
    """
    return pack_within(problem, start_limits(time_limit, gap, memory_limit))


def pack_within(problem: Problem, limits: Limits) -> Packing:
    """`pack` under these limits. Their `watch` is called with the count and the bound."""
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
        _search(problem, state)
    return packing_of(problem, state)


def _search(problem: Problem, state: State) -> None:
    """Lowers the count and raises the bound in turns, until they meet or the work is done."""
    end = math.inf
    if state.limits.deadline == math.inf:
        if len(state.items.mean) > _MANY_ITEMS and state.within(_CLOSE_ENOUGH):
            return
        end = state.work + min(_LEAST_WORK + _WORK_FOR_EACH_ITEM * state.items.total, _MOST_WORK)
    turn, reduction, generation = _FIRST_TURN, Reduction(state), ColumnGeneration(problem, state)
    while state.work < end and not state.finished():
        reduction.advance(turn)
        generation.advance(turn)
        turn = min(2 * turn, _LONGEST_TURN)


def padded_count(problem: Problem) -> int:
    """The bins that first-fit decreasing needs if each item is padded to its own quantile.

    Copies and rules hold as in `pack`. An item that padding makes too large fills one bin.
    """
    check_problem(problem)
    copies = copies_of(problem)
    padded = weights_of(problem)
    if not padded.certain:
        loads = np.minimum(loads_alone(problem), problem.capacity)
        padded = Independent(column("mean", loads), column("std", np.zeros(len(loads))))
    state = State(items_of(problem, padded, copies, costs_of(problem, copies)), start_limits())
    return len(first_packing(problem, state))
