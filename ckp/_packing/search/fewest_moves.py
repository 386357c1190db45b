"""Among packings that are as good as a given one, looks for the one that moves the fewest items.

It bisects on the limit on moves. `pipeline.py` and `balance.py` call it once their goal is met.
"""

from fractions import Fraction

from ckp._packing.exact.subsets import solve_by_subsets
from ckp._packing.heuristics.candidates import with_spare_bins
from ckp._packing.search.bisection import Bisection
from ckp._packing.search.portfolio import is_small
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.homes import relabelled, sent_home
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import BASE_WORK, SearchMeter
from ckp._packing.shared.task import PackingTask

_SHARE_OF_GOAL = 0.8  # of the time and work, if some must be left to lower the moves
_WORK_FOR_A_MOVE = 5 * 10**7  # after so much without saving one, the moves are left as they are


def share_of_goal(task: PackingTask) -> float:
    """Returns the share of the search that the goal itself gets. The rest is for the moves."""
    return 1 if task.items.home is None else _SHARE_OF_GOAL


def with_fewest_moves(task: PackingTask, bins: Bins, most_cost: int, meter: SearchMeter) -> Bins:
    """Lowers the moves of these complete bins as far as it can, at a cost of at most `most_cost`.

    That is a mere preference, so it gets no more than the base work even under a time limit, and
    running out of time here does not change the packing's status.
    """
    if task.items.home is None:
        return bins
    if is_small(task):
        return _with_provably_fewest(task, bins, most_cost, meter)
    with meter.part(most=BASE_WORK) as for_moves:
        bisection = _MovesBisection(task, bins, most_cost)
        while True:
            moves_before = bisection.high
            with for_moves.part(most=_WORK_FOR_A_MOVE) as part:
                bisection.narrow(part)
            if bisection.high >= moves_before:
                return bisection.bins


def _with_provably_fewest(
    task: PackingTask, bins: Bins, most_cost: int, meter: SearchMeter
) -> Bins:
    """Does the same for a small task, by one exact search that ignores the user's limits."""
    moves = task.score(bins).moves
    if moves == 0:
        return bins
    fewer = Incumbent(task.with_fleet(moves=moves - 1), target=most_cost)
    with meter.without_limits() as unlimited:
        solve_by_subsets(fewer, unlimited, fewest_moves=True)
    return fewer.bins if fewer.meets_target else bins


class _MovesBisection(Bisection):
    """Bisects on the number of moves, among packings that cost no more than `most_cost`."""

    def __init__(self, task: PackingTask, bins: Bins, most_cost: int) -> None:
        self._task = task
        self._cost = most_cost
        bins = min(bins, relabelled(task, bins), key=task.score)
        super().__init__(bins, 0, is_small=False)

    def value_of(self, bins: Bins) -> Fraction:
        return Fraction(self._task.score(bins).moves)

    def decision_problem(self, value: Fraction) -> Incumbent:
        return Incumbent(self._task.with_fleet(moves=int(value)), target=self._cost)

    def next_above(self, value: Fraction) -> Fraction:
        return Fraction(int(value) + 1)

    def next_below(self, value: Fraction) -> Fraction:
        return value - 1

    def first_candidate(self, task: PackingTask, meter: SearchMeter) -> Bins:
        """Returns the best bins with enough items sent home, and more bins if those are free."""
        bins_are_free = self._cost >= task.max_cost or task.has_optional_items
        bins = with_spare_bins(task, self.bins, 1 if bins_are_free else 0)
        return sent_home(task, meter, bins)
