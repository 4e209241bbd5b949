"""A printable HTML report in one file: no scripts, and nothing to fetch."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from core.design.critical import critical_cases
from core.exports import CREDIT, METHOD, tables
from core.exports.summary import summary
from core.operation.state import State
from core.results.palette import station_colour
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.runtime.arrays import Floats, Ints
from core.runtime.words import figure

_MAP_WIDTH, _MAP_HEIGHT, _MAP_MARGIN = 720, 560, 24


def report(plan: Plan, state: State, phases: Phasing) -> bytes:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters.update(figure=figure, whole="{:,.0f}".format)
    stations, sizes = tables.stations(plan), plan.sizes
    energy = {"N-0": plan.hourly_kwh(plan.normal.load).sum(axis=0)}
    if state.level != "N-0":
        energy[state.level] = plan.hourly_kwh(state.assignment.load).sum(axis=0)
    page = environment.get_template("report.html").render(
        plan=plan,
        state=state,
        summary=summary(plan, state),
        stations=stations.assign(is_open=state.is_open, now=state.assignment.load).to_dict("records"),
        critical=critical_cases(plan, 1, 5),
        substations=[row for row in tables.substations(plan).to_dict("records") if row["stations"]],
        phases=phases,
        assumptions=tables.assumptions(plan.scenario).to_dict("records"),
        map=_map(plan, state),
        ports_chart=_bars(plan.labels, {"Ports": sizes.ports}),
        energy_chart=_bars([str(hour) for hour in range(24)], energy),
        spending_chart=_bars([str(year) for year in range(len(phases.cost))], {"Spent": phases.cost.sum(axis=1)}),
        credits=[CREDIT, METHOD],
    )
    return page.encode()


def _bars(labels: Sequence[str], series: dict[str, Any]) -> dict[str, Any]:
    """Values as shares of an axis that ends on a round number."""
    most = max(float(np.max(values)) for values in series.values()) or 1.0
    power = 10 ** math.floor(math.log10(most))
    top = next(step * power for step in (1, 2, 4, 6, 8, 10) if step * power >= most)
    shares = {name: (np.asarray(values) / top).tolist() for name, values in series.items()}
    return {"labels": labels, "series": shares, "top": top, "every": math.ceil(len(labels) / 24)}


def _map(plan: Plan, state: State) -> dict[str, Any]:
    network = plan.study.network
    scale = network.metres.scale * [1, -1]
    points = network.line_lonlat * scale
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1)
    per_m = float(((np.array([_MAP_WIDTH, _MAP_HEIGHT]) - 2 * _MAP_MARGIN) / size).min())
    corner = (np.array([_MAP_WIDTH, _MAP_HEIGHT]) - size * per_m) / 2

    def placed(lonlat: Any) -> Floats:
        return np.round((np.reshape(lonlat, (-1, 2)) * scale - low) * per_m + corner, 1)

    text = [f"{x:g} {y:g}" for x, y in placed(network.line_lonlat).tolist()]
    offsets = network.line_offsets.tolist()

    def path(lines: Ints) -> str:
        return "".join(
            "M" + " ".join(dict.fromkeys(text[offsets[line] : offsets[line + 1]])) for line in np.unique(lines)
        )

    flow = state.assignment.section_flow
    band = np.ceil(4 * np.sqrt(flow / (flow.max() or 1)))
    ports, bar_m = plan.sizes.ports, 10 ** math.floor(math.log10(200 / per_m))
    stations = zip(plan.labels, placed([(site.lon, site.lat) for site in plan.stations]).tolist(), strict=True)
    return {
        "width": _MAP_WIDTH,
        "height": _MAP_HEIGHT,
        "roads": path(network.line),
        "flows": [(0.8 * width, path(network.line[band == width])) for width in range(1, 5)],
        "feeders": path(np.concatenate(plan.grid.lines)),
        "substations": placed([(site.lon, site.lat) for site in plan.study.substations]).tolist(),
        "stations": [
            (label, x, y, (5 if len(ports) <= 60 else 1) + 2 * math.sqrt(ports[index]), station_colour(index), up)
            for index, ((label, (x, y)), up) in enumerate(zip(stations, state.is_open, strict=True))
        ],
        "bar": (bar_m * per_m, f"{bar_m:,g} m"),
    }
