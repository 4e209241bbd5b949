"""A job's own process: it waits its turn, reports that it is alive, and stops when unwanted or overdue."""

import logging
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from core.inputs.workspace import MissingExtractError
from core.runtime.errors import ChargeplanError, StorageError
from core.runtime.progress import Progress, listening
from core.runtime.words import Note
from dashboard.host.logs import start_logging
from dashboard.jobs import launcher, tasks
from dashboard.jobs.records import JobRecords
from dashboard.storage.backend import backend
from dashboard.storage.plans import PlanGoneError

log = logging.getLogger(__name__)
_CHECK_S = 0.2


def start(job: str, request: Any, queued: bool) -> Any:
    """Start a job's process. `queued` jobs wait until fewer than the most jobs are ahead of them."""
    process = launcher.context().Process(target=_run, args=(job, request, queued), daemon=True)
    process.start()
    return process


def start_when_ready(job: str, request: Any) -> None:
    """Start a job without keeping a web request waiting for the solvers to compile."""

    def wait_and_start() -> None:
        records = JobRecords(backend())
        with suppress(StorageError):
            while not launcher.is_ready.wait(1) and records.read(job, "wanted"):
                records.beat(job, grace=2)
            if records.read(job, "wanted"):
                start(job, request, queued=True)

    launcher.get_ready(runs_jobs=True)
    if launcher.is_ready.is_set():
        start(job, request, queued=True)
    else:
        threading.Thread(target=wait_and_start, daemon=True).start()


def _run(job: str, request: Any, queued: bool) -> None:
    start_logging()
    records, started = JobRecords(backend()), time.monotonic()
    status: dict[str, Any] = {"id": request.get("id"), "pid": os.getpid()}

    def report(changes: dict[str, Any]) -> None:
        status.update(changes)
        with suppress(StorageError):
            records.write(job, "status", status)

    def report_wait(progress: Progress | None) -> None:
        if progress is None or progress.done is None:
            report({"wait": progress and str(progress)})

    at_work = threading.Event()
    threading.Thread(target=_keep_watch, args=(records, job, at_work), daemon=True).start()
    try:
        report({"stage": "Waiting", "done": 0})
        if queued:
            _wait_for_turn(records, job)
        at_work.set()
        if hasattr(signal, "alarm"):  # in case a library holds the interpreter and starves the watching thread
            signal.alarm(round(records.settings.job_deadline_s) + 30)
        report({"stage": "Starting"})
        with listening(report_wait):
            result = tasks.perform(report, request)
    except ChargeplanError as error:
        result = _refusal(error)
    except MemoryError:
        result = {"error": "The server ran out of memory. Plan a smaller area, or fewer stations."}
    except Exception:
        log.exception("job %s failed", job[:8])
        result = {"error": f"Something went wrong on the server. Its log has the details, under job {job[:8]}."}
    log.info("job %s: %s in %.2f s", job[:8], ascii(result.get("error", "done")), time.monotonic() - started)
    with suppress(StorageError):
        records.finish(job, {"id": status["id"], **result})
    os._exit(0)  # a draft may still be in the making on another thread


def _refusal(error: ChargeplanError) -> dict[str, Any]:
    """An error as the page is sent it, with the button that mends it if there is one."""
    result = {"error": str(error), "retry": not isinstance(error, ValueError), "gone": isinstance(error, PlanGoneError)}
    note = error.args[0] if error.args else None
    if isinstance(error, MissingExtractError):
        note = Note(str(error), "Upload the extract…", see="area.extract")
    if isinstance(note, Note):
        return {**result, "mend": {"remedy": note.remedy, "changes": note.changes, "see": note.see}}
    return result


def _wait_for_turn(records: JobRecords, job: str) -> None:
    tidied = time.monotonic()
    while (waiting := len(records.ahead_of(job)) - records.settings.max_jobs) >= 0:
        time.sleep(0.02 if waiting < 2 else 0.1)
        if time.monotonic() - tidied > 2:
            records.tidy_queue()
            tidied = time.monotonic()


def _keep_watch(records: JobRecords, job: str, at_work: threading.Event) -> None:
    """End the process once its job is unwanted or overdue. Time in the queue, before `at_work`, does not count."""
    seconds = records.settings.job_deadline_s
    beaten, deadline = -float("inf"), float("inf")
    while time.monotonic() < deadline:
        if at_work.is_set():
            deadline = min(deadline, time.monotonic() + seconds)
        with suppress(StorageError):
            if not records.read(job, "wanted"):
                log.info("job %s: no longer wanted", job[:8])
                os._exit(0)
            if time.monotonic() - beaten > 2:
                records.beat(job)
                beaten = time.monotonic()
        time.sleep(_CHECK_S)
    log.warning("job %s: past its deadline", job[:8])
    with suppress(StorageError):
        advice = "Plan a smaller area, or lower the solver's time limit."
        records.finish(
            job, {"error": f"This took longer than the server's limit of {seconds:g} s. {advice}", "retry": True}
        )
    os._exit(0)
