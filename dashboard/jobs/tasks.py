"""The work that jobs do: making a plan, making an analysis or an export of one, and reading an upload."""

import json
import logging
import threading
from collections.abc import Callable
from typing import Any

import core
from core.results.plan import Plan
from core.runtime.errors import ChargeplanError, InputError
from core.runtime.limits import check_limit
from core.runtime.progress import following_stages
from core.scenario.io import parse_untrusted
from dashboard.messages import AnalysisRequest, ExportRequest, FileRequest, checked
from dashboard.replies import payloads
from dashboard.storage import analyses, downloads, plans
from dashboard.storage.backend import backend

log = logging.getLogger(__name__)
Report = Callable[[dict[str, Any]], None]
_DRAFT_AFTER_S = 0.6
_NODES_OF_A_CITY = 1_000


def perform(report: Report, request: Any) -> dict[str, Any]:
    """The body of every background callback."""
    match request:
        case {"task": "plan", "scenario": scenario}:
            return _plan(report, scenario, request.get("shown"))
        case {"task": "analysis"}:
            asked = checked(AnalysisRequest, request)
            with following_stages(lambda _, done: report({"done": done})):
                analyses.make(asked.analysis, asked)
            return {}
        case {"task": "export", "file": file}:
            name = downloads.checked_name(file)
            with following_stages(lambda _, done: report({"done": done})):
                return {"download": downloads.make(checked(ExportRequest, request), name)}
        case {"task": "file"}:
            from dashboard.jobs.uploads import read_upload  # its libraries would weigh on every other job

            return read_upload(checked(FileRequest, request))
    raise InputError("The request names no task. Reload the page.")


def _publish_roads(plan: Plan) -> None:
    network = plan.study.network
    backend().workspace.cache.remember(f"roads/{plans.roads_key(network)}", lambda: payloads.roads(network))


def _publish(plan: Plan) -> str:
    """A city's job also writes the page's reply. A small plan's is quicker in a web worker, which is warm."""
    _publish_roads(plan)
    if plan.study.network.nodes < _NODES_OF_A_CITY:
        return plans.keep(plan)
    _ = plan.use, plan.ranges  # so that no web request has to work them out
    key = plans.keep(plan)
    backend().workspace.cache.set(f"reply/{key}", payloads.plan_with_state(plan, plan.state(())))
    return key


def _plan(report: Report, data: Any, shown: Any) -> dict[str, Any]:
    """`shown` is the key of the plan on screen, if there is one."""
    check_limit("scenario_mb", len(json.dumps(data)) / 1e6)
    # The name and the outage are applied when the plan is shown, so changing them makes no new one.
    scenario = parse_untrusted(data).model_copy(update={"name": "", "outage": ()})
    if made := plans.made_before(scenario):
        key, plan = made
        _publish_roads(plan)
        return {"plan": key}
    timers: list[threading.Timer] = []

    def show(make_draft: Callable[[], Plan]) -> None:
        try:
            report({"draft": _publish(make_draft())})
        except ChargeplanError as error:
            log.info("no draft: %s", error)

    def on_draft(make_draft: Callable[[], Plan]) -> None:
        timers.append(threading.Timer(_DRAFT_AFTER_S, show, [make_draft]))
        timers[-1].start()

    def progress(stage: str, done: float) -> None:
        if (stage, round(done, 2)) not in said:
            for timer in timers:
                timer.cancel()
            said.add((stage, round(done, 2)))
            report({"stage": stage, "done": done})

    said: set[tuple[str, float]] = set()
    plan = core.plan(
        scenario,
        backend().workspace,
        progress=progress,
        on_draft=on_draft,
        on_first=lambda first: report({"draft": _publish(first)}),
        shown=plans.stations_for(scenario, shown),
    )
    key = _publish(plan)
    plans.keep_for_links(plan, key)
    return {"plan": key}
