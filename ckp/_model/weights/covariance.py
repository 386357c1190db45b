"""Validates a covariance matrix S, and finds a large diagonal D for which S − D is semidefinite.

The core bounds D as it does independent weights, so a larger D gives stronger bounds. Each D is
certified by a Cholesky factorisation. `correlated.py` calls this once for a problem.
"""

from typing import Any, NamedTuple

import numpy as np

from ckp._base.checks import array_of, frozen, refuse_any, refuse_non_numbers
from ckp._base.types import Indices, Reals

MAX_MATRIX_ITEMS = 5000

_EPSILON = float(np.finfo(float).eps)
# Entry (i, j) may be off by the sum of these two, so that a matrix in single precision is accepted.
_OWN_ROUNDING = 1e-6  # of σ_i·σ_j
_SHARED_ROUNDING = 1e-13  # of the largest variance


class Covariance(NamedTuple):
    """A ckp_covariance. The covariance S is given as a matrix, or else by a factor."""

    matrix: Reals | None
    factor: Reals | None  # F, with S = F F' + diag(diagonal) and diagonal >= 0
    diagonal: Reals  # S − diag(diagonal) is positive semidefinite

    def restricted(self, items: Indices) -> "Covariance":
        matrix = None if self.matrix is None else frozen(self.matrix[np.ix_(items, items)])
        factor = None if self.factor is None else self.factor[items]
        return Covariance(matrix, factor, self.diagonal[items])

    def scaled(self, by: float) -> "Covariance":
        """The covariance of weights whose deviations are this many times as large.

        This rounds each entry of a matrix once more, which the margin of `_certified` covers.
        """
        if by == 1:
            return self
        matrix = None if self.matrix is None else frozen(self.matrix * by**2)
        factor = None if self.factor is None else self.factor * by
        return Covariance(matrix, factor, self.diagonal * by**2)


def symmetric_matrix(given: Any, n: int) -> Reals:
    """Checks the argument `cov`, and returns a new copy of it that is exactly symmetric."""
    check_matrix_size(n)
    values = array_of("cov", given)
    if values.shape != (n, n) and (n > 0 or values.size > 0):
        raise ValueError(f"cov has shape {values.shape}, but {n} items need ({n}, {n})")
    refuse_non_numbers("cov", values)
    matrix = np.ascontiguousarray(values, float).reshape(n, n)
    refuse_any("cov", matrix, ~np.isfinite(matrix), "must be finite")
    refuse_any("cov", matrix, np.abs(matrix) > 1e300, "must be below 1e300; use larger units")
    if np.array_equal(matrix, matrix.T):
        return matrix.copy()
    scale = np.sqrt(np.abs(matrix.diagonal()))
    allowed = _OWN_ROUNDING * np.outer(scale, scale) + _SHARED_ROUNDING * scale.max() ** 2
    wrong = np.abs(matrix - matrix.T) > allowed
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        raise ValueError(
            f"cov is not symmetric: cov[{i}, {j}] is {matrix[i, j]} "
            f"but cov[{j}, {i}] is {matrix[j, i]}"
        )
    return np.ascontiguousarray((matrix + matrix.T) / 2)


def check_matrix_size(n: int) -> None:
    if n > MAX_MATRIX_ITEMS:
        raise ValueError(
            f"a covariance matrix can have at most {MAX_MATRIX_ITEMS:,} items, not {n:,}; "
            "Problem.from_samples has no such limit with fewer observations than items"
        )


def analyse(matrix: Reals) -> Covariance | None:
    """Finds the diagonal part of the matrix, one block of correlated items at a time.

    Returns None if the matrix is diagonal, and raises if it is not a covariance.
    """
    variance = matrix.diagonal()
    floor = _SHARED_ROUNDING * variance.max(initial=0)
    if (variance < -floor).any():
        j = variance.argmin()
        raise ValueError(f"cov[{j}, {j}] is {variance[j]}, but a variance must not be negative")
    if np.count_nonzero(matrix) == np.count_nonzero(variance):
        return None

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    diagonal = variance.copy()  # all of it, for an item that is correlated with no other
    linked = matrix != 0
    block_of = np.zeros(len(matrix), int)
    if not linked[0].all():  # otherwise the first item links all into one block
        block_of = connected_components(csr_array(linked), directed=False)[1]
    for block in np.flatnonzero(np.bincount(block_of) > 1):
        items = np.flatnonzero(block_of == block)
        part = matrix if len(items) == len(matrix) else matrix[np.ix_(items, items)]
        independent = _independent_part(part)
        diagonal[items] = _shortfall(part, items, floor) if independent is None else independent
    return Covariance(matrix, None, diagonal)


