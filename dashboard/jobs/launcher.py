"""Starting jobs' processes. It imports none of the model, so that it can get ready while the server loads."""

import multiprocessing
import os
import sys
import threading
from functools import cache
from typing import Any

from core.runtime.environment import env_text
from core.runtime.errors import InputError
from dashboard.host.interpreter import pin_imports
from dashboard.jobs.compiling import compile_solvers

is_ready = threading.Event()


@cache
def context() -> Any:
    """Jobs fork from a quiet process with the solvers loaded. Forking a threaded web worker can hang them."""
    pin_imports()
    method = env_text("CHARGEPLAN_START_METHOD", "spawn" if sys.platform == "win32" else "forkserver")
    if method not in {"spawn", "forkserver"} & set(multiprocessing.get_all_start_methods()):
        raise InputError(f"CHARGEPLAN_START_METHOD must be spawn, or forkserver where there is one, not {method!r}.")
    chosen = multiprocessing.get_context(method)
    entry_points = [
        name for name in ("dashboard.cli", "gunicorn.app.wsgiapp", "celery.__main__") if name in sys.modules
    ]
    chosen.set_forkserver_preload(["dashboard.jobs.preload", *entry_points])
    return chosen


@cache
def get_ready(runs_jobs: bool) -> None:
    """Begin to, and return at once. A web worker that leaves jobs to Celery still needs the solvers compiled."""

    def prepare(launching: Any) -> None:
        try:
            compile_solvers()
            if runs_jobs:
                nothing = launching.Process(target=os.getpid)
                nothing.start()
                nothing.join()
        finally:
            is_ready.set()

    threading.Thread(target=prepare, args=(context(),), daemon=True).start()
