"""The current plan against a pinned one."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from dash import html

from core.results.figures import FIGURES, MOSTLY_SERVED, NO_VALUE, Figures
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.reach import drivers_within_reach
from core.runtime.words import money
from dashboard.messages import PinnedStation, Snapshot
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View, empty
from dashboard.panels.parts import box, button, table


class Change(NamedTuple):
    """A station that differs between the plans, as a row of the table."""

    station: str
    what: str
    ports: str
    year: str
    cost: str


_FIRST_YEAR = "first_year_spent"
_ROWS = {name: (figure.label, figure.words) for name, figure in FIGURES.items()}
_ROWS[_FIRST_YEAR] = ("Spent in the first year", money)
_OF_THE_SERVED_ALONE = ("yearly_with_time", "minutes_n1")


def _released_figures(plan: Plan, phases: Phasing) -> dict[str, float | None]:
    """Return the figures that programs read from `/api/pin`, which the page no longer shows."""
    return {
        "cost": plan.costs().total.sum(),
        "yearly_cost": plan.yearly.total.sum(),
        "first_year_cost": phases.cost[0].sum(),
        "mean_drive_min": plan.normal.mean_drive_min,
        "within_reach_pct": 100 * drivers_within_reach(plan, plan.normal_state),
        "kerbside": len(plan.study.kerbside.places) if plan.study.kerbside else None,
        "substation_kva": max((load.peak_n1_kva for load in plan.substation_loads), default=0),
    }


def snapshot(plan: Plan, phases: Phasing, name: str) -> Snapshot:
    """What is kept of a plan when it is pinned."""
    costs = plan.costs().total
    figures = Figures.normal(plan).values() | _released_figures(plan, phases) | {_FIRST_YEAR: phases.spent[0]}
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


def _from_an_older_link(pinned: dict[str, float]) -> dict[str, float]:
    """Return the figures of a pin that has only the released ones, whose money is for the stations alone."""
    renamed = {"mean_drive_min": "drive_min", "kerbside": "kerbside_chargers"}
    if "kerbside_cost" not in pinned:
        renamed |= {"yearly_cost": "yearly_with_time", "first_year_cost": _FIRST_YEAR}
    if not pinned.get("unserved"):
        renamed["within_reach_pct"] = "drivers_within_reach_pct"
    figures = {renamed.get(name, name): value for name, value in pinned.items()}
    figures["total_cost"] = pinned.get("cost", 0) + pinned.get("kerbside_cost", 0)
    figures["served_pct"] = 100 * (1 - pinned.get("unserved", 0) / (pinned.get("arrivals") or 1))
    return figures


def _comparable(plan: Snapshot) -> dict[str, float]:
    """Return a snapshot's figures under today's names, without those that leaving drivers unserved would flatter."""
    figures = plan.figures if "total_cost" in plan.figures else _from_an_older_link(plan.figures)
    if figures.get("served_pct", 100) < 100 * MOSTLY_SERVED:
        return {name: value for name, value in figures.items() if name not in (*_OF_THE_SERVED_ALONE, "drive_min")}
    return figures


def _compare(shown: Shown) -> Content:
    pinned = shown.display.pinned
    if pinned is None:
        return empty("Pin this plan, then change anything, to see the two side by side here and on the map.")
    if (phases := shown.analysis("phasing")) is None:
        return WORKING
    current, rows = snapshot(shown.plan, phases, ""), []
    of_pinned, of_current = _comparable(pinned), _comparable(current)
    for key, (label, words) in _ROWS.items():
        old, new = of_pinned.get(key), of_current.get(key)
        if old is not None or new is not None:
            before, now = (NO_VALUE if each is None else words(each) for each in (old, new))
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
    views={"compare": View("Pinned and current", _compare, needs_stations=False)},
    tools=(
        button("Pin the current plan", "pin"),
        button("Pin today's chargers", "compareToday"),
        button("Unpin", "unpin"),
    ),
)
