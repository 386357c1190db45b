"""Improves the incumbent by local search, a turn at a time.

An *attempt* makes a candidate, which is a better packing with overfull bins, and has the core's
guided local search repair it by swaps. In a large packing only some bins are *active* in the
repair, and the others are *fixed*. `search/portfolio.py` gives it its turns.
"""

import numpy as np

from ckp._packing.heuristics import candidates
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.core_calls import guided_local_search, overfull
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_MOST_ACTIVE = 1000  # bins, besides those that the candidate overfills
_FIRST_PATIENCE = 10**6  # the work for one of many possible candidates; it grows as they fail
_PATIENCE_PER_ENTRY = 2000  # further work for each entry of the active bins
_WORK_OF_A_CANDIDATE = 100_000  # for the Python that makes one
_CANDIDATE_WORK_PER_COPY = 40


class LocalSearch:
    """An attempt can last for several turns. A new one begins when the incumbent changes."""

    def __init__(self, best: Incumbent, first_candidate: Bins | None = None) -> None:
        self._best = best
        self._first_candidate = first_candidate
        self._origin: Bins | None = None  # the packing that the attempt began from, if one is on
        self._active = NO_BINS
        self._fixed = NO_BINS
        self._task = best.task  # with the moves that the active bins may make
        self._repeats = 1  # how many times the next candidate makes its change
        self._patience = float(_FIRST_PATIENCE)

    def advance(self, meter: SearchMeter, work: int) -> None:
        """Searches for a turn of about this much work.

        After a success the next candidate is bolder, and after a failure it is more cautious.
        """
        best = self._best
        end = meter.work + work
        while meter.work < end and not best.should_stop(meter):
            if self._origin is not best.bins and not self._begin_attempt(meter):
                return
            # Where many other candidates could be tried, this one gets only a short repair.
            is_short = best.complete and (not best.task.counts_bins_only or self._repeats > 1)
            allowed = work
            if is_short:
                patience = int(self._patience) + _PATIENCE_PER_ENTRY * len(self._active.items)
                allowed = min(work, patience)
            self._active, valid = guided_local_search(self._task, meter, self._active, allowed)
            if valid and best.offer(self._fixed + self._active):
                self._repeats *= 2
            elif valid or is_short or len(self._fixed) > 0:
                self._abandon_attempt(4)
                self._patience *= 1.1

    def _abandon_attempt(self, caution: int) -> None:
        """Ends the attempt, and divides the repeats of the next candidate by `caution`."""
        self._origin = None
        self._repeats = max(1, self._repeats // caution)

    def _begin_attempt(self, meter: SearchMeter) -> bool:
        """Makes a candidate and chooses its active bins. Returns False if it has none."""
        task = self._best.task
        rng = meter.random()
        if not meter.try_charge(_WORK_OF_A_CANDIDATE + _CANDIDATE_WORK_PER_COPY * task.items.total):
            return False
        candidate = self._next_candidate(rng)
        if candidate is None:
            return False
        self._origin = self._best.bins
        active, self._fixed = _active_and_fixed(task, meter, candidate, rng)
        # The core swaps with neighbours more often, so bins of similar items go side by side.
        mean_item = active.totals(np.arange(len(task.items.mean))) / np.maximum(active.lengths, 1)
        self._active = active.chosen(np.argsort(mean_item, kind="stable"))
        if task.items.home is not None:
            left_out = task.left_out(self._fixed + active)
            moves_spent = task.moves_in(self._fixed) + task.evictions(left_out)
            self._task = task.with_fleet(moves=task.fleet.moves - moves_spent)
            if task.moves_in(active) > self._task.fleet.moves:
                self._abandon_attempt(2)
                return False
        return True

    def _next_candidate(self, rng: np.random.Generator) -> Bins | None:
        """Returns the caller's candidate the first time, and then one that suits the incumbent."""
        if self._first_candidate is not None:
            candidate = self._first_candidate
            self._first_candidate = None
            return candidate
        best, task = self._best, self._best.task
        if not best.complete:
            return candidates.with_missing_items(task, best.bins)
        if task.has_optional_items:
            return candidates.with_more_profit(task, best.bins, rng)
        gap_in_bins = (best.score.cost - best.bound) // int(task.objective.cost.max())
        active_count = min(len(best.bins), _MOST_ACTIVE)
        self._repeats = max(1, min(self._repeats, gap_in_bins // 2, active_count // 16))
        return candidates.with_cheaper_bins(task, best.bins, self._repeats, rng)


def _active_and_fixed(
    task: PackingTask, meter: SearchMeter, candidate: Bins, rng: np.random.Generator
) -> tuple[Bins, Bins]:
    """Splits a candidate into the bins that take part in its repair, and the others.

    The active ones are the overfull bins, those with the most room, and random ones for variety.
    """
    if len(candidate) <= _MOST_ACTIVE:
        return candidate, NO_BINS
    room = task.room_left(candidate)
    room[overfull(task, meter, candidate)] = np.inf  # so that they come first
    order = np.argsort(-room, kind="stable")
    overfull_count = np.count_nonzero(room == np.inf)
    rng.shuffle(order[overfull_count + _MOST_ACTIVE // 2 :])
    active_count = overfull_count + _MOST_ACTIVE
    return candidate.chosen(order[:active_count]), candidate.chosen(order[active_count:])
