"""Substations and their load."""

from typing import Any

from dash import html

from core.operation.substations import overloads, peak_kva
from core.runtime.words import counted, power
from dashboard.panels.frame import Content, Panel, Shown, View, data_grid
from dashboard.panels.grid import figures
from dashboard.panels.parts import button


def _substations(shown: Shown) -> Content:
    plan, selected = shown.plan, shown.about.selected
    loads = sorted(plan.substation_loads, key=lambda load: (not load.overloaded, -load.peak_n1_kva))
    aside: list[Any] = [html.P(f"{plan.trench_m.sum() / 1000:,.1f} km of trench, shared lengths counted once.")]
    if unknown := int(plan.grid.unknown_supply.sum()):
        aside.append(
            html.P(f"The supply point is unknown for {counted(unknown, 'station')}. Place or upload a substation.")
        )
    if not loads:
        return Content(aside=aside)
    feeding = (load for load in loads if selected == load.site.id or shown.selected in load.stations.tolist())
    load = next(feeding, loads[0])
    peaks = [
        html.P(
            f"Feeds {counted(len(load.stations), 'station')}. Peak {power(load.peak_n0_kva, 'VA')}, and "
            f"{power(load.peak_n1_kva, 'VA')} in the worst station outage."
        )
    ]
    if load.overloaded:
        peaks.append(html.P("That is over its headroom.", className="over"))
    if not shown.state.is_open.all():
        peaks.append(html.P(f"In this outage its peak is {power(peak_kva(plan, shown.state, load), 'VA')}."))
        peaks += [html.P(overload.words, className="over") for overload in overloads(plan, shown.state)]
    off = load.site.id in shown.state.off
    return Content(
        figures.substation_day(plan, shown.state, load),
        [
            html.H2(load.site.name),
            *peaks,
            html.P(
                "The curve is each hour's mean. The peak is a moment when many ports draw at once.", className="quiet"
            ),
            button(f"Switch this substation {'on' if off else 'off'}", "toggle", load.site.id),
            *aside,
        ],
    )


PANEL = Panel(
    name="grid",
    title="The grid",
    views={
        "substations": View("Substation load", _substations, follows_outage=True, layer="grid"),
        "list": View("All substations", layer="grid", edits="grid.headroom_kva"),
    },
    grid=data_grid("substations"),
    tools=(button("Place a substation", "place", "substation"), button("Upload substations…", "upload", "substations")),
)
