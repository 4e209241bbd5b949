"""A download's own process, which outlives the job that asked for it.

It starts afresh and is not forked, because on macOS a forked process can crash when it looks up a proxy or a host.
"""

import pickle
import subprocess
import sys
import threading

from core.inputs.osm.downloads import Order
from dashboard.host.interpreter import command_for
from dashboard.host.logs import start_logging


def detach(order: Order) -> None:
    """Start the process, and return at once."""
    process = subprocess.Popen(command_for("dashboard.storage.downloader"), stdin=subprocess.PIPE)
    assert process.stdin
    threading.Thread(target=process.wait, daemon=True).start()
    with process.stdin as pipe:
        pickle.dump(order, pipe)


def _carry_out_order() -> None:
    from dashboard.storage.backend import backend  # which imports `detach` from here

    start_logging()
    backend().workspace.downloads.carry_out(pickle.load(sys.stdin.buffer))


if __name__ == "__main__":
    _carry_out_order()
