"""Sharing work between threads, which pays where it is compiled."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

THREADS = 2  # fixed, so that work is split alike on every machine


def in_threads(work: Callable[[Part], Result], parts: Iterable[Part], ahead: int = THREADS) -> Iterator[Result]:
    """The results in order. At most `ahead` more are worked on, and held in memory, before they are wanted."""
    with ThreadPoolExecutor(THREADS) as pool:
        started: deque[Future[Result]] = deque()
        for part in parts:
            started.append(pool.submit(work, part))
            if len(started) > ahead:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
