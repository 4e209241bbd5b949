"""What every process can know about a job, as JSON records that expire.

wanted   kept fresh by the page's polls; the job stops when it is gone (cancelled, superseded, tab closed)
alive    kept fresh by the job; when it is gone, the job is dead
status   its progress; absent until it has started
result   what it came to
"""

import json
import time
from collections.abc import Callable
from typing import Any

from core.runtime.errors import LimitError
from dashboard.storage.backend import Backend

SILENCE_S = 10  # a job or worker that has not been heard from for this long is dead
_UNWATCHED_S = 90  # browsers poll from a hidden tab as seldom as once a minute
_KEPT_S = 3600


class JobRecords:
    def __init__(self, backend: Backend) -> None:
        self.store, self.settings = backend.jobs, backend.settings

    def read(self, job: str, record: str) -> Any:
        try:
            return json.loads(self.store.get(f"{job}/{record}") or "null")
        except (ValueError, TypeError):
            return None

    def write(self, job: str, record: str, value: Any, expire_s: float = _KEPT_S) -> None:
        self.store.set(f"{job}/{record}", json.dumps(value).encode(), expire_s)

    def beat(self, job: str, grace: float = 1) -> None:
        self.write(job, "alive", True, grace * SILENCE_S)

    def submit(self, job: str, channel: str, number: int) -> None:
        """Join the queue, in place of the same page's earlier job of this kind, even if that one arrives later."""
        self.write(job, "wanted", time.time(), _UNWATCHED_S)
        self.beat(job, grace=6)  # a web worker's first job waits for the model to load
        rivals: list[Any] = []

        def newest(latest: bytes | None) -> bytes:
            rivals[:] = sorted([[number, job], json.loads(latest)] if latest else [[number, job]])
            return json.dumps(rivals[-1]).encode()

        self.store.update(f"{channel}/latest", newest, _KEPT_S)
        for _, earlier in rivals[:-1]:
            self.cancel(earlier)
        if rivals[-1][1] != job:
            return
        most = self.settings.max_jobs + self.settings.max_queue
        if job not in self._change_queue(lambda queue: queue if len(queue) >= most else [*queue, job], tidy_from=most):
            raise LimitError(
                "The server is busy with other planners' work, and its queue is full. Try again in a minute."
            )

    def watch(self, job: str) -> None:
        if (since := self.read(job, "wanted")) and abs(time.time() - since) > 10:
            self.write(job, "wanted", time.time(), _UNWATCHED_S)

    def cancel(self, job: str) -> None:
        if self.read(job, "wanted"):
            self.store.delete(f"{job}/wanted")
            self._leave(job)

    def finish(self, job: str, result: dict[str, Any]) -> None:
        self.write(job, "result", result, 2 * _UNWATCHED_S)
        self._leave(job)

    def is_alive(self, job: str) -> bool:
        """Or else waiting for a Celery worker that is."""
        return bool(self.read(job, "alive") or (not self.read(job, "status") and self.read("workers", "alive")))

    def ahead_of(self, job: str) -> list[str]:
        queue = self.read("queue", "jobs") or []
        return queue[: queue.index(job)] if job in queue else []

    def tidy_queue(self) -> None:
        self._change_queue(list, tidy_from=0)

    def _leave(self, job: str) -> None:
        self._change_queue(lambda queue: [other for other in queue if other != job])

    def _change_queue(self, change: Callable[[list[str]], list[str]], tidy_from: float = float("inf")) -> list[str]:
        def changed(_: bytes | None) -> bytes:
            queue = self.read("queue", "jobs") or []
            if len(queue) >= tidy_from:
                queue = [job for job in queue if self.read(job, "wanted") and self.is_alive(job)]
            return json.dumps(change(queue)).encode()

        return json.loads(self.store.update("queue/jobs", changed, _KEPT_S))
