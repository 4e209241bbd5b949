"""Names for the array types that the stages pass around, and how their inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile to machine code on first use, kept on disk. Other threads run meanwhile."""
    import numba

    return cast(Function, numba.njit(cache=True, nogil=True)(function))


def sums(index: Ints, values: Floats, size: int) -> Floats:
    """Values added up by index."""
    return np.bincount(index, values, size).astype(float, copy=False)
