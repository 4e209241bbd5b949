"""Speed and memory, as ratios from one run. docs/performance.md has the figures."""

import statistics
import sys
import time
from dataclasses import dataclass

import core
import dashboard  # noqa: F401 (its thread settings apply here as they do in the product)
from core import pipeline
from core.inputs.workspace import Workspace
from core.runtime.storage import Cache
from core.scenario import Scenario
from core.scenario.io import with_settings
from tests.support.data import DATA


@dataclass
class Line:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self):
        verdict = {True: "met", False: "MISSED", None: ""}[self.met if self.met is None else bool(self.met)]
        return f"| {self.work} | {self.measured} | {self.target} | {verdict} |"


def extract(city):
    found = sorted(DATA.glob(f"osm/{city}*"))
    return found[0] if found else sys.exit(f"{city} is not in {DATA / 'osm'}: set CHARGEPLAN_TEST_DATA.")


def scenario(city, settings=None):
    area = {} if city == "helsinki" else {"area.osm_file": str(extract(city))}
    return with_settings(Scenario(), {**area, **(settings or {})})


def study(city):
    return pipeline.prepare(scenario(city), Workspace(cache=Cache()))


def plan(city, count, settings=None):
    goal = {"siting.goal": "count", "siting.count": count, **(settings or {})}
    return core.plan(scenario(city, goal), Workspace(cache=Cache()))


def timed(work, repeats=1):
    """The result, and the median seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)
