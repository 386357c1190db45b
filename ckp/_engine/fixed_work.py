"""How much work a search on samples or scenarios gets, so that it ends, and with one answer.

The solvers ask for `full_work`, and calibration for the rough limits of its trial plans.
"""

import math

from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, WorkBudget
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_scenarios, scenario_resources, weights_of

# A search gets a fixed amount of work, and some passes over the numbers of its weight model.
_FULL_WORK = 2 * 10**9
_FULL_PASSES = 200
_ROUGH_WORK = 10**7
_ROUGH_PASSES = 50
_ROUGH_GAP = 1e-3
_ROUGH_GAP_IN_ITEMS = 0.15  # among few items, a gap of this share of one is as good
_WORK_FOR_AN_ITEM = 20  # in one such pass
_SCENARIO_VALUES_FOR_A_UNIT = 8  # of work, as vector instructions read them


def full_work(problem: Problem) -> int:
    """Returns the work for the user's own search if it has no time limit: some seconds' worth."""
    return _FULL_WORK + _FULL_PASSES * _work_of_a_pass(problem)


def rough_limits(problem: Problem, limits: Limits, effort: int = 1) -> Limits:
    """Returns limits for a short search near the optimum. Only time and Ctrl-C carry over."""
    budget = WorkBudget(effort * (_ROUGH_WORK + _ROUGH_PASSES * _work_of_a_pass(problem)))
    gap = max(_ROUGH_GAP, _ROUGH_GAP_IN_ITEMS / max(len(problem.mean), 10))
    return limits._replace(gap=gap, bytes=DEFAULT_MEMORY_LIMIT, work_budget=budget, watch=None)


def essential_limits(problem: Problem, limits: Limits, effort: int = 1) -> Limits:
    """Returns `rough_limits` that ignore time and Ctrl-C, for a search that an answer needs."""
    return rough_limits(problem, limits._replace(deadline=math.inf, cancel=None), effort)


def _work_of_a_pass(problem: Problem) -> int:
    """Returns the work of reading the items, and any covariance or scenarios, once."""
    work = _WORK_FOR_AN_ITEM * len(problem.mean)
    if (covariance := weights_of(problem).covariance) is not None:
        work += sum(part.size for part in covariance if part is not None)
    if has_scenarios(problem):
        values = sum(table.columns.size for table, _ in scenario_resources(problem))
        work += values // _SCENARIO_VALUES_FOR_A_UNIT
    return work
