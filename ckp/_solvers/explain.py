"""`ckp.explain`: the best selection, and why. `_engine/sensitivity/` does the searches."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from ckp._base.public import public
from ckp._calibration.selections import ready_to_solve
from ckp._engine.fixed_work import full_work
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._engine.profits import has_uncertain_profits, profit_units
from ckp._engine.sensitivity.conflict import find_conflict
from ckp._engine.sensitivity.flips import settle_by_flips
from ckp._engine.sensitivity.gains import DroppedLimit, gains_of
from ckp._engine.sensitivity.relaxed import limits_of
from ckp._engine.sensitivity.reversals import Reversals
from ckp._engine.sensitivity.searches import Question, answer_all
from ckp._model.explanation import Estimates, Explanation, LimitReport
from ckp._model.limit_use import uses_of
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, profit_column
from ckp._model.result import Result
from ckp._model.rule_text import rule_names, rule_text
from ckp._model.status import Status

_SHARE_FOR_THE_OPTIMUM = 0.5  # of the time limit
_SHARE_FOR_FLIPS = 0.7  # of the time that is left then
_SEARCHES = 4  # whose work the call gets, if its problem has fixed work; the optimum gets one
_LEAST_TIME = 2  # for a question, as a multiple of what proving the optimum took


@public
def explain(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Explanation:
    """Finds the best selection, what reversing each decision costs, and what each limit costs.

    If nothing fits, it finds limits and required or excluded items that conflict. Samples are
    calibrated once, so that all the figures are of one model.

    The limits are those of `solve`, with `time_limit` for the whole call. The `Explanation` says
    which figures they have left unproved.

    >>> problem = Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    >>> why = explain(problem)
    >>> why.result.selected, why.costs.tolist(), why.gains
    ([1, 2], [15.0, 15.0, 15.0], {'capacity': 60.0})
    >>> explain(problem.replace(required=[True, True, True])).conflict
    ('capacity', 0, 1)
    """
    check_capacity(problem)
    return explain_within(problem, start_limits(time_limit, gap, memory_limit), rule_names(problem))


def explain_within(
    problem: Problem,
    limits: Limits,
    names_of_rules: Sequence[str],
    on_search: Callable[[int], object] = int,
) -> Explanation:
    """Runs `explain` for a caller that has started the clock, and has its own names for the rules.

    Before each search, `on_search` is told how many figures are still to be found.
    """
    problem, limits = ready_to_solve(problem, limits, _SEARCHES)
    own_limits = limits.share(_SHARE_FOR_THE_OPTIMUM)
    if limits.work_budget is not None:
        own_limits = limits.with_work_budget(full_work(problem))
    result = optimise(problem, own_limits)
    if not result.found and result.status is Status.TIME_LIMIT:  # there is nothing else to do
        result = optimise(problem, limits)
    limits = limits._replace(watch=None)
    if not result.found:
        return _without_selection(problem, result, limits, names_of_rules)

    reversals = Reversals(problem, result, limits)
    settle_by_flips(reversals, limits.share(_SHARE_FOR_FLIPS))
    dropped = [DroppedLimit(problem, limit, result.profit) for limit in limits_of(problem)]

    def open_questions() -> tuple[int, Iterable[Question]]:
        gains = [question for question in dropped if question.is_open()]
        items = reversals.open_items()
        return len(gains) + len(items), chain(gains, map(reversals.question, items))

    least_seconds = _LEAST_TIME * result.seconds if result.status is Status.OPTIMAL else 0
    answer_all(open_questions, limits, least_seconds, on_search)

    result = reversals.result
    costs = _in_units_of_profit(problem, reversals.costs())
    gains = _in_units_of_profit(problem, gains_of(dropped, result))
    return Explanation(result, *costs, _limit_reports(problem, result, gains, names_of_rules))


def _without_selection(
    problem: Problem, result: Result, limits: Limits, names_of_rules: Sequence[str]
) -> Explanation:
    """No decision can be reversed if nothing fits. If that is not proved, nothing is known."""
    n = len(problem.profit)
    if result.status is not Status.INFEASIBLE:
        return Explanation(result, np.full(n, math.nan), np.full(n, -math.inf), np.zeros(n, bool))
    conflict = find_conflict(problem, limits)
    return Explanation(
        result,
        costs=np.full(n, math.inf),
        least_costs=np.full(n, math.inf),
        proved=np.ones(n, bool),
        conflict=conflict.names(problem, names_of_rules),
        conflict_is_minimal=conflict.is_minimal,
        _conflict_lines=tuple(conflict.summary(problem, names_of_rules)),
    )


def _in_units_of_profit(problem: Problem, estimates: Estimates) -> Estimates:
    """Takes the rounding out of differences of decimal profits, so that 0.3 − 0.1 is 0.2."""
    if profit_column(problem).whole or has_uncertain_profits(problem):
        return estimates
    units = profit_units(problem, keep_losses=True)
    if not units.exact or max(units.unit) > 2**53:
        return estimates
    numerator, denominator = units.unit
    values, bounds = (
        np.round(figures * denominator / numerator) * numerator / denominator
        for figures in (estimates.values, estimates.bounds)
    )
    return Estimates(values, bounds, estimates.is_proved)


def _limit_reports(
    problem: Problem, result: Result, gains: Estimates, names_of_rules: Sequence[str]
) -> tuple[LimitReport, ...]:
    names = ["capacity", *names_of_rules]
    texts = ["the capacity", *map(rule_text, problem.rules)]
    figures = zip(*(array.tolist() for array in gains), strict=True)
    rows = zip(names, texts, uses_of(problem, result), figures, strict=True)
    return tuple(LimitReport(name, text, *use, *gain) for name, text, use, gain in rows)
