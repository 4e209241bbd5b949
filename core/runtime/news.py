"""Word of slow work deep in the model, such as a download, for whoever waits for it. Silent unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class News(NamedTuple):
    """`headline` says what is going on. `detail` is the part that keeps changing, such as "12 s left"."""

    headline: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.headline} ({self.detail})" if self.detail else self.headline


Listener = Callable[[News | None], None]  # None says that the slow work is over
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def announce(news: News | None) -> None:
    """Tell this thread's listeners."""
    for listener in _listeners.get():
        listener(news)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Hand `listener` all that this thread announces within the block."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
