"""How far to trust the plan: the counts behind it, the stations that hold under other demand, and the method."""

from typing import Any

from dash import html

from core.results.safe_bets import DRAWS, NEXT_DOOR_M
from core.runtime.words import counted, roughly, unbroken
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View, data_grid, empty
from dashboard.panels.parts import button, table
from dashboard.panels.trust import growth, solver

_UPLOAD = button("Upload counts…", "upload", "counts")


def _counts(shown: Shown) -> Content:
    checks = shown.plan.study.traffic.counts
    if checks is None:
        shown.for_scripts["noTable"] = True
        return empty(
            "Traffic is estimated from the class of each road, and on a single road that is typically off by half. "
            "Even ten counts narrow the range of ports and cost.",
            button("Upload counts…", "upload", "counts", class_name="primary"),
            button("Which roads to count", "view", "next"),
        )
    aside: list[Any] = [html.P("With fewer than three counted places, they cannot be checked against each other.")]
    if accuracy := checks.accuracy():
        words = (
            f"Each of the {counted(accuracy.counts, 'count')} was left out in turn. Half were then predicted to "
            f"within {accuracy.median_error_pct:.0f} %, and {accuracy.in_range_pct:.0f} % lay in their 80 % range."
        )
        aside = [html.H2("How well they predict each other"), html.P(unbroken(words))]
    return Content(aside=[*aside, html.P("Select a count to move or drop it.", className="quiet"), _UPLOAD])


def _count_next(shown: Shown) -> Content:
    if (roads := shown.analysis("count_next")) is None:
        return WORKING
    if not roads:
        return empty("Every road that matters is counted.")
    shown.for_scripts["countNext"] = [{"lon": road.lon, "lat": road.lat} for road in roads]
    rows = [
        (
            button(f"{number}. {road.road}", "lookAt", [road.lon, road.lat], class_name="link"),
            f"{roughly(road.low)} to {roughly(road.high)}",
            f"{road.narrows_pct:.0f} %",
        )
        for number, road in enumerate(roads, 1)
    ]
    header = ["Count these next", "Vehicles a day, 80 % range", "Doubt about total traffic falls by, so far"]
    return Content(aside=[table(header, rows)])


def _safe_bets(shown: Shown) -> Content:
    if (bets := shown.analysis("safe_bets")) is None:
        return Content(aside=[html.P(f"Making {DRAWS} trial plans…", className="quiet working")])
    shown.for_scripts["safeBets"] = bets["safe_bet"].astype(bool).tolist()
    rows = [
        (
            button(f"{row.label} {row.name}", "select", row.station_id, class_name="link"),
            "✓ safe bet" if row.safe_bet else "",
            f"{row.chosen_nearby_pct:.0f} %",
            f"{row.chosen_here_pct:.0f} %",
        )
        for row in bets.sort_values("chosen_nearby_pct", ascending=False, kind="stable").itertuples()
    ]
    words = (
        f"{bets['safe_bet'].sum()} of the {counted(len(bets), 'station')} are safe bets: in most of {DRAWS} draws of "
        f"traffic and electric share, a station is chosen there or within {NEXT_DOOR_M:.0f} m. Build those first."
    )
    return Content(aside=[html.P(words), table(["Station", "Verdict", "Here or next door", "This very site"], rows)])


PANEL = Panel(
    name="trust",
    title="How sure",
    views={
        "counts": View(
            "Your counts", _counts, has_table=True, layer="sure", edits="traffic.counts", needs_stations=False
        ),
        "next": View("Count next", _count_next, layer="sure", needs_stations=False),
        "bets": View("Safe bets", _safe_bets),
        **growth.VIEWS,
        **solver.VIEWS,
    },
    grid=data_grid("counts"),
)
