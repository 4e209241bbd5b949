"""Inner loops compiled by numba, and a clock for time limits that stands still while they compile."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Other threads run during a call."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no folder can be written, so every process compiles for itself
        return cast(Function, numba.njit(nogil=True)(function))


def clock() -> float:
    """Seconds, so that a first run gets as much solving done as any other."""
    return time.monotonic() - (_compiling.duration if _compiling.done else 0.0)
