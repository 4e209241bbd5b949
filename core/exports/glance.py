"""A plan at a glance: a few lines for a terminal, and the same with a small map for a notebook."""

from html import escape

import numpy as np

from core.exports import CREDIT
from core.results.figures import Figures
from core.results.plan import Plan
from core.runtime.arrays import Floats
from core.runtime.words import counted

_WIDTH, _HEIGHT, _MARGIN = 440, 320, 16  # pixels
_MOST_POINTS = 8000  # of roads, the most important first, so that a city's map stays small
_MOST_LABELS = 30
_MOST_NOTES = 5
_LARGEST_RADIUS = 9


def summary_lines(plan: Plan) -> list[str]:
    """Return what the plan builds, what that costs, and how well it serves."""
    figures, scenario, kerbside = Figures.normal(plan), plan.scenario, plan.study.kerbside
    served = f"{figures.words('served_pct')} of demand is served"
    if figures.value("drive_min") is not None:
        served += f", with a mean drive of {figures.words('drive_min')}"
    lines = [
        f"{counted(len(plan.ids), 'station')}, {counted(int(plan.sizes.ports.sum()), 'port')}, "
        f"{figures.words('installed_kw')}",
        f"It costs {figures.words('total_cost')} {scenario.costs.currency} to build",
        served,
        f"Siting goal {scenario.siting.goal}: {plan.siting.status}",
    ]
    if kerbside:
        lines.insert(1, counted(len(kerbside.ids), "kerbside charger"))
    return lines


def as_text(plan: Plan) -> str:
    """Return the summary as a few lines of plain text."""
    notes = [f"{counted(len(plan.warnings), 'note')} in .warnings"] if plan.warnings else []
    text = "\n  ".join([f"<Plan {plan.scenario.name!r}", *summary_lines(plan), *notes])
    return text.replace("\N{NO-BREAK SPACE}", " ") + ">"


def as_html(plan: Plan) -> str:
    """Return the summary, the first notes and a map, with nothing to load from elsewhere."""
    notes = list(plan.warnings[:_MOST_NOTES])
    if more := len(plan.warnings) - len(notes):
        notes.append(f"And {more:,} more, in .warnings.")
    return (
        f'<div style="display:flex;flex-wrap:wrap;gap:16px">{_map(plan)}<div style="flex:1;min-width:260px">'
        f"<b>{escape(plan.scenario.name)}</b>{_list(summary_lines(plan))}"
        f"<small>{_list(notes)}{escape(CREDIT)}</small></div></div>"
    )


def _list(items: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _map(plan: Plan) -> str:
    """Return an SVG of the roads, with a disc for each station whose area follows its ports."""
    network, (west, south, east, north) = plan.study.network, plan.focus
    size, metres = np.array([_WIDTH, _HEIGHT]), network.metres.scale * [1, -1]
    per_m = ((size - 2 * _MARGIN) / np.maximum(np.abs(metres * [east - west, north - south]), 1)).min()

    def pixels(lonlat: Floats) -> list[list[int]]:
        from_centre = np.reshape(lonlat, (-1, 2)) - [(west + east) / 2, (south + north) / 2]
        return np.round(from_centre * metres * per_m + size / 2).astype(int).tolist()

    roads, points, offsets = [], 0, network.line_offsets
    for line in dict.fromkeys(network.line[np.argsort(network.road_class, kind="stable")].tolist()):
        corners = dict.fromkeys(f"{x} {y}" for x, y in pixels(network.line_lonlat[offsets[line] : offsets[line + 1]]))
        if len(corners) > 1:
            roads.append("M" + " ".join(corners))
            points += len(corners)
        if points > _MOST_POINTS:
            break
    marks = [f'<path d="{"".join(roads)}" fill="none" stroke="#b9bec5"/>']
    if kerbside := plan.study.kerbside:
        kerbs = pixels(np.array([(place.lon, place.lat) for place in kerbside.places]))
        dots = "".join(dict.fromkeys(f"M{x} {y}h0" for x, y in kerbs))
        marks.append(f'<path d="{dots}" stroke="#007a5a" stroke-width="3" stroke-linecap="round"/>')
    ports, centres = plan.sizes.ports, pixels(np.array([(site.lon, site.lat) for site in plan.stations]))
    for site, label, own_ports, (x, y) in zip(plan.stations, plan.labels, ports.tolist(), centres, strict=True):
        radius = max(3, _LARGEST_RADIUS * (own_ports / ports.max(initial=1)) ** 0.5)
        title = escape(f"{label} {site.name}: {counted(own_ports, 'port')}")
        marks.append(
            f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="#0072b2" stroke="#fff"><title>{title}</title></circle>'
        )
        if len(ports) <= _MOST_LABELS:
            marks.append(f'<text x="{x + radius + 2:.0f}" y="{y + 4}" font-size="11" fill="#222">{label}</text>')
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" role="img" aria-label="Map of the stations" '
        f'style="background:#fff;font-family:sans-serif">{"".join(marks)}</svg>'
    )
