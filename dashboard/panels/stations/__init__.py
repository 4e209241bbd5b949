"""The sizing table, how stations cope with the outage, and why a station has its ports."""

from typing import Any

import numpy as np
from dash import html

from core.equipment.queues import all_at_once_kw
from core.results.plan import Plan
from core.runtime.words import counted, figure
from dashboard.panels.frame import Content, Panel, Shown, View, data_grid, only_the_grid
from dashboard.panels.parts import box, button, table
from dashboard.panels.stations.figures import by_station

_NOISE_PER_H = 1e-9  # cars
_WORTH_TELLING_PER_H = 0.05  # cars; fewer would be shown as 0.0


def _worst_case(plan: Plan, index: int) -> list[int]:
    """The stations whose outage sends this one most cars, at the plan's design level."""
    if plan.design_level == 1:
        return [int(np.nan_to_num(plan.outages.n1()[:, index]).argmax())]
    loads = np.nan_to_num(plan.outages.n2(columns=slice(index, index + 1))[:, 0])
    return plan.outages.pairs[loads.argmax()].tolist() if len(loads) else [index]


def why(plan: Plan, index: int) -> list[str]:
    """From a station's arrivals to its ports, step by step."""
    rule, sizes, level = plan.study.rule, plan.sizes, plan.design_level
    normal, load, ports = plan.normal.load[index], sizes.load[index], int(sizes.ports[index])
    steps = [f"{figure(normal)} cars arrive in the peak hour with every station on."]
    if level and load > normal + _NOISE_PER_H:
        cause = f"the mean + 2σ of its N-{level} loads"
        if rule.settings.statistic == "worst":
            out = _worst_case(plan, index)
            cause = f"what it gets with {' and '.join(plan.labels[each] for each in out)} out"
        steps.append(f"It is sized for {figure(load)}: {cause}.")
    needed = int(rule.ports(np.array([load]))[0])
    utilisation, _, late = rule.waits(np.array([load, load]), np.array([ports, max(ports - 1, 1)]))
    if rule.settings.rule == "paper":
        day = rule.per_day(np.array(load))
        steps.append(
            f"Eq. 32: {day:,.0f} a day × {rule.charger.hours:g} h ÷ {rule.port_kw:,.0f} kW, rounded up, is {needed}. "
            f"The peak hour asks {100 * utilisation[0]:,.0f} % of what its ports can do."
        )
    else:
        fewer = f"; with {ports - 1}, {100 * late[1]:.1f} %" if ports > 1 else ""
        steps.append(
            f"With {counted(ports, 'port')}, {100 * late[0]:.1f} % of drivers wait over {rule.settings.wait_min:g} min"
            f"{fewer}. The aim is at most {100 - rule.settings.share_pct:g} %."
        )
    if needed > ports:
        steps.append(f"It needs {needed} ports, but the site takes only {ports}.")
    if existing := plan.stations[index].existing_ports:
        steps.append(f"It has {counted(existing, 'port')} already, so {sizes.ports_to_add[index]} must be added.")
    steps.append(
        f"That is {sizes.installed_kw[index]:,.0f} kW, on a {sizes.transformer_kva[index]:,g} kVA transformer. The "
        f"paper's bound, all plugged in at once, is {all_at_once_kw(load, rule.port_kw):,.0f} kW; its concentration "
        f"is {figure(normal / plan.study.network.road_km)} per road km."
    )
    return steps


def _alternatives(shown: Shown) -> list[Any]:
    found = shown.study("alternatives")
    if found is None or found.empty:
        return [html.P("Looking…" if found is None else "Every ticked site is already open.", className="quiet")]
    rows = [
        (
            row.name + ("" if row.keeps_cover else " (loses cover)"),
            f"{row.extra_drive_s:+.1f} s"
            + (f", {row.extra_unserved:+.1f}/h unserved" if abs(row.extra_unserved) > _WORTH_TELLING_PER_H else ""),
            button("Use", "swap", [row.station_id, row.site_id], aria_label=f"Use {row.name} instead"),
        )
        for row in found.itertuples()
    ]
    return [table(["Site", "Mean drive", "Swap"], rows)]


def _details(shown: Shown) -> list[Any]:
    plan, index = shown.plan, shown.selected
    if index is None:
        return []
    title = f"{plan.labels[index]} {plan.stations[index].name}: {counted(int(plan.sizes.ports[index]), 'port')}"
    return [
        box([html.H2(title), button("×", "select", class_name="plain", aria_label="Clear the selection")], "heading"),
        html.Ol([html.Li(step) for step in why(plan, index)]),
        html.H2("Next-best sites in its place"),
        *_alternatives(shown),
    ]


def _sizing(shown: Shown) -> Content:
    return Content(aside=_details(shown))


def _chart(shown: Shown) -> Content:
    return Content(by_station(shown.plan, shown.selected), _details(shown))


PANEL = Panel(
    name="stations",
    title="Stations",
    views={
        "sizing": View("Sizing", _sizing),
        "coping": View("Before and after", only_the_grid),
        "chart": View("Chart", _chart),
    },
    grid=data_grid("stations"),
    tools=(html.Span("Select a row to see why it has that many ports.", className="quiet"),),
)
