"""The Celery worker: `celery -A dashboard.jobs.worker worker`. Each task runs one job's process to its end."""

import threading
import time
from contextlib import suppress
from typing import Any

from celery import Celery, bootsteps, signals

from core.runtime.errors import StorageError
from dashboard.host.logs import start_logging
from dashboard.jobs import launcher, process
from dashboard.jobs.records import JobRecords
from dashboard.storage.backend import backend
from dashboard.storage.redis_link import address_and_tls

_address, _tls = address_and_tls(backend().settings.redis_url)
app = Celery("chargeplan", broker=_address)
app.conf.update(
    broker_use_ssl=_tls or None,
    broker_pool_limit=2,  # small hosted plans allow few connections
    accept_content=["json"],
    task_default_queue="chargeplan",
    task_ignore_result=True,
    task_publish_retry_policy={"max_retries": 1},
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 2},
    worker_pool="threads",
    worker_concurrency=int(backend().settings.max_jobs),
    # A worker must not hold jobs that it has not started: they would be lost with it. Late acknowledgement
    # would do that too, but one that falls due while Redis is down crashes the worker.
    worker_disable_prefetch=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
)


class _StayAwake(bootsteps.StartStopStep):
    """Celery's loop does not notice a thread coming free, and would sleep a second before taking the next job."""

    def start(self, consumer: Any) -> None:
        self.tick = consumer.timer.call_repeatedly(0.02, lambda: None)

    def stop(self, consumer: Any) -> None:
        if hasattr(self, "tick"):
            self.tick.cancel()


app.steps["consumer"].add(_StayAwake)


@app.task(name="chargeplan.run_job")
def run_job(job: str, request: Any) -> None:
    records = JobRecords(backend())
    if records.read(job, "wanted") and not records.read(job, "status"):
        process.start(job, request, queued=False).join()


@signals.worker_ready.connect
def _announce(**_: Any) -> None:
    def keep_announcing() -> None:
        while True:
            with suppress(StorageError):
                JobRecords(backend()).beat("workers")
            time.sleep(1)

    start_logging()
    launcher.get_ready(runs_jobs=True)
    launcher.is_ready.wait()
    threading.Thread(target=keep_announcing, daemon=True).start()
