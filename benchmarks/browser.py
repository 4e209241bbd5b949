"""From an action to the next painted frame, in Chromium, against callbacks that do nothing."""

import statistics
import tempfile

from playwright.sync_api import sync_playwright

from benchmarks import Line, extract
from tests.support.browser import Planner, launch
from tests.support.servers import Server

# Each action resolves once its answer has been handled; the clock stops after the frame that follows.
MEASURE = """async ([name, turn]) => {
  const { on } = await import("./assets/js/state/bus.mjs");
  const set = (id, data) => new Promise((done) => { window.echoed = done; dash_clientside.set_props(id, { data }) });
  const shown = (act) => new Promise((done) => { on("state", done); act() });
  const slider = document.querySelector('[data-key="traffic.growth_pct"] [type=range]');
  const stations = document.querySelectorAll(".marker .station");
  const actions = {
    empty: () => set("probe", turn),
    emptyJob: () => set("study-request", { id: -turn }),
    toggle: () => shown(() => stations[(turn >> 1) % stations.length].click()),
    growth: () => shown(() => { slider.value = 3.5 + turn / 2; slider.dispatchEvent(new Event("change")) }),
    pan: () => chargeplan.map.panBy([turn % 2 ? 150 : -150, 0], { animate: false }),
  };
  const started = performance.now();
  await actions[name]();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - started;
}"""


def _median_ms(planner, name, turns):
    return statistics.median(planner.settled().page.evaluate(MEASURE, [name, turn]) for turn in range(2, turns + 2))


def responses():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        for city in ("bogota", "malta"):
            server = Server(folder, "--osm", extract(city))
            server.command[2] = "benchmarks.probe_server"
            with server:
                planner = Planner(launch(playwright)).open(server.url)
                empty, toggle = _median_ms(planner, "empty", 20), _median_ms(planner, "toggle", 20)
                measured = f"{toggle / empty:.1f}x ({toggle:.0f} ms against {empty:.0f} ms)"
                if city == "malta":
                    yield Line(f"switching one of Malta's {len(planner.station_ids)} stations", measured)
                    yield Line("redrawing all of Malta after a pan", f"{_median_ms(planner, 'pan', 10):.0f} ms")
                    continue
                yield Line(
                    "switching a station, Bogotá, against an empty callback", measured, "4x", toggle <= 4 * empty
                )
                empty, growth = _median_ms(planner, "emptyJob", 10), _median_ms(planner, "growth", 10)
                measured = f"{growth / empty:.1f}x ({growth:.0f} ms against {empty:.0f} ms)"
                yield Line(
                    "the growth slider, Bogotá, against an empty background callback",
                    measured,
                    "3x",
                    growth <= 3 * empty,
                )
                planner.context.close()


BENCHMARKS = {"browser": responses}
