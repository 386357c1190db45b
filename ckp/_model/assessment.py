"""The profit, load and chance of fitting of any selection, under a problem's model as it stands.

Every solver describes its answer with `assess`. The public `evaluate` calibrates the model first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import mask, whole_counts
from ckp._base.labels import check_order
from ckp._base.text import figure, percent
from ckp._base.types import Numbers, new_tuple
from ckp._base.units import chosen_sum
from ckp._model.fits import is_confident
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    check_capacity,
    has_scenarios,
    is_held_to_samples,
    labels_of,
    name_of,
    profit_column,
    scenario_resources,
    weights_of,
)
from ckp._model.result import Result
from ckp._model.sampled_chances import Chance, checked_chances, evidence
from ckp._model.samples import Contents
from ckp._model.samples.scenarios import ScenarioResource, holding_scenarios
from ckp._model.uncertain_budget import UncertainBudget


class Risk(NamedTuple):
    """The fields of a `Result` that describe the weight and the costs of its selection."""

    load: float
    probability: float | None = None
    observed: float | None = None
    budget_probabilities: tuple[float, ...] = ()
    joint_probability: float | None = None  # None if there are no uncertain budgets


def selection(problem: Problem, x: Result | ArrayLike, title: str = "x") -> Numbers:
    """An argument as a mask of the problem's items, or as their counts if it has copies."""
    check_capacity(problem)
    n = len(problem.profit)
    if isinstance(x, Result):
        given: ArrayLike = x.x if x._counts is None else x._counts
    else:
        given = x
        if type(x) is not np.ndarray:  # fast path: an array has no labels
            check_order(title, x, labels_of(problem))
    if problem.copies is None:
        return mask(title, given, n)
    counts = whole_counts(title, given, n)
    if weights_of(problem).covariance is not None:  # which allows one copy at most
        return mask(title, counts, n)
    return counts


def earnings(problem: Problem, x: Numbers) -> tuple[float, float]:
    """The expected profit, and the one that is reached with the problem's profit confidence."""
    expected = chosen_sum(profit_column(problem), x)
    if problem._profit_risk is None:
        return expected, expected
    return expected, problem._profit_risk.reached(expected, x)


def is_feasible(problem: Problem, x: Numbers) -> bool:
    """Whether a solver could return this selection: it fits, and keeps every rule."""
    if has_scenarios(problem):
        share = float(holding_scenarios(scenario_resources(problem), x).mean())
        fits = is_confident(share, problem.confidence)
    else:
        fits = fits_capacity(problem, x) and holds_in_samples(problem, x)
    return fits and not broken_fixings(problem, x) and not broken_rules(problem, x)


def broken_fixings(problem: Problem, x: Numbers) -> list[str]:
    """A sentence if a required item is left out, and one if an excluded item is taken."""
    sentences = []
    if problem.required is not None and np.count_nonzero(absent := problem.required & (x == 0)):
        sentences.append(f"required: {name_of(problem, int(absent.argmax()))!r} is left out")
    if problem.excluded is not None:
        sentences += taken_exclusions(problem, x.nonzero()[0])
    return sentences


def taken_exclusions(problem: Problem, items: Numbers) -> list[str]:
    """A sentence if any of the items with these indices is excluded."""
    assert problem.excluded is not None
    taken = items[problem.excluded[items]]
    return [f"excluded: {name_of(problem, int(item))!r} is taken" for item in taken[:1]]


def broken_rules(problem: Problem, counts: Numbers, elsewhere: Numbers | None = None) -> list[str]:
    """A sentence for each rule that the counts break. The limits on copies are one such rule.

    If the counts are those of a bin, `elsewhere` counts the copies that are not in it.
    """
    sentences = []
    if problem._rulebook is not None:
        if has_scenarios(problem):
            budgets = scenario_resources(problem)[1:]
            overruns = [_overrun_in_scenarios(problem, budget, counts) for budget in budgets]
        else:
            overruns = [_overrun(problem, budget, counts) for budget in problem._budgets]
        sentences = problem._rulebook.broken(counts, overruns, elsewhere)
    if problem.copies is not None and (excess := counts > problem.copies).any():
        j = int(excess.argmax())
        name = name_of(problem, j)
        sentences.append(
            f"copies: {counts[j]:d} of {name!r} are taken, but there are {problem.copies[j]:g}"
        )
    return sentences


