"""The order in which the methods run on one task, and how long for."""

import math
from dataclasses import replace

import numpy as np

from ckp._bridge.core import REQUIRED
from ckp._packing.bounds.cost import raise_bound
from ckp._packing.exact.branch_and_price import Finish
from ckp._packing.heuristics.construction import pack_again, pack_first
from ckp._packing.heuristics.large_neighbourhood import Repacking
from ckp._packing.heuristics.local_search import Reduction
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.homes import loosened, relabelled
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort
from ckp._packing.shared.task import Objective, Task

# Up to so many copies, the exact search runs to its end whatever the limits: in one kind of bin,
# and in a few kinds. Its work is capped all the same, at some seconds' worth.
FEW_ITEMS, _FEW_IN_A_FLEET, _FEW_KINDS, _WORK_FOR_FEW = 14, 8, 9, 2 * 10**9
# Without a time limit, there is no search for more distinct items if they come within this gap.
_MANY_ITEMS, _CLOSE_ENOUGH = 5000, 0.005
# The methods take turns, which double in length from the first amount of work to the second.
_FIRST_TURN, _LONGEST_TURN = 10**6, 64 * 10**6
# The exact search suits up to so many items to a bin, and the local search more. Once turns are
# longer than the second amount, the method that suits gets up to so many times more of them.
_FEW_TO_A_BIN, _EVEN_TURN, _MOST_FAVOUR = 6, 4 * 10**6, 5


def is_small(task: Task) -> bool:
    if not task.varied:
        return task.items.total <= FEW_ITEMS
    few = task.items.total <= min(FEW_ITEMS, _FEW_IN_A_FLEET)
    return few and int(np.count_nonzero(task.fleet.available)) <= _FEW_KINDS


def begin(best: Incumbent, effort: Effort) -> None:
    """A first packing and a bound, whatever the limits. For a few items, the optimum."""
    pack_first(best, effort)
    if not best.settled:
        raise_bound(best)
    if is_small(best.task) and not best.settled:
        with effort.regardless(_WORK_FOR_FEW) as essential:
            Finish(best).advance(essential, _WORK_FOR_FEW)


def construct(best: Incumbent, effort: Effort) -> None:
    """Further packings that need no search. Their work does not count against what is allowed."""
    if not best.settled and not effort.stopped():
        before = effort.work
        pack_again(best, effort)
        effort.allowed += effort.work - before


class Search:
    """Lowers the cost and raises the bound in turns. It keeps its place between runs."""

    def __init__(self, best: Incumbent, draft: Bins | None = None) -> None:
        self.best, self._turn = best, _FIRST_TURN
        self._reduction, self._finish = Reduction(best, draft), Finish(best)
        self._repacking = Repacking(best)

    def run(self, effort: Effort) -> None:
        """Until the two meet, or the effort is spent."""
        best, finish = self.best, self._finish
        while not best.finished(effort):
            turn = short = int(min(self._turn, max(effort.allowed - effort.work, _FIRST_TURN)))
            if finish.branching:
                short //= min(1 + self._turn // _EVEN_TURN, _MOST_FAVOUR)
            few = len(best.bins.items) <= _FEW_TO_A_BIN * len(best.bins) and finish.is_nimble
            self._reduction.advance(effort, short if few else turn)
            finish.advance(effort, turn if few else short)
            if best.task.varied:
                self._repacking.advance(effort, 2 * turn if few else turn)
            effort.work += _FIRST_TURN // 10
            self._turn = min(2 * self._turn, _LONGEST_TURN)


def minimise(best: Incumbent, effort: Effort) -> None:
    """Follows `construct`. If no packing is complete, `best` places as many as it can, well."""
    if best.task.items.home is not None and not best.finished(effort):
        _try_without_homes(best, effort)
    if not best.complete:
        complete(best, effort)
    if best.complete:
        _search_if_worthwhile(best, effort)
        return
    rest = Incumbent(attainable(best), best.gap, best.origin)
    rest.offer(best.bins)
    if rest.complete:
        begin(rest, effort)
        construct(rest, effort)
        _search_if_worthwhile(rest, effort)
        best.offer(rest.bins)


def attainable(best: Incumbent) -> Task:
    """The task without the copies that must be placed, but for which no place was found."""
    task = best.task
    copies = task.items.copies - np.where(task.optional, 0, task.left_out(best.bins))
    return replace(task, items=task.items.with_copies(copies))


def _search_if_worthwhile(best: Incumbent, effort: Effort) -> None:
    """Without a time limit, very many items get little search, as it would gain next to nothing."""
    most = math.inf
    if effort.allowed < math.inf and len(best.task.items.mean) > _MANY_ITEMS and best.complete:
        gap = (best.score.cost - best.bound) / max(abs(best.score.cost - best.origin), 1)
        most = 0 if gap <= _CLOSE_ENOUGH else effort.work // 4 if best.task.varied else most
    with effort.part(most=most) as part:
        Search(best).run(part)
    effort.stop = part.stop


def _try_without_homes(best: Incumbent, effort: Effort) -> None:
    """Its bound holds with homes too, and its packing will do if that makes few enough moves."""
    task = best.task
    loose = Incumbent(loosened(task), best.gap, best.origin)
    with effort.part(0.6 if task.fleet.moves >= task.items.total // 2 else 0.1) as part:
        begin(loose, part)
        construct(loose, part)
        _search_if_worthwhile(loose, part)
    best.raise_bound(task.dearest + 1 if loose.bound > loose.task.dearest else loose.bound)
    best.offer(relabelled(task, loose.bins))


def complete(best: Incumbent, effort: Effort) -> None:
    """Looks for any complete packing, and failing that for the one that leaves out the fewest."""
    task = best.task
    first = replace(best, enough=task.dearest, watch=None)
    with effort.part(0.5) as part:
        Search(first).run(part)
    best.offer(first.bins)
    best.raise_bound(first.bound)
    if best.complete:
        return
    penalty = np.where(task.optional, 0, 1)
    if task.items.pinned is not None:
        penalty[task.items.pinned] = REQUIRED
    free = Objective(np.zeros_like(task.objective.cost), penalty, evictions_move=False)
    fullest = Incumbent(replace(task, objective=free))
    fullest.offer(best.bins)
    with effort.part(0.6) as part:
        begin(fullest, part)
        construct(fullest, part)
        Search(fullest).run(part)
    best.offer(fullest.bins)
    if fullest.bound > 0:
        best.raise_bound(task.dearest + 1)
