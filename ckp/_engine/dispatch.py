"""Chooses the search of the core that suits a weight model, and runs it.

`optimise.py` and `binary_problem.py` call `search`, always with 0-1 items and whole profits.

To give a new weight model a search of its own, add a case to `_search_under_model`. Like the
others, it must keep the required items and the side constraints, return only a selection with more
profit than `floor`, and may stop at a profit of `ceiling`. `outcome_of` reads the core's report.
Rules that are all nested counts arrive as quotas alone, unless `BinaryProblem.quotas` declines
them. The shortcuts for independent weights apply only if the model `is_independent`.
"""

import math

from numpy import empty

from ckp._base.types import BOOL, Wholes
from ckp._bridge import core
from ckp._engine.knapsacks import real_knapsack, whole_knapsack
from ckp._engine.limits import Limits
from ckp._engine.outcome import Outcome, merge_outcomes, outcome_of
from ckp._engine.side_constraints import NO_SIDE_CONSTRAINTS, SideConstraints
from ckp._model.fits import least_count
from ckp._model.problem import Problem
from ckp._model.problem_queries import independent_fields, scenario_resources, weights_of
from ckp._model.weights import Weights


def search(
    problem: Problem,
    profit: Wholes,
    limits: Limits,
    floor: int,
    ceiling: int,
    constraints: SideConstraints = NO_SIDE_CONSTRAINTS,
) -> Outcome:
    """Finds the best selection above the floor that fits the capacity and keeps the constraints.

    The problem's own profits and rules are not read. A selection fits if it fits under any safe
    approximation of the weight model, so each of those is searched in turn for a better one.
    """
    # Fast path: the tests for the other cases would take as long as a small search of this one.
    if (fields := independent_fields(problem)) is not None:
        mean, std, required, excluded, z, capacity = fields
        if excluded is not None:
            constraints = constraints.excluding(excluded)
        x = empty(len(mean), BOOL)
        knapsack = profit, mean, std, required, z, capacity, constraints
        return outcome_of(x, core.independent(knapsack, x, limits, floor, ceiling))

    if problem.excluded is not None:
        constraints = constraints.excluding(problem.excluded)
    z = problem.z
    best = None
    for model in weights_of(problem).safe_approximations(z):
        outcome = _search_under_model(
            model, z, problem, profit, constraints, limits, floor, ceiling
        )
        best = outcome if best is None else merge_outcomes(best, outcome)
        floor = best.profit
    assert best is not None
    return best


def _search_under_model(
    model: Weights,
    z: float,
    problem: Problem,
    profit: Wholes,
    constraints: SideConstraints,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    """Runs the search for this weight model. The first case that applies is the quickest."""
    required = problem.required
    capacity = problem.capacity

    # Scenarios: a depth-first search that counts the ones that fail, in turns with annealing.
    if model.is_scenarios:
        return _search_on_scenarios(problem, profit, constraints, limits, floor, ceiling)

    # Every case from here on is for a load of mean + z·deviation. Other models belong above.

    # Certain whole weights: the ordinary knapsack, compared exactly.
    whole_weights = model.whole_loads(z)
    if whole_weights is not None:
        whole_capacity = math.floor(capacity)
        return whole_knapsack(
            profit, whole_weights, whole_capacity, limits, required, floor, ceiling, constraints
        )

    # Certain real weights, or a confidence at which only the means count.
    if model.certain or z == 0:
        return real_knapsack(
            profit, model.mean, capacity, limits, required, floor, ceiling, constraints
        )

    x = empty(len(profit), BOOL)  # the core writes its selection here
    knapsack = profit, model.mean, model.std, required, z, capacity, constraints

    # Independent weights: branch and bound on chords of the square root.
    if model.covariance is None:
        return outcome_of(x, core.independent(knapsack, x, limits, floor, ceiling))

    # Correlated weights: tangents of the deviation, in turns with a semidefinite search.
    return outcome_of(x, core.correlated(knapsack, model.covariance, x, limits, floor, ceiling))


def _search_on_scenarios(
    problem: Problem,
    profit: Wholes,
    constraints: SideConstraints,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> Outcome:
    """Runs the core's search on the capacity and the sampled budgets, with any rules as rows."""
    resources = scenario_resources(problem)
    tables = tuple((table.columns, float(limit), table.is_whole) for table, limit in resources)
    holding = least_count(problem.confidence, resources[0].table.rows)
    rows = None if constraints.linear is None else constraints.linear.rule_rows
    x = empty(len(profit), bool)
    knapsack = profit, tables, holding, problem.required, constraints.excluded, rows
    return outcome_of(x, core.scenarios(knapsack, x, limits, floor, ceiling))
