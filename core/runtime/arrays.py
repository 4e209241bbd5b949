"""Names for the arrays that the stages pass around. Their widths vary: large tables use 32 bits or fewer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def sums(index: Ints, values: Floats, size: int) -> Floats:
    """Values added up by index."""
    return np.bincount(index, values, size).astype(float, copy=False)
