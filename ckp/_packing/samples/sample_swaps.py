"""A local search that swaps items until every bin holds in the confidence's share of the samples.

The core packs by the model alone. Among many bins, a few then fall short in the samples by mere
chance, and widening the model until none does would cost bins. A swap with an item of about the
same size usually mends such a bin, and keeps the value and the moves of the packing.
`calibration.py` and `held_to_samples.py` call `with_swaps`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices
from ckp._model.fits import PROBABILITY_ROUNDING
from ckp._model.sampled_chances import evidence
from ckp._model.samples import Contents, Samples
from ckp._model.spacing import room_for_weights
from ckp._packing.prepare.request import Request
from ckp._packing.shared.bins import Bins
from ckp._packing.shared.core_calls import overfull
from ckp._packing.shared.solution import PackingSolution

_PARTNERS = 24  # that are tried for each item of a bin
_MOST_TRIES_FOR_A_BIN, _MOST_TRIES = 400, 20_000
_MOST_BINS = 5000


class SampleLimits(NamedTuple):
    """What the bins must keep in the samples."""

    samples: Sequence[Samples]  # of each resource
    limits: Sequence[Sequence[float]]  # for each kind of bin, its limit on each resource
    confidence: float
    spacing: float  # that the first resource must leave room for; 0 unless that is the weights

    def of_bin(self, kind: int, contents: Contents) -> Sequence[float]:
        """Returns the limits on the sampled totals of a bin of this kind with these contents."""
        limits = self.limits[kind]
        if not self.spacing:
            return limits
        return [room_for_weights(limits[0], self.spacing, int(contents.counts.sum())), *limits[1:]]


def with_swaps(
    request: Request, solution: PackingSolution, limits: SampleLimits
) -> PackingSolution:
    """Mends every bin that falls short in the samples, or returns the solution as it was."""
    if not 1 < len(solution.bins) <= _MOST_BINS:
        return solution
    search = _SwapSearch(request, solution, limits)
    if all(search.mend(k) for k in range(len(solution.bins))):
        return solution._replace(bins=search.bins)
    return solution


class _SwapSearch:
    """Swaps items between the bins of a copy of the solution, to mend one bin at a time.

    A *place* is an index into `bins.items`, where one copy of an item stands.
    """

    def __init__(self, request: Request, solution: PackingSolution, limits: SampleLimits) -> None:
        self.task, self.meter, self.limits = solution.task, solution.meter, limits
        self.bins = solution.bins.copy()
        self.kind_of_bin = request.base_kind[self.bins.kind]
        self.bin_of_place = self.bins.holders()
        self.sources = self.task.items.sources
        self.ties = request.ties
        self.tries = 0
        # A copy stays in a bin that saves it a move, so that no swap adds one.
        movable = np.arange(len(self.bins.items))
        if self.task.items.home is not None:
            in_new_bin = self.task.items.full_moves[self.bins.items]
            movable = np.flatnonzero(self.task.moves_of_entries(self.bins) == in_new_bin)
        sizes = self.task.items.surrogate_size[self.bins.items[movable]]
        self.by_size: Indices = movable[np.argsort(sizes, kind="stable")]
        self.rank = np.full(len(self.bins.items), -1)  # of each movable place in that order
        self.rank[self.by_size] = np.arange(len(movable))

    def mend(self, k: int) -> bool:
        """Swaps items to raise the share of rows that bin k fits. Says whether it is enough."""
        lacking = self._lacking_share(k)
        last_try = min(self.tries + _MOST_TRIES_FOR_A_BIN, _MOST_TRIES)
        for place, partner in self._candidates(k) if lacking > 0 else ():
            if self.tries >= last_try:
                break
            self.tries += 1
            other = int(self.bin_of_place[partner])
            self._swap(place, partner)
            after = self._lacking_share(k)
            if after < lacking and self._lacking_share(other) == 0 and self._are_valid(k, other):
                lacking = after
            else:
                self._swap(place, partner)
            if lacking == 0:
                break
        return lacking == 0

    def _candidates(self, k: int) -> list[tuple[int, int]]:
        """Pairs of a place in bin k and one elsewhere, with the most alike in size first."""
        ranks = self.rank[self.bins.start[k] : self.bins.start[k + 1]]
        ranks = ranks[ranks >= 0].tolist()
        pairs = []
        for distance in range(1, _PARTNERS // 2 + 1):
            for rank in ranks:
                for neighbour in rank - distance, rank + distance:
                    if 0 <= neighbour < len(self.by_size):
                        pairs.append((int(self.by_size[rank]), int(self.by_size[neighbour])))
        return [pair for pair in pairs if self.bin_of_place[pair[1]] != k]

    def _swap(self, place: int, partner: int) -> None:
        items = self.bins.items
        items[place], items[partner] = items[partner], items[place]

    def _lacking_share(self, k: int) -> float:
        """How far the shares of the samples in which bin k holds are below the confidence."""
        entries = self.sources[self.bins.entries(k)]
        if self.ties is not None:
            contents = Contents.of_entries(self.ties.contents.chosen(entries).items)
        else:
            contents = Contents.of_entries(entries)
        least = self.limits.confidence - PROBABILITY_ROUNDING
        of_bin = self.limits.of_bin(self.kind_of_bin[k], contents)
        limits = zip(self.limits.samples, of_bin, strict=True)
        shares = (evidence(samples, contents, limit).share for samples, limit in limits)
        return sum(max(least - share, 0) for share in shares)

    def _are_valid(self, *changed: int) -> bool:
        """Whether these bins still fit under the model, and keep their rules."""
        bins: Bins = self.bins.chosen(np.array(changed))
        return not overfull(self.task, self.meter, bins).any()
