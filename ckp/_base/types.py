"""Names for the arrays that the package passes around. All are contiguous."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Wholes: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = NDArray[Any]  # Reals or Wholes
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

BOOL = np.dtype(np.bool_)  # NumPy takes longer over the type `bool`, which a small solve would feel

# Builds a named tuple from all its fields, without the slow constructor that it has in Python.
new_tuple = tuple.__new__