def _cholesky(matrix: Reals, diagonal: Reals | float = 0.0) -> Reals | None:
    """The factor of matrix − diag(diagonal), or None if that is not positive definite."""
    from scipy.linalg.lapack import dpotrf

    shifted = matrix.copy()
    shifted.flat[:: len(matrix) + 1] -= diagonal
    factor, failed = dpotrf(shifted.T, lower=True, overwrite_a=True)
    return None if failed else factor


def _certified(matrix: Reals, diagonal: Reals) -> Reals | None:
    """Returns a diagonal that provably leaves the matrix semidefinite, or None if this one fails.

    It is `diagonal`, less the error that a successful Cholesky factorisation can hide.
    The error in entry (i, j) is at most (n + 1)·ε·σ_i·σ_j (Higham, Accuracy and Stability of
    Numerical Algorithms, section 10.1), so n times that on the diagonal outweighs it.
    """
    if _cholesky(matrix, diagonal) is None:
        return None
    error = (len(matrix) + 2) ** 2 * _EPSILON
    certain: Reals = diagonal - error * (np.abs(matrix.diagonal()) + np.abs(diagonal))
    return certain


def _independent_part(matrix: Reals) -> Reals | None:
    """A large diagonal that leaves the matrix semidefinite, or None if the matrix is singular.

    It is a multiple of each item's variance given all the others. For a few common factors plus
    independent noise, that is nearly the noise itself.
    """
    from scipy.linalg.lapack import dpotri

    std = np.sqrt(np.maximum(matrix.diagonal(), 0))
    factor = _cholesky(matrix) if std.all() else None
    if factor is None or (factor.diagonal() < 1e-5 * std).any():
        return None
    precision = dpotri(factor / std[:, None], lower=True)[0]  # of the correlations; lower half only
    if not np.isfinite(precision).all():
        return None
    conditional = 1 / np.sqrt(precision.diagonal())
    precision *= np.outer(conditional, conditional)
    largest = np.linalg.eigvalsh(precision)[-1]
    # The conditional variances over that eigenvalue are the most that can be taken. Try just less.
    for share in 1 - 1e-6, 0.99:
        # Rounded down to 24 bits, so that interchangeable items get the very same entry.
        mantissa, exponent = np.frexp(np.square(conditional * std) * (share / largest))
        found = _certified(matrix, np.ldexp(np.floor(mantissa * 2**24), exponent - 24))
        if found is not None:
            return found
    return None


def _shortfall(matrix: Reals, items: Any, floor: float) -> Reals:
    """For a singular matrix: a negative diagonal, of rounding size, that makes it semidefinite.

    Raises if no such diagonal does, because the matrix is then not a covariance.
    """
    variance = np.abs(matrix.diagonal())
    tiny = float(np.finfo(float).tiny)
    # Try ever larger allowances, each as a share of an item's variance plus a common amount.
    for own, shared in (8 * len(matrix) * _EPSILON, tiny), (1e-10, floor), (_OWN_ROUNDING, floor):
        scale = max(1.0, np.sqrt(len(matrix))) if shared > tiny else 1.0
        found = _certified(matrix, -scale * (own * variance + shared))
        if found is not None:
            return found

    std = np.sqrt(variance + floor)
    excess = np.abs(matrix) - np.outer(std, std) * (1 + _OWN_ROUNDING)
    if excess.max() > 0:
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        raise ValueError(
            f"cov is not a covariance matrix (not positive semidefinite): "
            f"cov[{items[i]}, {items[j]}] is {matrix[i, j]}, which is a correlation outside [-1, 1]"
        )
    raise ValueError(
        "cov is not a covariance matrix (not positive semidefinite): it has the eigenvalue "
        f"{np.linalg.eigvalsh(matrix)[0]:.3g}, so some mix of the items has a negative variance"
    )
