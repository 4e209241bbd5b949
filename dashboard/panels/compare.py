"""The current plan against a pinned one."""

from typing import NamedTuple

import numpy as np
from dash import html

from core.flows.outages import UNSERVED, VEHICLE_MINUTES
from core.results.phasing import Phasing
from core.results.plan import Plan
from dashboard.backend.messages import PinnedStation, Snapshot
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View
from dashboard.panels.parts import box, button, table


class Figure(NamedTuple):
    """How one of a snapshot's figures is shown."""

    label: str
    decimals: int = 0


class Change(NamedTuple):
    """A station that differs between the plans, as a row of the table."""

    station: str
    what: str
    ports: str
    year: str
    cost: str


FIGURES = {
    "stations": Figure("Stations"),
    "ports": Figure("Ports"),
    "installed_kw": Figure("Installed kW"),
    "cost": Figure("Cost"),
    "arrivals": Figure("Cars in the peak hour", decimals=1),
    "mean_drive_min": Figure("Mean drive, min", decimals=2),
    "unserved": Figure("Unserved an hour", decimals=1),
    "unserved_n1": Figure("Unserved in the worst N-1", decimals=1),
    "minutes_n1": Figure("Vehicle-minutes in the worst N-1", decimals=1),
    "trench_km": Figure("Trench, km", decimals=2),
    "substation_kva": Figure("Highest substation peak, kVA"),
    "first_year_cost": Figure("Spent in year 0"),
}


def snapshot(plan: Plan, phases: Phasing, name: str) -> Snapshot:
    """What is kept of a plan when it is pinned."""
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
        "substation_kva": max((load.peak_n1_kva for load in plan.substation_loads), default=0),
        "first_year_cost": phases.cost[0].sum(),
    }
    opens_in = (phases.ports > 0).argmax(axis=0).tolist()
    facts = zip(plan.stations, plan.sizes.ports.tolist(), costs.round(), opens_in, strict=True)
    return Snapshot(
        name=name,
        currency=plan.scenario.costs.currency,
        figures={key: round(float(value), 4) for key, value in figures.items()},
        stations=[
            PinnedStation(id=site.id, name=site.name, lon=site.lon, lat=site.lat, ports=ports, cost=cost, year=year)
            for site, ports, cost, year in facts
        ],
    )


def _what_changed(old: PinnedStation | None, new: PinnedStation | None) -> str | None:
    if old is None:
        return "added"
    if new is None:
        return "dropped"
    if old.ports != new.ports:
        return "resized"
    return "retimed" if old.year != new.year else None


def changes(pinned: Snapshot, current: Snapshot, labels: dict[str, str]) -> list[Change]:
    """Each station added, dropped, resized or opened in another year. `labels` are the current ones, by id."""
    before = {station.id: station for station in pinned.stations}
    now = {station.id: station for station in current.stations}
    rows = []
    for key, station in (before | now).items():
        old, new = before.get(key), now.get(key)
        if what := _what_changed(old, new):
            cost = (new.cost if new else 0) - (old.cost if old else 0)
            change = Change(
                station=f"{labels[key]} {station.name}" if new else station.name,
                what=what,
                ports=" → ".join(str(each.ports) if each else "–" for each in (old, new)),
                year=" → ".join(str(each.year) if each else "–" for each in (old, new)),
                cost=f"{cost:+,.0f}",
            )
            rows.append(change)
    return sorted(rows, key=lambda row: row.what)


def _compare(shown: Shown) -> Content:
    pinned = shown.look.pinned
    if pinned is None:
        return Content(
            aside=[html.P("Pin this plan, then change anything, to see the two side by side here and on the map.")]
        )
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
    moved = changes(pinned, current, dict(zip(shown.plan.ids, shown.plan.labels, strict=True)))
    stations = (
        table(["Station", "Change", "Ports", "Opens in year", "Cost"], moved)
        if moved
        else html.P("The stations are the same.")
    )
    return Content(aside=[box([table(header, rows), stations], "columns")])


PANEL = Panel(
    name="compare",
    title="Compare",
    views={"compare": View("Pinned and current", _compare)},
    tools=(button("Pin the current plan", "pin"), button("Unpin", "unpin")),
)
