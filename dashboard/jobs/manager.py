"""Dash's background callbacks on our jobs.

The stock managers leave a page waiting when a job is killed or a worker dies, hold the cache lock while they
kill, and have no queue. This one keeps its records in diskcache, or in Redis with Celery to start the jobs,
and always gives the page an answer.
"""

import logging
import time
from contextlib import suppress
from typing import Any

import psutil
from dash.background_callback.managers import BaseBackgroundCallbackManager

from core.runtime.errors import ChargeplanError, StorageError
from core.runtime.storage import digest
from dashboard.jobs import launcher, process
from dashboard.jobs.compiling import is_compiled
from dashboard.jobs.records import JobRecords
from dashboard.storage.backend import Backend

log = logging.getLogger(__name__)
# Dash polls for ever if a job has no handle, so one that cannot start gets its reason as the handle.
_REFUSED = "refused-"


class JobManager(BaseBackgroundCallbackManager):
    """Every background callback is `tasks.perform`. A job's id is its cache key."""

    def __init__(self, backend: Backend) -> None:
        self.records, self.on_celery = JobRecords(backend), bool(backend.settings.redis_url)
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> None:
        """Nothing but the request crosses to the job's process."""

    def call_job_fn(self, key: str, job_fn: None, args: Any, context: Any) -> str:
        request = args[0] if isinstance(args[0], dict) else {}
        number = request["id"] if isinstance(request.get("id"), int) else 0
        try:
            self.records.submit(key, digest(request.get("channel", key)), number)
            if request.get("only_changes"):
                self.records.write(key, "told", {})
            self._start(key, request)
        except ChargeplanError as error:
            return _REFUSED + str(error).encode().hex()
        except Exception:
            log.exception("job %s could not start", key[:8])
            self.terminate_job(key)
            return _REFUSED + b"The server could not start the work.".hex()
        return key

    def _start(self, job: str, request: Any) -> None:
        if self.on_celery:
            from dashboard.jobs.worker import run_job

            self.records.beat(job)
            run_job.delay(job, request)
        else:
            process.start_when_ready(job, request)

    def get_progress(self, key: str) -> list[dict[str, Any]] | None:
        """A request with `only_changes` gets no repeats, as each report makes Dash visit every component."""
        with suppress(StorageError):
            self.records.watch(key)
            status = self.records.read(key, "status") or {"stage": "Waiting", "done": 0}
            if status["stage"] == "Waiting":
                ahead = len(self.records.ahead_of(key))
                busy = ahead >= self.records.settings.max_jobs
                status["stage"] = f"Waiting in the queue, {ahead} ahead" if busy else self._starting()
            # The clock shows the page that the server still answers, and repeats a report that was lost.
            report = {**status, "stage": status.get("wait") or status["stage"], "pid": None, "clock": int(time.time())}
            if (told := self.records.read(key, "told")) is None:
                return [report]
            if report != told:
                self.records.write(key, "told", report)
                return [report]
        return None

    def _starting(self) -> str:
        if self.on_celery or launcher.is_ready.is_set():
            return "Starting"
        return "Loading the solvers" if is_compiled() else "Preparing the solvers: about a minute, this once"

    def get_result(self, key: str, job: str | None) -> Any:
        if job and job.startswith(_REFUSED):
            return {"error": bytes.fromhex(job.removeprefix(_REFUSED)).decode(), "retry": True}
        try:
            running = self._is_running(key)  # asked first: a job writes its result before it ends
            if result := self.records.read(key, "result"):
                return result
            if running:
                return self.UNDEFINED
            no_worker = (
                self.on_celery and self.records.read(key, "wanted") and not self.records.read("workers", "alive")
            )
            self.records.cancel(key)
        except StorageError as error:
            return {"error": str(error), "retry": True}
        cause = "No worker is running on the server" if no_worker else "The work was interrupted on the server"
        return {"error": f"{cause}, so it did not finish.", "retry": True}

    def _is_running(self, job: str) -> bool:
        if not (self.records.read(job, "wanted") and self.records.is_alive(job)):
            return False
        status = self.records.read(job, "status")
        return self.on_celery or not status or psutil.pid_exists(status["pid"])

    def job_running(self, job: str) -> bool:
        """`get_result` answers for dead jobs too, so Dash never has to end a poll in silence."""
        return True

    def terminate_job(self, job: str | None) -> None:
        if job and not job.startswith(_REFUSED):
            with suppress(StorageError):
                self.records.cancel(job)

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}
