"""How much of the capacity and of each rule a selection uses, for the report of `explain`."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Reals
from ckp._model.fits import least_limit
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    has_scenarios,
    rulebook_of,
    scenario_resources,
    uncertain_budgets,
)
from ckp._model.result import Result
from ckp._model.rules import Needs, Together
from ckp._model.samples.scenarios import totals_by_scenario


class Use(NamedTuple):
    """A rule that only links items has no amounts, and a certain one no probability."""

    used: float | None = None  # with the margin for the confidence, if the amounts are uncertain
    limit: float | None = None
    probability: float | None = None  # that this limit holds on its own


def uses_of(problem: Problem, result: Result) -> list[Use]:
    """Returns the use of the capacity, and then of each rule."""
    probability = result.probability
    if has_scenarios(problem):  # the result's own is that of all the limits together
        probability = float(scenario_resources(problem)[0].holds(result.x).mean())
    uses = [Use(result.load, problem.capacity, probability)]
    rulebook = rulebook_of(problem)
    if rulebook is None:
        return uses

    uncertain = dict(zip(rulebook.uncertain, _uses_of_budgets(problem, result), strict=True))
    rows = rulebook.rows
    totals = rows.totals(result.counts)
    for place, rule in enumerate(rulebook.rules):
        own = rulebook.rows_of(place)
        if place in uncertain:
            uses.append(uncertain[place])
        elif isinstance(rule, Needs | Together):
            uses.append(Use())
        else:
            uses.append(_tightest(totals[own], rows.least[own], rows.most[own]))
    return uses


def _uses_of_budgets(problem: Problem, result: Result) -> list[Use]:
    """Returns the use of each uncertain budget."""
    if has_scenarios(problem):
        loads = [
            (least_limit(totals_by_scenario(table, result.x), problem.confidence), limit)
            for table, limit in scenario_resources(problem)[1:]
        ]
    else:
        loads = [(each.load(result.counts), each.limit) for each in uncertain_budgets(problem)]
    pairs = zip(loads, result.budget_probabilities, strict=True)
    return [Use(used, limit, probability) for (used, limit), probability in pairs]


def _tightest(totals: Reals, least: Reals, most: Reals) -> Use:
    """Returns the total that is nearest to one of its limits, such as the fullest group's count."""
    slack = np.concatenate([most - totals, totals - least])
    if not np.isfinite(slack).any():
        return Use()
    nearest = int(slack.argmin())
    used, limit = totals[nearest % len(totals)], np.concatenate([most, least])[nearest]
    return Use(_plain(float(used)), _plain(float(limit)))


def _plain(value: float) -> float:
    """Returns a whole number as an int, and any other without the rounding of its sum."""
    return int(value) if value.is_integer() else float(f"{value:.15g}")
