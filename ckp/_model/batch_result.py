"""What `solve_profits` returns. `ckp/_engine/outcome.py` decides its statuses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ckp._base.public import public
from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._model.result import Result


@public
@dataclass(frozen=True, eq=False, repr=False)
class BatchResult:
    """The answers for many rows of profits, as arrays with an entry for each row.

    The fields mean what they do in a `Result`. For loads and probabilities, pass `counts` or `x` to
    `evaluate`.

    Attributes:
        x: A row for each selection, with True for each chosen item.
        status: An array of `Status`, so `status == "optimal"` is a mask of the rows.
    """

    x: Mask
    profit: Numbers
    bound: Numbers
    gap: Reals
    status: NDArray[Any]
    found: Mask
    _counts: Wholes | None = None  # None if the problem has no copies

    @property
    def counts(self) -> Wholes:
        """A row for each selection, with how many of each item it takes."""
        return self.x.astype(np.int64) if self._counts is None else self._counts

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        parts = [f"{len(self):,} rows of {self.x.shape[1]:,} items"]
        parts += [f"{rows:,} {status}" for status, rows in Counter(self.status).most_common()]
        return f"BatchResult({', '.join(parts)})"


def selections_of(batch: BatchResult) -> Numbers:
    """Returns the rows as masks, or as counts if their problem had copies."""
    return batch.x if batch._counts is None else batch._counts


def batch_of(results: Sequence[Result], item_count: int, *, has_copies: bool) -> BatchResult:
    shape = len(results), item_count
    counts = np.array([result.counts for result in results], np.int64).reshape(shape)
    return BatchResult(
        counts > 0,
        _exact_array([result.profit for result in results]),
        _exact_array([result.bound for result in results]),
        np.array([result.gap for result in results], float),
        np.array([result.status for result in results], object),
        np.array([result.found for result in results], bool),
        counts if has_copies else None,
    )


def _exact_array(values: list[float]) -> Numbers:
    """Makes an array that keeps integers exact, as Python's own if they need over 64 bits."""
    if any(isinstance(value, int) and abs(value) >= 2**63 for value in values):
        return np.array(values, object)
    return np.array(values)


def joined(parts: Sequence[BatchResult]) -> BatchResult:
    """Puts the rows of several results one after another."""
    if len(parts) == 1:
        return parts[0]
    columns = ([getattr(part, field.name) for part in parts] for field in fields(BatchResult))
    arrays: list[Any] = [None if each[0] is None else np.concatenate(each) for each in columns]
    return BatchResult(*arrays)


def with_rows(batch: BatchResult, rows: Mask, other: BatchResult) -> BatchResult:
    """Returns the batch, with the marked rows replaced by those of `other`."""
    order = np.arange(len(batch))
    order[rows] = len(batch) + np.arange(len(other))
    both = joined([batch, other])
    columns = (getattr(both, field.name) for field in fields(both))
    arrays: list[Any] = [None if column is None else column[order] for column in columns]
    return BatchResult(*arrays)
