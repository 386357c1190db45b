"""Minimises the highest load / capacity, by bisection on a factor that multiplies all capacities.

`pipeline.py` calls these for the goal "balance".
"""

from fractions import Fraction

from ckp._bridge.core import REAL_GAP
from ckp._engine.limits import Limits
from ckp._packing.heuristics.candidates import with_spare_bins
from ckp._packing.heuristics.construction import first_fit_with_exchanges
from ckp._packing.prepare.scaling import ScaledTasks
from ckp._packing.search.bisection import Bisection
from ckp._packing.search.fewest_moves import share_of_goal
from ckp._packing.search.portfolio import (
    CLOSE_ENOUGH,
    find_complete_packing,
    first_packing_and_bound,
    gets_short_search,
    is_small,
    without_unplaced,
)
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_SHARE_OF_COMPLETING = 0.7  # of the time and work, for finding any packing to balance
_SHARE_IF_CLOSE = 0.1  # of the work, for very many items that first fit has nearly balanced


def find_any_packing(tasks: ScaledTasks, ample: PackingTask, meter: SearchMeter) -> Incumbent:
    """Packs the `ample` task, whose capacities are so large that only rules can leave items out.

    If plain first fit leaves some out, it searches. Those that still have no place are dropped
    from `tasks`, so that the others can be balanced.
    """
    best = Incumbent(ample, target=ample.max_cost)
    first_packing_and_bound(best, meter)
    if not best.complete:
        with meter.part(_SHARE_OF_COMPLETING) as part:
            first_fit_with_exchanges(best, part)
            find_complete_packing(best, part)
        tasks.items = tasks.items.with_copies(without_unplaced(best).items.copies)
    return best


def minimise_highest_load(tasks: ScaledTasks, start: Incumbent, meter: SearchMeter) -> Bisection:
    """Bisects from a first packing. The result has the best bins, their factor and a bound."""
    placed = start.task.with_copies(tasks.items.copies)
    bisection = _FactorBisection(tasks, start.bins, meter.limits, small=is_small(placed))
    if not bisection.is_small:
        bisection.narrow_roughly(meter)
    share = share_of_goal(start.task)
    is_close = bisection.low >= (1 - Fraction(CLOSE_ENOUGH)) * bisection.high
    if is_close and gets_short_search(placed, meter):
        share *= _SHARE_IF_CLOSE
    with meter.part(share) as part:
        bisection.narrow(part)
    meter.stop = meter.stop or part.stop
    return bisection


class _FactorBisection(Bisection):
    """Bisects on the factor. If all loads are multiples of a unit, the factor comes in steps."""

    def __init__(self, tasks: ScaledTasks, bins: Bins, limits: Limits, *, small: bool) -> None:
        self._tasks = tasks
        self.watch = limits.watch
        gap = 0 if small else limits.gap
        if tasks.load_unit is None:
            gap = max(gap, REAL_GAP / 2)
        super().__init__(bins, gap, is_small=small)
        self.low = min(tasks.bound_from_means(), self.high)

    def value_of(self, bins: Bins) -> Fraction:
        return self._tasks.factor_of(bins)

    def decision_problem(self, value: Fraction) -> Incumbent:
        task = self._tasks.task_at(value)
        return Incumbent(task, target=task.max_cost)

    def next_above(self, value: Fraction) -> Fraction:
        return self._tasks.next_above(value)

    def next_below(self, value: Fraction) -> Fraction:
        return self._tasks.next_below(value)

    def first_candidate(self, task: PackingTask, meter: SearchMeter) -> Bins:
        """Returns the best bins so far, with all of the fleet's unused ones."""
        return with_spare_bins(task, self.bins, task.items.total)
