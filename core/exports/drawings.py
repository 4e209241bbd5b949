"""What the report draws, in the pixels of its SVG: the map, bar charts and the trade-off."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.operation.state import State
from core.results.plan import Plan
from core.results.tradeoff import Point
from core.runtime.arrays import Floats, Ints
from core.runtime.words import figure, money

_MAP_SIZE, _MAP_MARGIN = np.array([720, 470]), 22
_LETTER, _LINE = 7, 12
_MOST_TICKS = 24
_LEAST_SCALE = 0.6  # to which all discs shrink together, to keep off one another


class Disc(NamedTuple):
    x: float
    y: float
    radius: float
    label: str
    is_on: bool
    label_at: tuple[float, float] | None  # its middle; none if there is no room


def _round_up(most: float) -> float:
    power = 10 ** math.floor(math.log10(most or 1.0))
    return next(step * power for step in (1, 2, 3, 4, 6, 8, 10) if step * power >= most)


def _ticks(top: float) -> list[str]:
    return ["0", *(money(value) if top >= 20 else figure(value) for value in (top / 2, top))]


def bars(labels: Sequence[str], series: Mapping[str, Any]) -> dict[str, Any]:
    """Values as shares of an axis that ends on a round number."""
    top = _round_up(max(float(np.max(values)) for values in series.values()))
    shares = {name: (np.asarray(values) / top).tolist() for name, values in series.items()}
    return {"labels": labels, "series": shares, "ticks": _ticks(top), "every": math.ceil(len(labels) / _MOST_TICKS)}


def cost_against_drive(points: Sequence[Point]) -> dict[str, Any] | None:
    """The plans that serve everyone, as shares of both axes."""
    shown = [point for point in points if point.serves_all]
    if len(shown) < 2:
        return None
    right, top = (_round_up(max(getattr(point, name) for point in shown)) for name in ("cost", "mean_drive_min"))
    places = [(point.cost / right, point.mean_drive_min / top, point.this_plan) for point in shown]
    return {"points": places, "across": _ticks(right), "ticks": _ticks(top)}


def plan_map(plan: Plan, state: State) -> dict[str, Any]:
    network, kerbside = plan.study.network, plan.study.kerbside
    scale, (west, south, east, north) = network.metres.scale * [1, -1], plan.focus
    centre = np.array([west + east, south + north]) / 2 * scale
    per_m = float(((_MAP_SIZE - 2 * _MAP_MARGIN) / np.maximum(np.abs(scale * [east - west, north - south]), 1)).min())

    def placed(lonlat: Any) -> Floats:
        return np.round((np.reshape(lonlat, (-1, 2)) * scale - centre) * per_m + _MAP_SIZE / 2, 1)

    text = [f"{x:g} {y:g}" for x, y in placed(network.line_lonlat).tolist()]
    offsets = network.line_offsets.tolist()

    def path(lines: Ints) -> str:
        return "".join(
            "M" + " ".join(dict.fromkeys(text[offsets[line] : offsets[line + 1]])) for line in np.unique(lines)
        )

    def points(places: Sequence[Any]) -> list[list[float]]:
        return placed([(place.lon, place.lat) for place in places]).tolist()

    flow = state.assignment.section_flow
    band = np.round(4 * np.sqrt(flow / (flow.max() or 1)))
    bar_m = 10 ** math.floor(math.log10(200 / per_m))
    return {
        "width": _MAP_SIZE[0],
        "height": _MAP_SIZE[1],
        "roads": path(network.line),
        "flows": [(0.7 * width, path(network.line[band == width])) for width in range(1, 5)],
        "feeders": path(np.concatenate([np.empty(0, dtype=int), *plan.grid.lines])),
        "substations": points([load.site for load in plan.substation_loads if len(load.stations)]),
        "kerbside": points(kerbside.places if kerbside else []),
        "stations": _discs(plan, state, np.array(points(plan.stations))),
        "bar": (bar_m * per_m, f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"),
    }


def _discs(plan: Plan, state: State, centres: Floats) -> list[Disc]:
    """The largest first, which is the order in which they are drawn and get room for a label."""
    ports = plan.sizes.ports
    if not len(ports):
        return []
    radii = np.clip(40 / math.sqrt(len(ports)), 4, 11) * np.maximum(np.sqrt(ports / ports.max()), 0.35)
    to_nearest = KDTree(centres).query(centres, k=[2])[0][:, 0]
    radii *= np.clip((to_nearest / (2 * radii)).min(), _LEAST_SCALE, 1)
    taken = [(x, y, radius, radius) for (x, y), radius in zip(centres.tolist(), radii.tolist(), strict=True)]
    discs = []
    for index in np.argsort(-ports, kind="stable").tolist():
        x, y, radius, _ = taken[index]
        label = plan.labels[index] if state.is_open[index] else f"{plan.labels[index]} off"
        half_width, half_height = _LETTER * len(label) / 2, _LINE / 2
        across, down = radius + half_width + 2, radius + half_height + 1
        sides = [(x + across, y), (x - across, y), (x, y - down), (x, y + down)]
        others = np.array(taken)
        free = (
            side
            for side in sides
            if (abs(others[:, :2] - side) >= others[:, 2:] + [half_width, half_height]).any(axis=1).all()
        )
        if place := next(free, None):
            taken.append((*place, half_width, half_height))
        discs.append(Disc(x, y, radius, label, bool(state.is_open[index]), place))
    return discs
