"""`python -m dashboard.warmup` compiles the solvers ahead of the first start."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from dashboard.host.interpreter import command_for, end_with_starter, tied_to_this_process
from dashboard.host.memory import as_many_as_fit
from dashboard.jobs.compiling import note_compiled
from dashboard.jobs.warmup import PATHS, warm_up


def _in_a_process(path: str) -> int:
    return subprocess.run([*command_for("dashboard.warmup"), path], env=tied_to_this_process(), check=False).returncode


if __name__ == "__main__":
    end_with_starter()
    if sys.argv[1:]:
        warm_up(*sys.argv[1:])
    else:
        with ThreadPoolExecutor(as_many_as_fit(2)) as pool:
            if any(list(pool.map(_in_a_process, PATHS))):
                sys.exit("The solvers could not be compiled.")
        note_compiled()
