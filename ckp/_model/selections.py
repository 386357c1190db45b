"""Many selections at once, such as the bins of a packing, in the form of a sparse matrix.

Packing hands these to the weight models, to measure all its bins in one call.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Reals


class Selections(Protocol):
    """Selection k holds `items[start[k]:start[k + 1]]`, with an entry for each copy.

    None of them is empty. The weight models take these wherever they take one selection.
    """

    @property
    def start(self) -> NDArray[np.int32]: ...

    @property
    def items(self) -> NDArray[np.int32]: ...

    def __len__(self) -> int: ...

    def entries(self, k: int) -> NDArray[np.int32]:
        """The item of each copy in selection k."""

    def totals(self, values: NDArray[Any]) -> Reals:
        """Each selection's total of a value that is given for each item."""
