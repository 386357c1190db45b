"""Presents an `Explanation` for `ckp explain`: as JSON, and as the tables of a report."""

import math
from collections.abc import Sequence
from typing import Any

from ckp._base.text import figure
from ckp._cli import reports
from ckp._cli.carried import with_carried
from ckp._files import Carried
from ckp._files.own_json import plain_names
from ckp._model.explanation import Explanation, LimitReport
from ckp._model.explanation_summary import overview_lines
from ckp._model.problem import Problem
from ckp._model.problem_queries import name_of
from ckp._model.summary import SummaryLines

_Table = Sequence[Sequence[Any]]  # its first row is the header


def fields(problem: Problem, why: Explanation, budgets: Sequence[str]) -> dict[str, Any]:
    """Returns the JSON object. A null figure is infinite if it is proved, and otherwise unknown."""
    return {
        "result": reports.fields(problem, why.result, budgets),
        "names": plain_names([name_of(problem, item) for item in range(len(why.costs))]),
        "costs": list(map(_finite, why.costs.tolist())),
        "least_costs": list(map(_finite, why.least_costs.tolist())),
        "proved": why.proved.tolist(),
        "gains": {name: _finite(gain) for name, gain in why.gains.items()},
        "limits": [
            limit._asdict() | {"gain": _finite(limit.gain), "most_gain": _finite(limit.most_gain)}
            for limit in why.limits
        ],
        "conflict": plain_names(list(why.conflict)),
        "conflict_is_minimal": why.conflict_is_minimal,
    }


def tables(
    problem: Problem, why: Explanation, carried: Carried, calibration: SummaryLines
) -> dict[str, _Table]:
    """Returns the report's tables by their titles. With no selection there is only the summary."""
    summary = [["name", "note"]]
    for label, text in overview_lines(why, calibration):
        if label != "selected":  # the table of items has that
            summary.append([label or "conflict", text.replace("\n", " ")])
    if not why.result.found:
        return {"summary": summary}
    return {"items": _items(problem, why, carried), "limits": _limits(why), "summary": summary}


def _items(problem: Problem, why: Explanation, carried: Carried) -> _Table:
    """Returns a row for every item, in input order, with the input's other columns."""
    items = range(len(why.costs))
    columns: dict[str, Sequence[Any]] = {
        "name": [name_of(problem, item) for item in items],
        "chosen": list(map(_yes_or_no, why.result.x)),
    }
    if problem.copies is not None:
        columns["count"] = why.result.counts.tolist()
    columns["cost of reversing"] = list(map(_finite, why.costs.tolist()))
    columns["proven"] = list(map(_yes_or_no, why.proved))
    columns["note"] = [_note_on_item(problem, why, item) for item in items]
    columns["profit"] = problem.profit.tolist()
    columns["mean"] = problem.mean.tolist()
    columns["std"] = problem.std.tolist()
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return with_carried(list(columns), [(rows, carried)])


def _note_on_item(problem: Problem, why: Explanation, item: int) -> str | None:
    """Says why a cost is missing, or how much lower it may be."""
    if not why.proved[item]:
        return f"the cost is at least {figure(max(why.least_costs[item], 0))}"
    if why.costs[item] < math.inf:
        return None
    if problem.required is not None and problem.required[item]:
        return "it is required"
    if problem.excluded is not None and problem.excluded[item]:
        return "it is excluded"
    return f"the limits cannot be met {'without' if why.result.x[item] else 'with'} it"


def _limits(why: Explanation) -> _Table:
    header = ["name", "rule", "used", "limit", "probability", "gain if dropped", "proven", "note"]
    rows = [
        [
            *(limit.name, limit.rule, limit.used, limit.limit, limit.probability),
            *(_finite(limit.gain), _yes_or_no(limit.proved), _note_on_limit(limit)),
        ]
        for limit in why.limits
    ]
    return [header, *rows]


def _note_on_limit(limit: LimitReport) -> str | None:
    if limit.proved:
        return "the gain is unlimited" if limit.gain == math.inf else None
    if limit.most_gain == math.inf:
        return "the gain may be higher"
    return f"the gain is at most {figure(limit.most_gain)}"


def _finite(value: float) -> float | None:
    """Neither JSON nor a worksheet has an infinite number. A whole one gets no decimal point."""
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _yes_or_no(is_so: object) -> str:
    return "yes" if is_so else "no"
