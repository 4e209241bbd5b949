"""Starting further Python processes that run this installation's code, whatever the current folder holds."""

import os
import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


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
