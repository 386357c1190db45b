"""States the goal "balance" as a task for each factor by which all capacities are multiplied.

The least factor at which a packing exists is the least highest load / capacity.
`search/balance.py` bisects on it.
"""

from fractions import Fraction

import numpy as np

from ckp._bridge.core import REQUIRED
from ckp._model.problem import Problem, safety_of, weights_of
from ckp._packing.prepare.formulation import fleet_of
from ckp._packing.prepare.items import prepare_items
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.sizes import load_unit_of
from ckp._packing.shared.task import PackingObjective, PackingTask

# A real load may hold at most so many units, so that one is far more than the tolerance of "fits".
_MOST_LOAD_UNITS = 10**10
_LARGEST_TOTAL = 1e240  # of all weights
_COST_OF_LARGEST_BIN = 2**20


class ScaledTasks:
    """A problem's task at each factor. A bin costs its capacity, which steers towards full bins.

    Attributes:
        ample_factor: A factor at which any one bin could hold the weights of all items.
        load_unit: What every load is a multiple of, in the user's units, if anything is.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem = problem
        self.request = request
        self.capacities = [Fraction(kind.capacity) for kind in request.kinds]
        total = _total_load(problem, request)
        self.ample_factor = Fraction(total) / min(self.capacities)
        self.items, _ = prepare_items(problem, request, total or 1.0)
        self.load_unit = None if self.items.certain is None else load_unit_of(self.items.certain)
        is_real = self.items.whole is None
        if self.load_unit and is_real and total > _MOST_LOAD_UNITS * self.load_unit:
            self.load_unit = None
        largest = max(self.capacities)
        shares = np.array([float(capacity / largest) for capacity in self.capacities])
        cost = np.ceil(shares * _COST_OF_LARGEST_BIN).astype(np.int64)[request.base_kind]
        penalty = np.full(len(self.items.mean), REQUIRED)
        self._objective = PackingObjective(cost // np.gcd.reduce(cost), penalty)

    def task_at(self, factor: Fraction) -> PackingTask:
        """Returns the task with each capacity multiplied by the factor, in whole load units."""
        scaled = [factor * capacity for capacity in self.capacities]
        if self.load_unit is not None:
            scaled = [capacity // self.load_unit * self.load_unit for capacity in scaled]
        as_number = float if self.items.whole is None else int
        capacities = [as_number(capacity) for capacity in scaled]
        largest = max(float(max(capacities)), self.items.largest_capacity * 1e-60)
        fleet = fleet_of(self.request, capacities, largest)
        return PackingTask(self.items.rescaled(largest), fleet, self._objective)

    def factor_of(self, bins: Bins) -> Fraction:
        """Returns the highest load / capacity among the bins."""
        of_sources = Bins.of_lengths(bins.lengths, self.items.sources[bins.items], bins.kind)
        loads = weights_of(self.problem).loads(of_sources, safety_of(self.problem))
        base_kinds = self.request.base_kind[bins.kind]
        highest = Fraction(0)
        for kind in np.unique(base_kinds).tolist():
            load = Fraction(max(loads[base_kinds == kind].tolist()))
            if self.load_unit is not None:
                load = round(load / self.load_unit) * self.load_unit
            highest = max(highest, load / self.capacities[kind])
        return highest


def _total_load(problem: Problem, request: Request) -> float:
    """Returns a load that no bin can exceed: the sum of mean + z·deviation over all copies."""
    weights, groups = weights_of(problem), request.groups
    with np.errstate(over="ignore"):
        alone = weights.mean + problem.z * weights.std
        total = float(alone[groups.source] @ groups.copies) * (1 + 1e-9)
    if max(total, total / min(kind.capacity for kind in request.kinds)) > _LARGEST_TOTAL:
        raise ValueError(
            "the weights add up to more than 1e240, or that many capacities; use other units"
        )
    return total
