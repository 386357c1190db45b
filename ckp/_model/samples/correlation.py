"""Estimates how the items of a table vary together. `weights/estimated.py` builds on this."""

import numpy as np

from ckp._base.types import Reals
from ckp._model.samples.table import SampleTable

_MOST_PAIRED_ITEMS = 5000  # beyond this, the rows that two items share are not counted exactly


def correlation_factor(table: SampleTable, scale: Reals) -> tuple[Reals, Reals]:
    """Returns diag(scale)·U and r ≥ 0, such that U U' + diag(r) is the correlation matrix.

    U has a row for each item, and no more columns than the table has rows.
    """
    if not table.has_gaps:
        # An item with no residuals here may still have a deviation, from the fallback of a fold.
        return _residuals_of_length(table, scale), (table.observations < 2).astype(float)
    factor = _nearest_semidefinite(table, _residuals_of_length(table, 1.0))
    lengths = np.einsum("ij,ij->i", factor, factor)
    factor *= (scale / np.sqrt(np.maximum(lengths, 1)))[:, None]
    return factor, np.maximum(1 - lengths, 0)


def best_shrinkage(table: SampleTable) -> float:
    """The share of every correlation to take away, for the least expected squared error.

    It is Σ var(r) / Σ r² over the sample correlations r (Schäfer and Strimmer 2005). Both sums come
    from the smaller of the two Gram matrices, so with few rows no n × n matrix is formed.
    """
    unit = _residuals_of_length(table, 1.0)
    items, rows = unit.shape
    gram = unit @ unit.T if items < rows else unit.T @ unit
    signal = np.vdot(gram, gram) - np.count_nonzero(table.std)
    squares = np.square(unit, out=unit)
    products = np.square(squares.sum(axis=0)).sum() - np.vdot(squares, squares)
    noise = (table.size * products - signal) / (table.size - 1)
    # Two rows make every correlation ±1, and show no noise in it. The floor covers such cases.
    least = 1 / (table.size - 1) ** 2
    return float(np.clip(noise / signal, least, 1)) if signal > 1e-9 else 1.0


def _residuals_of_length(table: SampleTable, wanted: Reals | float) -> Reals:
    """Scales each item's residuals. At length 1 and without gaps, products are correlations."""
    length = table.std * np.sqrt(np.maximum(table.observations - 1, 1))
    residuals = table.residuals()
    residuals *= (wanted / np.where(length > 0, length, np.inf))[:, None]
    return residuals


def _nearest_semidefinite(table: SampleTable, unit: Reals) -> Reals:
    """A factor of the pairwise correlations of a table with gaps.

    Each pair has its own rows, so those correlations need not be semidefinite. They are projected
    onto the semidefinite matrices of the same trace. Unlike dropping the negative eigenvalues, that
    adds no variance, and it leaves a strong common factor nearly whole.

    With fewer rows than items, the eigenvectors are sought among the combinations of the rows (the
    Rayleigh–Ritz method), which keeps the factor as small as the table.
    """
    items, rows = unit.shape
    basis = np.linalg.qr(unit)[0] if rows < items else np.eye(items)
    values, vectors = np.linalg.eigh(basis.T @ _pairwise_correlations_times(table, unit, basis))
    values, vectors = values[::-1], vectors[:, ::-1]
    # Lower all eigenvalues by the one amount at which the positive ones add up to the trace.
    amounts = (values.cumsum() - np.count_nonzero(table.std)) / np.arange(1, len(values) + 1)
    values = values - max(amounts.max(), 0)
    kept = max(int(np.count_nonzero(values > 0)), 1)
    factor: Reals = basis @ (vectors[:, :kept] * np.sqrt(np.maximum(values[:kept], 0)))
    return factor


def _pairwise_correlations_times(table: SampleTable, unit: Reals, basis: Reals) -> Reals:
    """The matrix of correlations, each from the rows that its pair shares, times the basis."""
    degrees = np.maximum(table.observations - 1, 1)
    if len(unit) <= _MOST_PAIRED_ITEMS:
        shown = (~np.isnan(table.columns)).astype(float)
        standard = unit * np.sqrt(degrees)[:, None]
        correlations = (standard @ standard.T) / np.maximum(shown @ shown.T - 1, 1)
        product: Reals = np.clip(correlations, -1, 1) @ basis
        return product
    # If the gaps fall at random, a pair shares the product of its items' shares of the rows.
    share = degrees / (table.size - 1)
    scaled = unit / np.sqrt(share)[:, None]
    excess_diagonal = (1 / share - 1) * (table.std > 0)
    estimate: Reals = scaled @ (scaled.T @ basis) - excess_diagonal[:, None] * basis
    return estimate
