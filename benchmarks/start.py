"""How soon the command and the server answer, and what the server holds in memory."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial

import requests

from benchmarks import Line, extract, timed
from core.inputs.osm.extract import extract_id
from core.scenario.presets import RECOMMENDED
from tests.support.client import Client, result_of
from tests.support.servers import Server, eventually

PLAN = {"siting": {"goal": "whole_cost"}, "sizing": {"charger": RECOMMENDED.settings["sizing.charger"]}}


def _seconds(*arguments):
    return timed(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), 5)[1]


class _Early(Server):
    def ready(self):
        with suppress(requests.RequestException):
            return requests.get(self.url, timeout=2).ok
        return False


def start():
    floor_s, help_s = _seconds("-c", "import dash"), _seconds("-m", "dashboard", "--help")
    measured = f"{help_s / floor_s:.2f}x ({help_s:.2f} s against {floor_s:.2f} s)"
    yield Line("`chargeplan --help`, against importing Dash", measured, "0.3x", help_s <= 0.3 * floor_s)
    for state in ("nothing compiled", "compiled"):
        with tempfile.TemporaryDirectory() as folder:
            server, started = _Early(folder), time.perf_counter()
            server.env |= {"NUMBA_CACHE_DIR": folder} if state == "nothing compiled" else {}
            with server:
                first_s = time.perf_counter() - started
                requests.get(f"{server.url}_dash-layout", timeout=60).raise_for_status()
                whole_s = time.perf_counter() - started
                result_of(Client(server.url).start(task="plan", scenario=PLAN), 600)["plan"]
                plan_s = time.perf_counter() - started
        measured = f"{first_s / floor_s:.1f}x ({first_s:.2f} s); "
        measured += f"the controls at {whole_s / floor_s:.0f}x ({whole_s:.1f} s); a plan at {plan_s:.0f} s"
        yield Line(f"`serve`, {state}: the first page, against importing Dash", measured, "3x", first_s <= 3 * floor_s)


def _megabytes(server):
    """Shared pages count once, as a host counts them."""
    total = 0
    for member in server.family():
        with suppress(Exception):
            total += member.memory_full_info().pss
    return total / 1e6


def memory():
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, gunicorn=True, MEMORY_MB=512, EXTRACTS=extract("bogota"))
        server.env["WEB_CONCURRENCY"] = "4"
        with server:
            client, peak = Client(server.url), 0

            def watched(poll):
                nonlocal peak
                peak = max(peak, _megabytes(server))
                return poll()[1]

            def use(scenario):
                key = eventually(partial(watched, client.start(task="plan", scenario=scenario)))["plan"]
                stations = client.api("plan", plan=key).json()["plan"]["stations"]
                client.api("state", plan=key, outage=[stations[0]["station_id"]])

            use(PLAN)
            time.sleep(1)
            idle = _megabytes(server)
            yield Line(
                "gunicorn, one web worker and its launcher, idle after the example",
                f"{idle:.0f} MB",
                "400 MB",
                idle < 400,
            )
            use(PLAN | {"area": {"extract": extract_id(extract("bogota"))}})
            yield Line("the same at its peak, while planning western Bogotá", f"{peak:.0f} MB", "512 MB", peak < 512)


BENCHMARKS = {"start": start, "memory": memory}
