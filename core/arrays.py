"""Names for the arrays that the stages pass around. Their widths vary, so the names are for the reader."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]


def sums(index: Ints, values: Floats, size: int) -> Floats:
    """Values added up by index."""
    return np.bincount(index, values, size).astype(float, copy=False)
