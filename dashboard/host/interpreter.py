"""Starting further Python processes that run this installation's code, whatever the current folder holds."""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

_ROOT = Path(__file__).resolve().parents[2]
_STARTER = "_STARTED_BY_PID"
_CHECK_S = 0.2


def pin_imports() -> None:
    """Keep the current folder off the import path of processes that start from now on.

    A user's own `dashboard.py` or `core/` there would otherwise run in place of ours.
    """
    os.environ["PYTHONSAFEPATH"] = "1"
    folders = [folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    if _ROOT.name not in ("site-packages", "dist-packages") and str(_ROOT) not in folders:
        os.environ["PYTHONPATH"] = os.pathsep.join([str(_ROOT), *folders])


def command_for(module: str) -> list[str]:
    """The command that runs one of our modules."""
    pin_imports()
    return [sys.executable, "-m", module]


def tied_to_this_process() -> dict[str, str]:
    """The environment for a process that calls `end_with_starter`."""
    return {**os.environ, _STARTER: str(os.getpid())}


def end_with_starter() -> None:
    """End this process as soon as the one that started it has ended, even by being killed, if that one asked."""

    def watch(pid: int) -> None:
        with suppress(psutil.NoSuchProcess):
            starter = psutil.Process(pid)
            while starter.is_running() and starter.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_CHECK_S)
        os._exit(1)

    if pid := os.environ.get(_STARTER):
        threading.Thread(target=watch, args=(int(pid),), daemon=True).start()
