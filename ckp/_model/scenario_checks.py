"""Checks the tables and the budgets of a problem on scenarios. `Problem` calls this once."""

from collections.abc import Hashable, Sequence

import numpy as np

from ckp._model.rulebook import Rulebook
from ckp._model.samples import SampleTable
from ckp._model.samples.scenarios import ScenarioResource, check_size


def checked_scenarios(
    weights: ScenarioResource, rules: Rulebook | None, names: Sequence[Hashable] | None
) -> dict[str, ScenarioResource]:
    """Returns the budgets that must hold together with the weights, by their names."""
    rows = weights.table.rows
    uncertain = [] if rules is None else list(rules.uncertain.values())
    check_size(len(weights.table.columns), rows, resources=1 + len(uncertain))
    _check_values("scenarios", weights.table, names)
    _check_limit("capacity", weights)
    budgets = {}
    for budget in uncertain:
        if budget.samples is None:
            raise ValueError(
                f"{budget.name} has a std, which scenarios cannot take; give its cost in each "
                "scenario with Budget.from_samples, or leave std out if the costs are certain"
            )
        if budget.samples.rows != rows:
            raise ValueError(
                f"{budget.name} has {budget.samples.rows:,} rows, but there are {rows:,} "
                "scenarios; give its costs in the same scenarios"
            )
        budget.samples.check_same_order(budget.name, weights.table)
        resource = ScenarioResource(budget.samples, budget.limit)
        _check_values(budget.name, resource.table, names)
        _check_limit(f"the limit of {budget.name}", resource)
        budgets[budget.name] = resource
    return budgets


def _check_values(title: str, table: SampleTable, names: Sequence[Hashable] | None) -> None:
    """Refuses a gap or a negative value, and says where it is."""
    if table.least >= 0:  # which is false for NaN
        return
    row, item = np.argwhere(~(table.columns.T >= 0))[0].tolist()
    place = f"for item {item if names is None else repr(names[item])} in row {row}"
    value = table.columns[item, row]
    if np.isnan(value):
        raise ValueError(
            f"{title} has a missing value {place}, but scenarios must be complete; "
            "drop that row, or use Problem.from_samples with missing='skip'"
        )
    raise ValueError(
        f"{title} has the value {value:g} {place}, but scenarios must not be negative; "
        "Problem.from_samples allows such values"
    )


def _check_limit(title: str, resource: ScenarioResource) -> None:
    """Refuses a limit on whole values that the core, which takes a float, would have to round."""
    if float(resource.limit) != resource.limit and resource.table.is_whole:
        raise ValueError(f"{title} is compared exactly only up to 2**53; use larger units")
