"""Compiling the solvers once, in a process of its own, which gives its memory back. It imports none of the model."""

import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

from dashboard.host.interpreter import command_for, tied_to_this_process

_MODEL = Path(__file__).resolve().parents[2] / "core"


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _processor() -> list[str]:
    """The processor that numba compiles for. It uses nothing that it compiled for another."""
    from llvmlite import binding

    found = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # not every system tells
        found.append(binding.get_host_cpu_features().flatten())
    return [*found, *(os.environ.get(f"NUMBA_{name}", "") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"))]


@cache
def _stamp() -> Path | None:
    """The file that notes that this very code is compiled for this processor, or None if no folder can be written.

    It is in the first folder that can be written, because numba reads no cache that it cannot write to.
    """
    files = [(file.name, file.stat().st_mtime_ns) for file in sorted(_MODEL.rglob("*.py"))]
    name = hashlib.sha256(repr((_MODEL, files, sys.version, version("numba"), _processor())).encode()).hexdigest()[:16]
    chosen = [Path(folder)] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    folders = [*chosen, _MODEL / "runtime" / "__pycache__", platformdirs.user_cache_path("numba")]
    return next((folder / f"compiled-{name}" for folder in folders if _can_write(folder)), None)


def is_compiled() -> bool:
    """Whether numba's cache holds the solvers, ready for this machine."""
    stamp = _stamp()
    return stamp is not None and stamp.exists()


def note_compiled() -> None:
    """Record that the solvers are compiled."""
    if stamp := _stamp():
        with suppress(OSError):
            stamp.touch()


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Hold a lock that gunicorn's workers share."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with Path(__file__).open("rb") as file:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def compile_solvers() -> None:
    """Compile the solvers unless that is done. If it fails, each process compiles what it needs."""
    if not is_compiled():
        with _one_at_a_time():
            if not is_compiled():
                subprocess.run(command_for("dashboard.warmup"), env=tied_to_this_process(), check=False)
