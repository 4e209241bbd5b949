"""Talking to the person at the command line."""

import sys
import threading
import time

from core.runtime.errors import InputError
from core.runtime.progress import Progress


def tell(message: str) -> None:
    """To standard error, without the control characters that a stranger's text could steer a terminal with."""
    print("".join(char if char.isprintable() else " " for char in message), file=sys.stderr)


class WaitLines:
    """Prints a wait, such as a download, once it has lasted a moment, and then how it is going every few seconds."""

    FIRST_S, CHECK_S, REPEAT_S = 0.5, 0.2, 5

    def __init__(self) -> None:
        self._latest: Progress | None = None
        self._over = threading.Event()

    def __call__(self, progress: Progress | None) -> None:
        if progress and progress.done is not None:
            return
        if progress is None:
            self._over.set()
        elif self._latest is None:
            self._over = threading.Event()
            threading.Thread(target=self._keep_telling, args=(self._over,), daemon=True).start()
        self._latest = progress

    def _keep_telling(self, over: threading.Event) -> None:
        told, told_at = Progress(""), 0.0
        while not over.wait(self.CHECK_S if told_at else self.FIRST_S):
            progress = self._latest or told
            if progress.headline != told.headline or (progress != told and time.monotonic() - told_at > self.REPEAT_S):
                tell(str(progress))
                told, told_at = progress, time.monotonic()


def pairs(items: list[str], flag: str) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} needs a name, then =, then a value; {item!r} has no =.")
    return {key.strip(): value for key, _, value in (item.partition("=") for item in items)}
