"""The current plan against a pinned one."""

import numpy as np
from dash import html

from core.flows.outages import UNSERVED, VEHICLE_MINUTES
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.substations import substation_loads
from dashboard.backend.messages import PinnedStation, Snapshot
from dashboard.panels.frame import WORKING, Content, Panel, Shown
from dashboard.panels.parts import box, button, table

# name in a snapshot: (label, decimals)
FIGURES = {
    "stations": ("Stations", 0),
    "ports": ("Ports", 0),
    "installed_kw": ("Installed kW", 0),
    "cost": ("Cost", 0),
    "arrivals": ("Cars in the peak hour", 1),
    "mean_drive_min": ("Mean drive, min", 2),
    "unserved": ("Unserved an hour", 1),
    "unserved_n1": ("Unserved in the worst N-1", 1),
    "minutes_n1": ("Vehicle-minutes in the worst N-1", 1),
    "trench_km": ("Trench, km", 2),
    "substation_kva": ("Highest substation peak, kVA", 0),
    "first_year_cost": ("Spent in year 0", 0),
}


def snapshot(plan: Plan, phases: Phasing, name: str) -> Snapshot:
    costs, worst = plan.costs().total, np.nanmax(plan.outages.n1()[:, UNSERVED:], axis=0)
    figures = {
        "stations": len(plan.ids),
        "ports": plan.sizes.ports.sum(),
        "installed_kw": plan.sizes.installed_kw.sum(),
        "cost": costs.sum(),
        "arrivals": plan.study.arrivals.sum(),
        "mean_drive_min": plan.normal.mean_drive_min,
        "unserved": plan.normal.unserved,
        "unserved_n1": worst[UNSERVED],
        "minutes_n1": worst[VEHICLE_MINUTES],
        "trench_km": plan.trench_m.sum() / 1000,
        "substation_kva": max((load.peak_n1_kva for load in substation_loads(plan)), default=0),
        "first_year_cost": phases.cost[0].sum(),
    }
    facts = zip(
        plan.stations, plan.sizes.ports.tolist(), costs.round(), (phases.ports > 0).argmax(axis=0).tolist(), strict=True
    )
    return Snapshot(
        name=name,
        currency=plan.scenario.costs.currency,
        figures={key: round(float(value), 4) for key, value in figures.items()},
        stations=[
            PinnedStation(id=site.id, name=site.name, lon=site.lon, lat=site.lat, ports=ports, cost=cost, year=year)
            for site, ports, cost, year in facts
        ],
    )


def changes(pinned: Snapshot, current: Snapshot) -> list[tuple[str, str, str, str, str]]:
    """A row for each station added, dropped, resized or opened in another year."""
    before, now = ({station.id: station for station in plan.stations} for plan in (pinned, current))
    labels = {station.id: f"S{number} " for number, station in enumerate(current.stations, 1)}
    rows = []
    for key, station in (before | now).items():
        old, new = before.get(key), now.get(key)
        what = "added" if not old else "dropped" if not new else "resized" if old.ports != new.ports else "retimed"
        if what != "retimed" or (old and new and old.year != new.year):
            ports, year = (
                " → ".join(str(getattr(each, name, "–")) for each in (old, new)) for name in ("ports", "year")
            )
            cost = (new.cost if new else 0) - (old.cost if old else 0)
            rows.append((labels.get(key, "") + station.name, what, ports, year, f"{cost:+,.0f}"))
    return sorted(rows, key=lambda row: row[1])


def _compare(shown: Shown) -> Content:
    pinned = shown.look.pinned
    if pinned is None:
        return None, [html.P("Pin this plan, then change anything, to see the two side by side here and on the map.")]
    if (phases := shown.study("phasing")) is None:
        return WORKING
    current, rows = snapshot(shown.plan, phases, ""), []
    for key, (label, decimals) in FIGURES.items():
        old, new = pinned.figures.get(key), current.figures[key]
        change = "" if old is None or round(new - old, decimals) == 0 else f"{new - old:+,.{decimals}f}"
        rows.append((label, "–" if old is None else f"{old:,.{decimals}f}", f"{new:,.{decimals}f}", change))
    header = [f"Money in {current.currency}", f"Pinned: {pinned.name}", "Now", "Change"]
    if pinned.currency != current.currency:
        header[0] += f" (pinned: {pinned.currency})"
    moved = changes(pinned, current)
    stations = (
        table(["Station", "Change", "Ports", "Opens in year", "Cost"], moved)
        if moved
        else html.P("The stations are the same.")
    )
    return None, [box([table(header, rows), stations], "columns")]


PANEL = Panel(
    "compare",
    "Compare",
    {"compare": ("Pinned and current", _compare)},
    None,
    (button("Pin the current plan", "pin"), button("Unpin", "unpin")),
)
