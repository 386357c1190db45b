"""What the rest of ckp asks of a `Problem`, beyond its public attributes.

Only the model reads private fields, so every other layer goes through these functions.
"""

from collections.abc import Hashable, Iterable
from typing import Any

from ckp._base.labels import ItemLabels
from ckp._base.types import Mask, Reals
from ckp._bridge.core import SurveyedArray
from ckp._model.distributions import Safety
from ckp._model.problem import Problem
from ckp._model.profit_risk import ProfitRisk
from ckp._model.rule_compiler import ItemGroups
from ckp._model.rule_rows import RuleRows
from ckp._model.rulebook import Rulebook
from ckp._model.rules import Rule
from ckp._model.samples import Samples
from ckp._model.samples.scenarios import ScenarioResource
from ckp._model.uncertain_budget import UncertainBudget
from ckp._model.weights import (
    Independent,
    Scenarios,
    Weights,
)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a ckp.Problem, not {type(problem).__name__}")


def check_capacity(problem: Problem) -> None:
    """Raises unless it is a `Problem` that has a capacity."""
    if not isinstance(problem, Problem) or problem._capacity is None:
        check_problem(problem)
        raise ValueError(
            "the problem has no capacity, and this call needs one; give capacity= to the "
            "constructor, or use problem.replace(capacity=...)"
        )


def is_plain(problem: Problem) -> bool:
    """Whether it has no copies, no rules, certain profits and no samples to hold a plan to."""
    return (
        problem._copies is None
        and problem._rulebook is None
        and problem._profit_risk is None
        and (problem._weights.samples is None or not problem._calibrate)
    )


def independent_fields(
    problem: Problem,
) -> tuple[Reals, Reals, Mask | None, Mask | None, float, Any] | None:
    """Returns the means, deviations, required and excluded items, z and capacity, in one call.

    It returns None unless the weights are independent, and their deviations count in the load.
    """
    weights, z = problem._weights, problem._safety.z
    if type(weights) is not Independent or weights.certain or z == 0:
        return None
    return weights.mean, weights.std, problem._required, problem._excluded, z, problem._capacity


def has_samples(problem: Problem) -> bool:
    """Whether the weights or any budget were estimated from samples."""
    if problem._weights.samples is not None:
        return True
    return bool(problem._budgets) and any(each.samples is not None for each in problem._budgets)


def is_held_to_samples(problem: Problem) -> bool:
    """Whether a plan must fit in the confidence's share of the samples, as well as in the model."""
    return problem._calibrate and has_samples(problem)


def has_fixed_work(problem: Problem) -> bool:
    """Whether a search with no time limit ends after a fixed amount of work, proof or not."""
    if problem._weights.samples is None and not problem._budgets:
        return problem._weights.is_scenarios
    return is_held_to_samples(problem)


def needs_calibration(problem: Problem) -> bool:
    """Whether some of its samples are still to be calibrated before it is solved."""
    if not is_held_to_samples(problem):
        return False
    weights = problem._weights
    if weights.samples is not None and weights.calibration is None:
        return True
    return any(each.samples is not None and each.widening is None for each in problem._budgets)


def has_scenarios(problem: Problem) -> bool:
    return problem._weights.is_scenarios


def capacity_resource(problem: Problem) -> ScenarioResource:
    """The table of a problem on scenarios, with its capacity, or with 0 if it has none yet."""
    assert isinstance(problem._weights, Scenarios)
    return ScenarioResource(problem._weights.table, problem._capacity or 0)


def scenario_resources(problem: Problem) -> list[ScenarioResource]:
    """Lists the resources of a problem on scenarios: the weights, then each sampled budget."""
    assert problem._scenario_budgets is not None
    return [capacity_resource(problem), *problem._scenario_budgets.values()]


def safety_of(problem: Problem) -> Safety:
    return problem._safety


def weights_of(problem: Problem) -> Weights:
    return problem._weights


def with_weights(
    problem: Problem, weights: Weights, rules: Iterable[Rule] | None = None
) -> Problem:
    """The same problem with another model of the same items, and perhaps with other rules."""
    arguments = problem._arguments()
    arguments.update(names=labels_of(problem), rules=problem._rulebook if rules is None else rules)
    return type(problem)(mean=weights, **arguments)


def labels_of(problem: Problem) -> ItemLabels:
    return ItemLabels(problem._names, problem._axis)


def all_samples(problem: Problem) -> list[Samples]:
    """Lists the samples of the weights, if they have any, and then those of each budget."""
    candidates = problem._weights.samples, *(budget.samples for budget in problem._budgets)
    return [samples for samples in candidates if samples is not None]


def rulebook_of(problem: Problem) -> Rulebook | None:
    return problem._rulebook


def rule_rows_of(problem: Problem) -> RuleRows | None:
    """Returns the rules as linear constraints, or None if there are no rules."""
    return None if problem._rulebook is None else problem._rulebook.rows


def exact_rule_rows_of(problem: Problem) -> RuleRows | None:
    """Returns the constraints of the rules with their allowance for rounding built in."""
    return None if problem._rulebook is None else problem._rulebook.exact.rows


def together_groups(problem: Problem) -> list[ItemGroups]:
    """Returns the groups of each of its `Together` rules."""
    return [] if problem._rulebook is None else list(problem._rulebook.together.values())


def profit_risk_of(problem: Problem) -> ProfitRisk | None:
    return problem._profit_risk


def uncertain_budgets(problem: Problem) -> tuple[UncertainBudget, ...]:
    return problem._budgets


def name_of(problem: Problem, item: int) -> Hashable:
    """What a message calls an item: its name, or else its index."""
    return item if problem.names is None else problem.names[item]


def profit_column(problem: Problem) -> SurveyedArray:
    """The profits, with what validation found out about them."""
    return problem._profit


def arguments_of(problem: Problem) -> dict[str, Any]:
    """The arguments of the public constructor that builds this problem again."""
    check_problem(problem)
    return problem._weights.arguments(problem.z) | problem._arguments()
