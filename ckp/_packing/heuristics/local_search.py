"""The local search: it makes a draft of a better packing, and has the core relieve its bins."""

import numpy as np

from ckp._packing.heuristics import candidates as drafts
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.incumbent import Incumbent
from ckp._packing.shared.meter import Effort, overfull, relieved

_MOST_ACTIVE = 1000  # bins that take part in one attempt, besides those that the draft overfills
_FIRST_PATIENCE = 10**6  # work for one of many possible drafts; it grows as they fail


class Reduction:
    """An attempt can last for several turns. It begins again when the best packing changes."""

    def __init__(self, best: Incumbent, draft: Bins | None = None) -> None:
        self._best, self._given = best, draft
        self._origin: Bins | None = None  # the packing that the attempt began from
        self._active = self._resting = NO_BINS
        self._task = best.task  # with the moves that the active bins may make
        self._times = 1  # that the next draft repeats its change
        self._patience = float(_FIRST_PATIENCE)

    def advance(self, effort: Effort, work: int) -> None:
        best, end = self._best, effort.work + work
        while effort.work < end and not best.finished(effort):
            if self._origin is not best.bins and not self._begin(effort):
                return
            hasty = best.complete and (best.task.varied or self._times > 1)
            allowed = (
                min(work, int(self._patience) + 2000 * len(self._active.items)) if hasty else work
            )
            self._active, valid = relieved(self._task, effort, self._active, allowed)
            if valid and best.offer(self._resting + self._active):
                self._times *= 2
            elif valid or hasty or len(self._resting) > 0:
                self._origin, self._times = None, max(1, self._times // 4)
                self._patience *= 1.1

    def _begin(self, effort: Effort) -> bool:
        best, task, rng = self._best, self._best.task, effort.random()
        if not effort.afford(100_000 + 40 * task.items.total):
            return False
        draft, self._given = self._given, None
        if draft is None:
            draft = self._draft(rng)
        if draft is None:
            return False
        self._origin, self._resting = best.bins, NO_BINS
        if len(draft) > _MOST_ACTIVE:
            draft = self._set_aside(draft, effort, rng)
        # The core trades with neighbours more often, so bins of similar items go side by side.
        middle = draft.totals(np.arange(len(task.items.mean))) / np.maximum(draft.lengths, 1)
        self._active = draft.chosen(np.argsort(middle, kind="stable"))
        if task.items.home is not None:
            left_out = task.left_out(self._resting + draft)
            spent = len(task.away(self._resting)) + task.evictions(left_out)
            self._task = task.with_fleet(moves=task.fleet.moves - spent)
            if len(task.away(draft)) > self._task.fleet.moves:
                self._origin, self._times = None, max(1, self._times // 2)
                return False
        return True

    def _draft(self, rng: np.random.Generator) -> Bins | None:
        best, task = self._best, self._best.task
        if not best.complete:
            return drafts.completed(task, best.bins)
        if task.has_choice:
            return drafts.with_dearer_items(task, best.bins, rng)
        to_save = (best.score.cost - best.bound) // int(task.objective.cost.max())
        self._times = max(
            1, min(self._times, to_save // 2, min(len(best.bins), _MOST_ACTIVE) // 16)
        )
        return drafts.with_cheaper_bins(task, best.bins, self._times, rng)

    def _set_aside(self, draft: Bins, effort: Effort, rng: np.random.Generator) -> Bins:
        """Returns the bins that are not valid, those with the most room, and others for variety."""
        task = self._best.task
        free = task.room[draft.kind] - draft.totals(task.items.bulk)
        free[overfull(task, effort, draft)] = np.inf
        order, needed = np.argsort(-free, kind="stable"), np.count_nonzero(free == np.inf)
        rng.shuffle(order[needed + _MOST_ACTIVE // 2 :])
        self._resting = draft.chosen(order[needed + _MOST_ACTIVE :])
        return draft.chosen(order[: needed + _MOST_ACTIVE])
