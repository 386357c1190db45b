"""Samples as a log for each kind of item, such as the past durations of each kind of operation.

Every item draws independently from the log of its kind. The distribution of a total is therefore
that of all combinations of entries. Few combinations are enumerated, and many are sampled by a
Latin hypercube, which gives each log exactly its own distribution.

`Problem.from_samples` builds them if it is given `kind`.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ckp._base.checks import frozen
from ckp._base.types import Indices, Reals
from ckp._model.samples.base import Contents, Fold, HeldOutErrors, Samples
from ckp._model.samples.copies import total_of_copies
from ckp._model.samples.table import errors_of_copies

_MOST_ENUMERATED = 2**17  # combinations
_COMBINATIONS = 2**15  # that are sampled; the standard error of a share near 95% is then 0.1%
_COMBINATIONS_IN_A_FOLD = 2**10
_MOST_VALUES = 2**24  # of a hypercube, so that thousands of kinds get fewer combinations
_IDENTIFYING_ENTRIES = 8  # at the start of a log


class Logs(Samples):
    """
    Attributes:
        logs: The entries of each kind.
        kind: For each item, the index of its log.
    """

    def __init__(
        self, logs: Sequence[Reals], kind: Indices, fallback: "Logs | None" = None
    ) -> None:
        """A log with a single entry has the deviation that it has in the `fallback`."""
        self.logs, self.kind = tuple(map(frozen, logs)), frozen(kind)
        self.lengths = np.array([len(log) for log in logs], np.int64)
        # Measured from one of its own entries, a constant log has exactly that entry as its mean.
        self.kind_mean = np.array([log[0] + (log - log[0]).mean() for log in logs], float)
        self.kind_std: Reals = np.array([_deviation(log) for log in logs], float)
        if fallback is not None:
            self.kind_std = np.where(self.lengths < 2, fallback.kind_std, self.kind_std)
        self.mean, self.std = self.kind_mean[kind], self.kind_std[kind]
        self.size = int(np.median(self.lengths[kind])) if len(kind) else 2

    def by_kind(self, contents: Contents) -> Contents:
        """The same contents, with each kind as one item that has several copies."""
        kinds, place = np.unique(self.kind[contents.items], return_inverse=True)
        return Contents(kinds, np.bincount(place, contents.counts).astype(np.int64))

    def totals(self, contents: Contents) -> Reals:
        kinds, counts = self.by_kind(contents)
        totals = np.zeros(1)
        if counts @ np.log(self.lengths[kinds]) <= math.log(_MOST_ENUMERATED):
            for kind in np.repeat(kinds, counts).tolist():
                totals = np.add.outer(totals, self.logs[kind]).ravel()
            return totals
        for kind, count in zip(kinds.tolist(), counts.tolist(), strict=True):
            draws = self._hypercube[kind]
            totals = totals + (draws if count == 1 else total_of_copies(draws, count))
        return totals

    def observed_totals(self, contents: Contents) -> Reals:
        return self.totals(contents)

    @cached_property
    def _hypercube(self) -> Reals:
        return latin_hypercube(self.logs, _COMBINATIONS, seed=0)

    def share_of_estimates(self, items: Indices) -> float:
        return len(np.unique(self.kind[items])) / len(self.logs)

    def restricted(self, items: Indices) -> "Logs":
        return Logs(self.logs, self.kind[items])

    def fold(self, number: int, folds: int) -> Fold:
        """A log with fewer entries than folds holds them out in turn, so every fold tests it."""
        training, held_out = [], []
        for log in self.logs:
            parts = min(folds, len(log))
            begin = number % parts * len(log) // parts
            end = (number % parts + 1) * len(log) // parts
            training.append(np.concatenate([log[:begin], log[end:]]))
            held_out.append(log[begin:end])
        draws = latin_hypercube(held_out, _COMBINATIONS_IN_A_FOLD, seed=number)
        return _LogsFold(self, Logs(training, self.kind, self), draws)

    def state(self) -> dict[str, Any]:
        return {"logs": list(self.logs), "kind": self.kind}

    def _lasting_parts(self) -> Reals:
        starts = np.zeros((_IDENTIFYING_ENTRIES, len(self.logs)))
        for kind, log in enumerate(self.logs):
            starts[: len(log), kind] = log[:_IDENTIFYING_ENTRIES]
        return starts


class _LogsFold(Fold):
    training: Logs

    def __init__(self, whole: Logs, training: Logs, held_out: Reals) -> None:
        self.whole, self.training, self.held_out = whole, training, held_out

    def errors(self, contents: Contents) -> HeldOutErrors:
        kinds, counts = self.whole.by_kind(contents)
        residuals = self.held_out[kinds] - self.training.kind_mean[kinds, None]
        std, observations = self.whole.kind_std[kinds], self.whole.lengths[kinds]
        return errors_of_copies(residuals, counts, std, observations)


def latin_hypercube(logs: Sequence[Reals], combinations: int, seed: int) -> Reals:
    """For each log, evenly spaced quantiles of its entries in a random order of its own."""
    combinations = max(min(combinations, _MOST_VALUES // max(len(logs), 1)), 2)
    levels = (np.arange(combinations) + 0.5) / combinations
    quantiles = np.array([np.sort(log)[(levels * len(log)).astype(np.intp)] for log in logs])
    # The seed is a list so that these orders differ from those of `total_of_copies`.
    quantiles = quantiles.reshape(len(logs), combinations)
    return np.random.default_rng([seed, 1]).permuted(quantiles, axis=1, out=quantiles)


def _deviation(log: Reals) -> float:
    return float((log - log[0]).std(ddof=1)) if len(log) > 1 else 0.0
