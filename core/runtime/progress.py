"""Progress of slow work, for whoever waits for it. The model announces it, and is silent unless someone listens.

Work is named by `stage` blocks, which nest. Code inside one says how far it is with `report_done`, and need not know
what part of the whole it is.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Progress(NamedTuple):
    """What is going on, and how far it is."""

    headline: str
    detail: str = ""  # the part that keeps changing, such as "12 s left"
    done: float | None = None  # the share of the whole work; None during a wait of unknown length, such as a download

    def __str__(self) -> str:
        return f"{self.headline} ({self.detail})" if self.detail else self.headline


class _Stage(NamedTuple):
    headline: str
    start: float
    end: float

    def at(self, share: float) -> float:
        return self.start + share * (self.end - self.start)


Listener = Callable[[Progress | None], None]  # None says that a wait is over
_WHOLE = _Stage("", 0, 1)
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_stage: ContextVar[_Stage] = ContextVar("stage", default=_WHOLE)


def announce(progress: Progress | None) -> None:
    """Tell this thread's listeners."""
    for listener in _listeners.get():
        listener(progress)


def report_done(share: float) -> None:
    """Announce that this share of the present stage is done."""
    current = _stage.get()
    announce(Progress(current.headline, done=current.at(share)))


@contextmanager
def stage(start: float, end: float, headline: str = "") -> Iterator[None]:
    """Make the block this span of the stage around it. With no headline, it keeps that stage's."""
    outer = _stage.get()
    token = _stage.set(_Stage(headline or outer.headline, outer.at(start), outer.at(end)))
    try:
        report_done(0)
        yield
    finally:
        _stage.reset(token)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Hand `listener` all that this thread announces within the block."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


@contextmanager
def following_stages(callback: Callable[[str, float], None] | None) -> Iterator[None]:
    """Call `callback`, if there is one, with each headline and share done that is announced within the block."""

    def listener(progress: Progress | None) -> None:
        if callback and progress and progress.done is not None:
            callback(progress.headline, progress.done)

    with listening(listener):
        yield
