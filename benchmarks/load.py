"""Twenty planners plan, switch a station off and export, without pause, for two minutes, on loopback."""

import csv
import io
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks import Line, plan, timed
from tests.support.client import Client
from tests.support.servers import Redis, Server, Worker

PLANNERS, SECONDS, ALONE_SECONDS, MOST_ROUNDS = 20, 120, 10, 2000


def _planner(url, number, until, arrivals_today):
    """No two rounds of any planners have the same demand, so an answer shows whose it is."""
    client, times = Client(url), []
    for turn in range(MOST_ROUNDS):
        if time.monotonic() > until:
            break
        count, share = 4 + number, 20 + number * 3 + turn / 1000
        scenario = {"siting": {"goal": "count", "count": count}, "demand": {"ev_share_pct": share}}

        def make(scenario=scenario):
            key = client.plan(scenario)["plan"]
            return key, [each["station_id"] for each in client.api("plan", plan=key).json()["plan"]["stations"]]

        (key, ids), plan_s = timed(make)
        state, toggle_s = timed(lambda key=key, ids=ids: client.api("state", plan=key, outage=ids[:1]).json())
        export, export_s = timed(lambda key=key: client.api("export/stations.csv", plan=key))
        rows = list(csv.DictReader(io.StringIO(export.content.decode("utf-8-sig"))))
        assert (len(rows), state["off"]) == (count, ids[:1])
        assert abs(sum(float(row["arrivals_n0"]) for row in rows) - arrivals_today * share / 30) < 2e-3
        times.append((plan_s, toggle_s, export_s))
    return times


def _memory_gb(processes):
    total = 0
    for member in (member for process in processes for member in process.family()):
        with suppress(psutil.Error):
            total += member.memory_full_info().pss
    return total / 1e9


def twenty_planners():
    arrivals = plan("helsinki", 4).study.arrivals.sum()
    for manager in ("diskcache", "Celery"):
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            processes, settings = [], {}
            if manager == "Celery":
                redis = stack.enter_context(Redis(Path(folder) / "redis"))
                processes, settings = (
                    [stack.enter_context(Worker(Path(folder) / "worker", redis))],
                    {"REDIS_URL": redis.url},
                )
            server = stack.enter_context(Server(Path(folder) / "web", gunicorn=True, **settings))
            _planner(server.url, PLANNERS + 1, time.monotonic() + 5, arrivals)
            alone = np.median(_planner(server.url, PLANNERS, time.monotonic() + ALONE_SECONDS, arrivals), axis=0)
            until, memory = time.monotonic() + SECONDS, []
            with ThreadPoolExecutor(PLANNERS) as pool:
                work = [pool.submit(_planner, server.url, number, until, arrivals) for number in range(PLANNERS)]
                while time.monotonic() < until - 5:
                    time.sleep(4)
                    memory.append(_memory_gb([server, *processes]))
            times = np.vstack([each.result() for each in work])  # any error, stuck job or wrong answer is raised here
        for step, one, (median, slow) in zip(
            ("plan", "toggle", "sizing CSV"), alone, np.percentile(times, [50, 95], axis=0).T, strict=True
        ):
            measured = f"median {1000 * median:.0f} ms ({median / one:.1f}x), "
            measured += f"95th percentile {1000 * slow:.0f} ms ({slow / one:.1f}x)"
            yield Line(f"{manager}, {step}: 20 planners against one ({1000 * one:.0f} ms)", measured)
        quarters = [np.median(part) for part in np.array_split(memory, 4)]
        measured = (
            f"{len(times)} rounds, no errors; memory by quarter {' / '.join(f'{each:.2f}' for each in quarters)} GB"
        )
        yield Line(f"{manager}, two minutes", measured, "levels off", quarters[3] <= 1.1 * quarters[1])


def large_exports():
    """The workbook and the report are jobs, as the page asks for them. Each is made once, for a plan of its own."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        client, seconds = Client(server.url), {"plan": [], "plan.xlsx": [], "report.html": []}
        for share in range(20, 27):
            scenario = {"siting": {"goal": "count", "count": 10}, "demand": {"ev_share_pct": share}}
            made, plan_s = timed(lambda scenario=scenario: client.plan(scenario))
            seconds["plan"].append(plan_s)
            for file in ("plan.xlsx", "report.html"):
                done, file_s = timed(partial(client.run, task="export", file=file, plan=made["plan"]))
                assert "download" in done, done
                seconds[file].append(file_s)
    plan_s = np.median(seconds.pop("plan"))
    for file, each in seconds.items():
        yield Line(f"{file}, against making the plan", f"{np.median(each):.1f} s ({np.median(each) / plan_s:.1f}x)")


BENCHMARKS = {"load": twenty_planners, "exports": large_exports}