def _overrun(problem: Problem, budget: UncertainBudget, counts: Numbers) -> str | None:
    """What is wrong with an uncertain budget, if it does not hold."""
    if not budget.holds(counts):
        return f"the cost with its margin is {figure(budget.load(counts))}"
    if budget.samples is not None and problem.calibrate:
        share = evidence(budget.samples, Contents.of(counts), budget.limit).share
        if not is_confident(share, problem.confidence):
            return f"it holds in only {percent(share)} of its samples"
    return None


def _overrun_in_scenarios(problem: Problem, budget: ScenarioResource, x: Numbers) -> str | None:
    """What is wrong with a sampled budget, if it fails in too many scenarios even on its own."""
    share = float(budget.holds(x).mean())
    if is_confident(share, problem.confidence):
        return None
    return f"it holds in only {percent(share)} of the scenarios"


def holds_in_samples(problem: Problem, x: Numbers) -> bool:
    """Whether the capacity and each budget hold in the confidence's share of their samples.

    It is true of any selection if the problem is not held to its samples.
    """
    if not is_held_to_samples(problem):
        return True
    contents = Contents.of(x)
    limits = [(problem._weights.samples, problem.capacity)]
    limits += [(budget.samples, budget.limit) for budget in problem._budgets]
    return all(
        is_confident(evidence(samples, contents, limit).share, problem.confidence)
        for samples, limit in limits
        if samples is not None
    )


def assess(problem: Problem, x: Numbers) -> Risk:
    """The selection's load, and its chances of keeping the capacity and the uncertain budgets."""
    weights = problem._weights
    if weights.is_scenarios:
        return _risk_in_scenarios(problem, x)
    load, probability = weights.load_and_probability(x, problem.capacity, problem._safety)
    if weights.samples is None and not problem._budgets:
        # Fast path: this is `Risk(load, probability)` without its constructor in Python.
        return new_tuple(Risk, (load, probability, None, (), None))
    chances = [Chance(probability, problem.capacity, weights.samples)]
    for budget in problem._budgets:
        chances.append(Chance(_budget_chance(problem, budget, x), budget.limit, budget.samples))
    checked = checked_chances(chances, Contents.of(x), problem)
    probability, *of_budgets = checked.probabilities
    joint = checked.joint if of_budgets else None
    return Risk(load, probability, checked.observed, tuple(of_budgets), joint)


def _risk_in_scenarios(problem: Problem, x: Numbers) -> Risk:
    """Here the probability is the share of the scenarios in which all the limits hold together."""
    holds = np.array([resource.holds(x) for resource in scenario_resources(problem)])
    share = float(holds.all(axis=0).mean())
    of_budgets = tuple(holds[1:].mean(axis=1).tolist())
    return Risk(
        load_of(problem, x),
        probability=share,
        observed=share,
        budget_probabilities=of_budgets,
        joint_probability=share if of_budgets else None,
    )


def load_of(problem: Problem, x: Numbers) -> float:
    return problem._weights.load(x, problem._safety)


def fits_capacity(problem: Problem, x: Numbers) -> bool:
    """Whether the selection fits under the weight model, whatever the rules or samples say."""
    return problem._weights.fits(x, problem.capacity, problem._safety)


def _budget_chance(problem: Problem, budget: UncertainBudget, x: Numbers) -> float:
    """Returns the model's chance that the budget holds. Costs that do not vary give 0 or 1."""
    mean, deviation = budget.moments(x)
    if deviation > 0:
        return budget.safety.chance(mean, deviation, budget.limit)
    assert problem._rulebook is not None
    return float(problem._rulebook.keeps_means(budget, x))
