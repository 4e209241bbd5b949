"""Inner loops compiled by numba, and a clock for time limits that stands still while they compile."""

import time
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 128  # long sums are kept in this many parts, which any processor adds side by side and rounds alike

_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Other threads run during a call, and 1 / 0 is infinite."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder can be written, so every process compiles for itself
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """For a helper that only compiled loops call, and that makes no array: its calls need count no references."""
    return register_jitable(_nrt=False, error_model="numpy")(function)


def clock() -> float:
    """Seconds, so that a first run gets as much solving done as any other."""
    return time.monotonic() - (_compiling.duration if _compiling.done else 0.0)


def compiled_with(*modules: ModuleType) -> Callable[[Function], Function]:
    """For a function that calls those of other modules. Numba's disk cache would not notice them change."""
    version = zlib.crc32(b"".join(Path(str(module.__file__)).read_bytes() for module in modules))

    def decorate(function: Function) -> Function:
        function.__qualname__ += f"_{version:x}"  # which names its cache files
        return compiled(function)

    return decorate
