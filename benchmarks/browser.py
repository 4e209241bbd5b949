"""From an action to the next painted frame, in Chromium, against callbacks that do nothing."""

import itertools
import statistics
import tempfile
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from benchmarks import Line, extract
from tests.support.browser import Planner, launch
from tests.support.servers import Server

# Each action resolves once its first answer has been handled; the clock stops after the frame that follows.
MEASURE = """async ([name, value]) => {
  const { on } = await import("./assets/js/state/bus.mjs");
  const { idle } = await import("./assets/js/state/planning.mjs");
  const set = (id, data) => new Promise((done) => { window.echoed = done; dash_clientside.set_props(id, { data }) });
  const shown = (act) => new Promise((done, fail) => { on("state", done); setTimeout(fail, 60000); act() });
  const stations = document.querySelectorAll(".marker .station");
  const slide = () => {
    const slider = document.querySelector(`[data-key="${name}"] [type=range]`);
    slider.value = value;
    slider.dispatchEvent(new Event("change"));
  };
  const actions = {
    empty: () => set("probe", value),
    emptyJob: () => set("analysis-request", { id: -value }),
    toggle: () => shown(() => stations[(value >> 1) % stations.length].dispatchEvent(new Event("contextmenu"))),
    pan: () => chargeplan.map.panBy([value % 2 ? 150 : -150, 0], { animate: false }),
    link: () => shown(() => { history.replaceState(null, "", "#"); location.hash = value }),
  };
  const started = performance.now();
  await (actions[name] ?? (() => shown(slide)))();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const first = performance.now() - started;
  await idle();
  return [first, performance.now() - started];
}"""
_SLIDES = {"traffic.growth_pct": (4, 5), "traffic.speed_kmh.arterial": (50, 55), "traffic.gap_m": (5, 6)}


def _medians_ms(planner, actions):
    """To the first answer, and to the last."""
    times = [planner.settled().page.evaluate(MEASURE, list(action)) for action in actions]
    return [statistics.median(each) for each in zip(*times, strict=True)]


def _median_ms(planner, name, turns):
    return _medians_ms(planner, itertools.product([name], range(2, turns + 2)))[0]


def _against(work, ms, empty_ms, target=None):
    measured = f"{ms / empty_ms:.1f}x ({ms:.0f} ms against {empty_ms:.0f} ms)"
    return Line(work, measured, f"{target}x", ms <= target * empty_ms) if target else Line(work, measured)


@contextmanager
def _opened(city):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(folder, "--osm", extract(city))
        server.command[2] = "benchmarks.probe_server"
        with server:
            yield Planner(launch(playwright)).open(server.url)


def switching():
    """With a station within reach of every street, which is the most that the map has to draw."""
    for city, target in (("bogota", 4), ("malta", None)):
        with _opened(city) as planner:
            planner.choose("siting.goal", "Fewest within reach")
            empty, toggle = _median_ms(planner, "empty", 20), _median_ms(planner, "toggle", 20)
            work = f"switching one of {city}'s {len(planner.station_ids)} stations, against an empty callback"
            yield _against(work, toggle, empty, target)
            yield Line(f"redrawing all of {city} after a pan", f"{_median_ms(planner, 'pan', 10):.0f} ms")


def sliders():
    for city in ("las_palmas", "malta"):
        with _opened(city) as planner:
            assert planner.read("scenario.siting.goal") == "whole_cost"
            empty, slides, links = _median_ms(planner, "emptyJob", 10), [], []
            for slide in ((key, value) for key, values in _SLIDES.items() for value in values):
                links.append(("link", planner.link().partition("#")[2]))
                slides.append(_medians_ms(planner, [slide]))
            first, last = (statistics.median(each) for each in zip(*slides, strict=True))
            yield _against(f"a slider's first answer, {city}, against an empty background callback", first, empty, 4)
            yield _against("the same until it settles", last, empty, 16)
            yield _against("opening a link", _medians_ms(planner, links)[0], empty, 4)
        with _opened(city) as planner:
            yield _against("the same on another server", _medians_ms(planner, links)[0], empty, 4)


BENCHMARKS = {"switching": switching, "sliders": sliders}
