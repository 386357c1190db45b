"""Tables that serve as scenarios: what they may hold, and in which rows a selection keeps a limit.

A problem on scenarios has a resource for its capacity, and one for each budget from samples. A
scenario holds if every resource is within its limit in that row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers
from ckp._bridge.core import MAX_RESOURCES
from ckp._model.fits import fits
from ckp._model.samples.table import SampleTable

# The search takes about 10 bytes for each value, beside the 8 of the tables themselves.
MOST_ITEMS = 20_000
MOST_SCENARIOS = 1_000_000
MOST_VALUES = 50_000_000


class ScenarioResource(NamedTuple):
    """The weights and the capacity, or a budget's costs and its limit."""

    table: SampleTable
    limit: float

    def holds(self, x: Numbers) -> Mask:
        """Marks the scenarios in which the selection stays within the limit."""
        return self.admits(totals_by_scenario(self.table, x))

    def admits(self, totals: Numbers) -> Mask:
        """Marks the totals that are within the limit. Whole ones are compared exactly."""
        return totals <= self.limit if self.table.is_whole else fits(totals, self.limit)


def totals_by_scenario(table: SampleTable, x: Numbers) -> Numbers:
    """Returns the total of the selection `x` in each row. A whole table gives exact integers."""
    chosen = table.columns[x > 0]
    totals: Numbers = chosen.sum(axis=0)
    if not table.is_whole:
        return totals
    if totals.max() < 2**53:
        return totals.astype(np.int64)
    exact: Numbers = chosen.astype(np.int64).astype(object).sum(axis=0)  # floats have lost digits
    return exact


def holding_scenarios(resources: Sequence[ScenarioResource], x: Numbers) -> Mask:
    """Marks the scenarios in which the selection keeps every limit at once."""
    holding: Mask = np.all([resource.holds(x) for resource in resources], axis=0)
    return holding


def check_size(items: int, scenarios: int, resources: int = 1) -> None:
    """Refuses a problem on scenarios that is past one of the stated limits."""
    sizes = (
        (items, MOST_ITEMS, "items", "use Problem.from_samples"),
        (scenarios, MOST_SCENARIOS, "rows", "use fewer of them"),
        (resources - 1, MAX_RESOURCES - 1, "sampled budgets", "use fewer of them"),
        (items * scenarios * resources, MOST_VALUES, "values in all", "use fewer rows"),
    )
    for size, most, noun, advice in sizes:
        if size > most:
            raise ValueError(
                f"the scenarios have {size:,} {noun}; the limit is {most:,}, so {advice}"
            )
