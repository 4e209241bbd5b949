"""Compiling the solvers once, in a process of its own, which gives its memory back. It imports none of the model."""

import atexit
import hashlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

from dashboard.host.interpreter import command_for

_MODEL = Path(__file__).resolve().parents[2] / "core"


@cache
def _stamps() -> list[Path]:
    """Where it is noted that this very code is compiled: in the first that can be written, as numba's cache is."""
    files = [(file.name, file.stat().st_mtime_ns) for file in sorted(_MODEL.rglob("*.py"))]
    name = hashlib.sha256(repr((_MODEL, files, sys.version, version("numba"))).encode()).hexdigest()[:16]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    usual = [_MODEL / "runtime" / "__pycache__", platformdirs.user_cache_path("numba")]
    return [folder / f"compiled-{name}" for folder in ([Path(chosen)] if chosen else usual)]


def is_compiled() -> bool:
    return any(stamp.exists() for stamp in _stamps())


def note_compiled() -> None:
    for stamp in _stamps():
        with suppress(OSError):
            stamp.parent.mkdir(parents=True, exist_ok=True)
            stamp.touch()
            return


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Among gunicorn's workers."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with Path(__file__).open("rb") as file:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def compile_solvers() -> None:
    """If it fails, each process compiles what it needs, and reports its own errors."""
    if not is_compiled():
        with _one_at_a_time():
            if not is_compiled():
                process = subprocess.Popen(command_for("dashboard.warmup"))
                atexit.register(process.terminate)  # or it would outlive a server that is stopped early
                process.wait()
