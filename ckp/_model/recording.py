"""Makes the `ProblemRecord` of an answer, for whatever builds a result or a packing."""

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.types import Numbers, new_tuple
from ckp._model.problem import Problem
from ckp._model.problem_queries import all_samples, capacity_resource, has_samples
from ckp._model.record import ProblemRecord
from ckp._model.samples import SampleTable

_LATER_FIELDS = ProblemRecord(None, 0, 0, False, False)[5:]  # at their defaults


def record_of(problem: Problem, items: Numbers, start: ArrayLike = (0,)) -> ProblemRecord:
    """Returns what an answer keeps of the problem.

    The answer is a selection with the mask `items`, or else bins of which bin k has the `items`
    from `start[k]` on.
    """
    distribution, confidence, _ = problem._safety
    distribution_free = distribution in ("any", "bounded")
    has_rules = problem._rulebook is not None
    # Fast path: this is `ProblemRecord(...)` without its constructor in Python, for small solves.
    first_fields = problem._names, problem._capacity, confidence, distribution_free, has_rules
    record = new_tuple(ProblemRecord, first_fields + _LATER_FIELDS)
    if problem._profit_risk is not None:
        record = record._replace(profit_confidence=problem._profit_risk.confidence)
    if problem._budgets:
        record = record._replace(budgets=tuple(budget.name for budget in problem._budgets))
    if problem._scenario_budgets is not None:
        rows = capacity_resource(problem).table.rows
        return record._replace(scenarios=rows, budgets=tuple(problem._scenario_budgets))
    return _with_samples(record, problem, items, start) if has_samples(problem) else record


def _with_samples(
    record: ProblemRecord, problem: Problem, items: Numbers, start: ArrayLike
) -> ProblemRecord:
    """Adds to the record which samples the answer was planned on, and how they were calibrated."""
    samples, calibration = problem._weights.samples, problem._weights.calibration
    widenings = _widenings(problem)
    complete_rows: tuple[int, ...] = ()
    if isinstance(samples, SampleTable) and samples.has_gaps:
        gaps = np.isnan(samples.columns[items])
        if gaps.size:
            is_complete = ~np.logical_or.reduceat(gaps, np.asarray(start), axis=0)
            complete_rows = tuple(is_complete.sum(axis=1).tolist())
    return record._replace(
        rows=0 if samples is None else samples.size,
        complete_rows=complete_rows,
        fingerprint=all_samples(problem)[0].fingerprint,
        calibrated=bool(widenings),
        shrinkage=calibration.shrinkage if calibration and widenings else 0.0,
        widenings=widenings,
    )


def _widenings(problem: Problem) -> tuple[float, ...]:
    """Lists the widening of each of `all_samples`, or none unless all of them are calibrated."""
    widenings = [budget.widening for budget in problem._budgets if budget.samples is not None]
    if problem._weights.samples is not None:
        calibration = problem._weights.calibration
        widenings.insert(0, None if calibration is None else calibration.widening)
    known = tuple(widening for widening in widenings if widening is not None)
    return known if len(known) == len(widenings) else ()
