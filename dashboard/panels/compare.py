"""The current plan against a pinned one."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from dash import html

from core.flows.outages import UNSERVED, VEHICLE_MINUTES
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.reach import drivers_within_reach, reach_by_group
from core.runtime.words import duration, figure, money
from dashboard.messages import PinnedStation, Snapshot
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View, empty
from dashboard.panels.parts import box, button, table


class Figure(NamedTuple):
    """How one of a snapshot's figures is shown."""

    label: str
    words: Callable[[float], str] = "{:,.0f}".format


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
    "cost": Figure("Cost to build", money),
    "yearly_cost": Figure("A year, with drivers' time", money),
    "cost_per_kwh": Figure("Cost a kWh", "{:.3f}".format),
    "arrivals": Figure("Cars in the peak hour", figure),
    "mean_drive_min": Figure("Mean drive", duration),
    "within_reach_pct": Figure("Drivers within reach, %"),
    "unserved": Figure("Unserved an hour", figure),
    "unserved_n1": Figure("Unserved in the worst outage", figure),
    "minutes_n1": Figure("Vehicle-minutes in the worst outage", figure),
    "residents_pct": Figure("Residents within reach, %"),
    "residents_n1_pct": Figure("The same in the worst outage, %"),
    "kerbside": Figure("Kerbside chargers"),
    "kerbside_cost": Figure("Their cost", money),
    "kerbside_pct": Figure("Homes within a walk of one, %"),
    "trench_km": Figure("Trench, km", "{:,.1f}".format),
    "substation_kva": Figure("Highest substation peak, kVA"),
    "first_year_cost": Figure("Spent in year 0", money),
}
_OF_THE_SERVED_ALONE = ("yearly_cost", "mean_drive_min", "minutes_n1")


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
    figures |= {"yearly_cost": plan.yearly.total.sum(), "cost_per_kwh": plan.cost_per_kwh}
    figures["within_reach_pct"] = 100 * drivers_within_reach(plan, plan.state(()))
    if people := reach_by_group(plan).get("people"):
        figures |= {"residents_pct": 100 * people.share, "residents_n1_pct": 100 * people.worst_share}
    if kerbside := plan.study.kerbside:
        figures |= {"kerbside": len(kerbside.places), "kerbside_cost": kerbside.cost.sum()}
        figures["kerbside_pct"] = 100 * kerbside.layout.share
    opens_in = (phases.ports > 0).argmax(axis=0).tolist()
    facts = zip(plan.stations, plan.sizes.ports.tolist(), costs.round(), opens_in, strict=True)
    return Snapshot(
        name=name,
        currency=plan.scenario.costs.currency,
        figures={key: round(float(value), 4) for key, value in figures.items() if value is not None},
        stations=[
            PinnedStation(
                id=site.id,
                name=site.name,
                lon=site.lon,
                lat=site.lat,
                ports=ports,
                cost=cost,
                year=year,
                stands=site.built,
            )
            for site, ports, cost, year in facts
        ],
    )


def _signed(words: Callable[[float], str], change: float) -> str:
    return f"{'+' if change >= 0 else '−'}{words(abs(change))}"


def _from_to(values: Iterable[int]) -> str:
    """One number, if it is in only one plan or the same in both."""
    return "\N{NO-BREAK SPACE}→\N{NO-BREAK SPACE}".join(map(str, dict.fromkeys(values)))


def _what_changed(old: PinnedStation | None, new: PinnedStation | None) -> str | None:
    if old is None:
        return "added"
    if new is None:
        return "stays, uncounted" if old.stands else "dropped"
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
                ports=_from_to(each.ports for each in (old, new) if each),
                year=_from_to(each.year for each in (old, new) if each),
                cost=_signed(money, cost),
            )
            rows.append(change)
    return sorted(rows, key=lambda row: row.what)


def _comparable(plan: Snapshot, key: str) -> float | None:
    """None for a figure that leaving drivers unserved would flatter."""
    is_flattered = key in _OF_THE_SERVED_ALONE and plan.figures.get("unserved", 0) > 0
    return None if is_flattered else plan.figures.get(key)


def _compare(shown: Shown) -> Content:
    pinned = shown.display.pinned
    if pinned is None:
        return empty("Pin this plan, then change anything, to see the two side by side here and on the map.")
    if (phases := shown.analysis("phasing")) is None:
        return WORKING
    current, rows = snapshot(shown.plan, phases, ""), []
    for key, (label, words) in FIGURES.items():
        old, new = _comparable(pinned, key), _comparable(current, key)
        if old is not None or new is not None:
            before, now = ("–" if each is None else words(each) for each in (old, new))
            rows.append(
                (label, before, now, "" if old is None or new is None or before == now else _signed(words, new - old))
            )
    header = [f"Money in {current.currency}", f"Pinned: {pinned.name}", "This plan", "Change"]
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
    tools=(
        button("Pin the current plan", "pin"),
        button("Pin today's chargers", "compareToday"),
        button("Unpin", "unpin"),
    ),
)
