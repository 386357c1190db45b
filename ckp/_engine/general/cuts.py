"""A problem's constraints as linear inequalities, for the search under general rules."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Reals
from ckp._core import MARGIN
from ckp._model.rows import LARGEST_COUNT, Rows
from ckp._model.weights import Weights

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Screen = Callable[[Mask], Mask]
"""Takes one choice of the free items in each row. False means that the choice cannot fit."""


class Cut(NamedTuple):
    """coefficients·x ≤ limit"""

    coefficients: Reals
    limit: float
    of_load: bool = False  # it bounds the load, in units of the capacity

    def excess(self, x: Numbers) -> float:
        return float(self.coefficients @ x - self.limit)


def exclusion(x: Mask, free: Indices) -> Cut:
    """Removes this one way to choose the free items."""
    signs = np.zeros(len(x))
    signs[free] = np.where(x[free], 1, -1)
    return Cut(signs, float(signs @ x) - 1)


def cover(cut: Cut, x: Mask, free: Indices) -> Cut:
    """An extended cover inequality on the free items, from a cut that `x` breaks.

    The k choices by which x adds to the cut's left side cannot all be made. Nor can any k among
    those and the choices that add at least as much as each of them.
    """
    coefficients = cut.coefficients[free]
    made = np.where(x[free], coefficients > 0, coefficients < 0)
    heavy = np.abs(coefficients) >= np.abs(coefficients[made]).max(initial=0)
    signs = np.zeros(len(x))
    signs[free] = np.sign(coefficients) * (made | heavy)
    return Cut(signs, float(signs @ x) - 1)


class Load:
    """The load in units of the capacity: mean·x + √(diagonal·x + x'Rx), with R semidefinite.

    On a range of s = √(diagonal·x), the chord and the tangent of docs/correlated.md lie below it.
    For independent weights R is zero, and they are just the chord.
    """

    def __init__(self, model: Weights, z: float, capacity: float) -> None:
        self._covariance = model.covariance if z > 0 else None
        with np.errstate(over="ignore"):
            unit = capacity or np.finfo(float).tiny
            if self._covariance is not None:  # a hedge may cancel a deviation of any size
                unit = max(unit, 1e-100 * z * model.std.max(initial=0))
            self.capacity, self._scale = capacity / unit, z / unit
            # An item that cannot fit is cut off at twice the capacity, so that no sum overflows.
            self.mean = np.minimum(model.mean / unit, 2)
            own = np.square(np.minimum(z * model.std / unit, 2))
        if self._covariance is not None:
            own = self._covariance.diagonal * self._scale * self._scale
            self._std = model.std * self._scale
        self.diagonal = np.maximum(own, 0)
        # A matrix that is semidefinite only but for rounding can lower a load by this much.
        self._defect = math.sqrt(-np.minimum(own, 0).sum())

    @property
    def is_correlated(self) -> bool:
        return self._covariance is not None

    def s(self, x: Numbers) -> float:
        return math.sqrt(self.diagonal @ x)

    def _shared(self, y: Numbers) -> Reals:
        """R times a vector or a matrix, in the weights' own units."""
        assert self._covariance is not None
        matrix, factor, diagonal = self._covariance[:3]
        product: Reals = (
            matrix @ y - (diagonal * y.T).T if factor is None else factor @ (factor.T @ y)
        )
        return product

    def screen(self, taken: Mask, free: Indices) -> Screen | None:
        """A screen by the true load, less its rounding. None if the chord is all that is needed."""
        if self._covariance is None:
            return None
        parts = np.zeros((len(taken), len(free) + 1))
        parts[free, np.arange(len(free))], parts[:, -1] = 1, taken
        scaled = parts * self._scale
        product = self._shared(scaled) + self._covariance.diagonal[:, None] * scaled
        covariance, mean, std = scaled.T @ product, self.mean @ parts, self._std @ parts

        def may_fit(chosen: Mask) -> Mask:
            x = np.column_stack([chosen, np.ones(len(chosen))])
            variance = ((x @ covariance) * x).sum(axis=1)
            variance -= 8 * (len(taken) + 256) * np.finfo(float).eps * np.square(x @ std)
            fit: Mask = x @ mean + np.sqrt(np.maximum(variance, 0)) <= self.capacity * (1 + MARGIN)
            return fit

        return may_fit

    def cut(self, low: float, high: float, y: Numbers) -> Cut:
        """Holds for each selection that fits and has its s in [low, high]. It is tightest at y."""
        slope = 1 / (low + high) if high > 0 else 0.0
        limit = self.capacity * (1 + MARGIN) + self._defect
        if self._covariance is None:
            return Cut(self.mean + slope * self.diagonal, limit - slope * low * high, True)
        gradient = self._shared(y) * self._scale * self._scale
        # Hedges cancel, so the gradient's rounding is relative to the deviations that go into it.
        size = self._std @ y
        error = 8 * (len(y) + 256) * np.finfo(float).eps * size
        chord = slope * (self.diagonal @ y + low * high)
        norm = math.hypot(chord, math.sqrt(max(float(gradient @ y), 0) + error * size)) or 1.0
        slope *= chord / norm
        spread = slope * self.diagonal + (gradient - error * self._std) / norm
        return Cut(self.mean + spread, limit - slope * low * high, True)


def rule_inequalities(rows: Rows, n: int) -> tuple["csc_array[np.float64]", Reals]:
    """The rows as matrix·x ≤ limit on 0-1 items, with no needlessly large coefficient."""
    from scipy.sparse import csr_array, vstack

    row, matrices, limits = rows.row_of_entries(), [], []
    whole = rows.sums(rows.coefficients != np.floor(rows.coefficients)) == 0
    whole &= rows.sums(np.maximum(rows.coefficients, 0)) <= LARGEST_COUNT
    for coefficients, limit in (rows.coefficients, rows.most), (-rows.coefficients, -rows.least):
        limit = np.where(whole, np.floor(limit), limit)
        # A negative coefficient is clipped to the size that already satisfies its row.
        excess = rows.sums(np.maximum(coefficients, 0)) - limit
        coefficients = np.maximum(coefficients, -np.maximum(excess, 0)[row])
        # A positive one that breaks its row whatever else is taken is clipped to twice the room.
        room = np.maximum(limit - rows.sums(np.minimum(coefficients, 0)), 0)
        coefficients = np.minimum(coefficients, np.where(room > 0, 2 * room, np.inf)[row])
        binding, size = np.flatnonzero(excess > 0), rows.sums(np.abs(coefficients))
        matrices.append(csr_array((coefficients, rows.items, rows.start), (len(limit), n))[binding])
        exact = whole & (size <= LARGEST_COUNT)
        limits.append((limit + np.where(exact, 0, MARGIN * size))[binding])
    return vstack(matrices, format="csc"), np.concatenate(limits)
