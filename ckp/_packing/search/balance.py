"""The least highest load: a search on the factor that all capacities are multiplied by."""

import math
from fractions import Fraction

import numpy as np

from ckp._bridge.core import REAL_GAP, REQUIRED
from ckp._engine.limits import Limits
from ckp._model.problem import Problem, safety_of, weights_of
from ckp._packing.heuristics.candidates import opened
from ckp._packing.prepare.request import Request
from ckp._packing.search.bisection import Narrowing
from ckp._packing.search.portfolio import is_small
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.items import Items, items_of
from ckp._packing.shared.meter import Effort
from ckp._packing.shared.sizes import grain_of
from ckp._packing.shared.task import Objective, Task, fleet_of

_MOST_GRAINS = 10**10  # in a real load, so that one grain is far more than the tolerance of "fits"
_LARGEST = 1e240
_COST_UNITS = 2**20  # for the largest bin


class Scales:
    """A problem's task at each factor. Bins cost their capacity, which steers to full ones."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request = problem, request
        self.capacities = [Fraction(kind.capacity) for kind in request.types]
        weights, source, copies = weights_of(problem), request.lots.source, request.lots.copies
        with np.errstate(over="ignore"):
            total = float((weights.mean + problem.z * weights.std)[source] @ copies) * (1 + 1e-9)
        if max(total, total / min(kind.capacity for kind in request.types)) > _LARGEST:
            raise ValueError(
                "the weights add up to more than 1e240, or that many capacities; use other units"
            )
        self.ample = Fraction(total) / min(self.capacities)  # then all items fit in any one bin
        self.items: Items = items_of(problem, request, total or 1.0, None)[0]
        self.grain = None if self.items.certain is None else grain_of(self.items.certain)
        if self.grain and self.items.whole is None and total > _MOST_GRAINS * self.grain:
            self.grain = None
        shares = np.array([float(each / max(self.capacities)) for each in self.capacities])
        cost = np.ceil(shares * _COST_UNITS).astype(np.int64)[request.type_of]
        self._objective = Objective(
            cost // np.gcd.reduce(cost), np.full(len(self.items.mean), REQUIRED)
        )

    def task(self, factor: Fraction) -> Task:
        limits = [factor * capacity for capacity in self.capacities]
        if self.grain is not None:
            limits = [limit // self.grain * self.grain for limit in limits]
        capacities = [*map(float if self.items.whole is None else int, limits)]
        unit = max(float(max(capacities)), self.items.unit * 1e-60)
        fleet = fleet_of(self.request, capacities, unit)
        return Task(self.items.scaled(unit), fleet, self._objective)

    def factor(self, bins: Bins) -> Fraction:
        """The highest load / capacity."""
        named = Bins.of_lengths(bins.lengths, self.items.sources[bins.items], bins.kind)
        loads, types = (
            weights_of(self.problem).loads(named, safety_of(self.problem)),
            self.request.type_of[bins.kind],
        )
        highest = Fraction(0)
        for t in np.unique(types).tolist():
            load = Fraction(max(loads[types == t].tolist()))
            load = load if self.grain is None else round(load / self.grain) * self.grain
            highest = max(highest, load / self.capacities[t])
        return highest


class Balance(Narrowing):
    """Where loads are multiples of a grain, the factor can take only certain values."""

    def __init__(self, scales: Scales, bins: Bins, limits: Limits) -> None:
        self._scales, self.watch = scales, limits.watch
        small = is_small(scales.task(scales.ample))
        gap = max(0 if small else limits.gap, 0 if scales.grain else REAL_GAP / 2)
        super().__init__(bins, gap, is_small=small)
        self._steps = {scales.grain / each for each in scales.capacities} if scales.grain else None

    def measure(self, bins: Bins) -> Fraction:
        return self._scales.factor(bins)

    def attempt(self, value: Fraction) -> Incumbent:
        task = self._scales.task(value)
        return Incumbent(task, enough=task.dearest)

    def above(self, value: Fraction) -> Fraction:
        return min((value // step + 1) * step for step in self._steps) if self._steps else value

    def below(self, value: Fraction) -> Fraction:
        if not self._steps:
            return value
        return max((math.ceil(value / step) - 1) * step for step in self._steps)

    def draft(self, task: Task, effort: Effort) -> Bins:
        return opened(task, self.bins, task.items.total)
