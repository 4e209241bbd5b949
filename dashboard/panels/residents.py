"""Who is served: residents within reach of a station, and the kerbside chargers."""

from typing import Any

import plotly.graph_objects as go
from dash import html

from core.exports.residents import kerbside_heading, kerbside_years
from core.results import story
from core.results.figures import Figures
from core.results.plan import Plan
from core.results.reach import GroupReach, label, reach_by_group
from core.runtime.words import money, percent, power, roughly
from dashboard.panels.charts import GREEN, INK, chart, on_click
from dashboard.panels.day_chart import curve, day_chart
from dashboard.panels.frame import Content, Panel, Shown, View, data_grid, empty
from dashboard.panels.parts import button, table

_FIRST_TARGET_PCT = 50


def _nobody_known(shown: Shown) -> Content:
    shown.for_scripts["noTable"] = True
    return empty(
        "Traffic says little about where people live. With a census or a population grid, the plan says who is within "
        "reach and who is left out, and can add kerbside chargers.",
        button("Upload population…", "upload", "residents", class_name="primary"),
        button("Type a total instead", "reveal", "residents.people"),
    )


def _no_kerbside(shown: Shown) -> Content:
    if shown.plan.study.residents is None:
        return _nobody_known(shown)
    shown.for_scripts["noTable"] = True
    return empty(
        "Homes without parking need a slow charger within a short walk. These can be a second network in the plan.",
        button("Cover half of those homes", "set", {"residents.cover_pct": _FIRST_TARGET_PCT}, class_name="primary"),
        button("Set a number of chargers", "reveal", "residents.chargers"),
    )


def _drivers_left_out(shown: Shown) -> Content:
    """With no census, say which drivers go unserved, and offer the layer that shows where they are."""
    words = Figures.normal(shown.plan).words
    nobody_known = _nobody_known(shown)
    left_out = [
        html.P(f"Of {words('arrivals')} cars in the peak hour, {words('unserved')} go unserved."),
        button("Show them on the map", "layer", "drive"),
    ]
    return Content(aside=[*left_out, *nobody_known.aside])


def _worst_outage(plan: Plan, group: GroupReach) -> html.Button:
    words = f"{percent(group.worst_share)}, with {plan.labels[group.worst_station]} out"
    return button(words, "outage", [plan.ids[group.worst_station]], class_name="link")


def _reach(shown: Shown) -> Content:
    plan, residents = shown.plan, shown.plan.study.residents
    if residents is None:
        return _nobody_known(shown) if story.serves_all(plan) else _drivers_left_out(shown)
    at_kerbs = residents.kerbside.normal.shares if residents.kerbside else {}
    rows = [
        [
            label(name),
            roughly(group.total),
            percent(group.share),
            _worst_outage(plan, group) if plan.ids else percent(group.share),
            *([percent(at_kerbs[name])] if at_kerbs else []),
        ]
        for name, group in reach_by_group(plan).items()
    ]
    header = ["Who", "In all", f"Within {plan.scenario.siting.reach_min:g} min of a station", "In their worst outage"]
    if at_kerbs:
        header.append(kerbside_heading(plan.scenario))
    aside: list[Any] = [table(header, rows)]
    if residents.population.estimated:
        aside.append(html.P("Spread from a typed total, so an estimate.", className="quiet"))
    return Content(aside=[*aside, button("Set a target", "reveal", "siting.cover_pct")])


def _chargers(shown: Shown) -> Content:
    return Content() if shown.plan.study.kerbside else _no_kerbside(shown)


def _coverage(shown: Shown) -> Content:
    if (kerbside := shown.plan.study.kerbside) is None:
        return _no_kerbside(shown)
    layout, whom = kerbside.layout, label(kerbside.population.kerbside_column)
    counts = layout.curve.chargers.tolist()
    line = go.Scatter(
        x=counts,
        y=100 * layout.curve.share,
        name="Placed for the most",
        line_color=GREEN,
        customdata=[on_click("set", {"residents.chargers": each, "residents.cover_pct": None}) for each in counts],
        hovertemplate="%{x} chargers: %{y:.0f} %<extra></extra>",
    )
    ring = {"color": INK, "size": 17, "symbol": "circle-open", "line_width": 2}
    own = go.Scatter(
        x=[kerbside.new_places],
        y=[100 * layout.share],
        name="This plan",
        mode="markers",
        marker=ring,
        hoverinfo="skip",
    )
    words = f"They cover {100 * layout.share:.1f} %"
    if kerbside.cut_to is None:
        words += f", and no choice of as many covers more than {100 * layout.bound:.1f} %."
    else:
        words += ", which is what their budget pays for. The line has no budget."
    figure = chart([line, own], x_title="New kerbside chargers", y_title=f"{whom}, %", yaxis_range=[0, 104])
    return Content(figure, [html.P(words), html.P("Click a point to take that number.", className="quiet")])


def _load(shown: Shown) -> Content:
    plan = shown.plan
    if (kerbside := plan.study.kerbside) is None:
        return _no_kerbside(shown)
    rows = [
        (str(plan.scenario.place.year_number(row.year)), f"{row.chargers:,}", f"{row.ports:,}", money(row.cost))
        for row in kerbside_years(plan).itertuples()
    ]
    words = f"They deliver {power(kerbside.normal.kwh_per_day.sum(), 'Wh')} a day"
    if plan.study.kwh_moved_to_kerbs and plan.stations:
        words += f", of which {power(plan.study.kwh_moved_to_kerbs, 'Wh')} would otherwise be asked of the stations"
    words += "."
    figure = day_chart([curve(kerbside.hourly_kw, "Kerbside chargers", GREEN)])
    return Content(figure, [html.P(words), table(["Year", "Chargers", "Ports", plan.scenario.costs.currency], rows)])


PANEL = Panel(
    name="residents",
    title="Who is served",
    views={
        "reach": View("Residents", _reach, layer="people", needs_stations=False),
        "kerbside": View("Kerbside chargers", _chargers, has_table=True, layer="walk", needs_stations=False),
        "coverage": View("More or fewer", _coverage, layer="walk", needs_stations=False),
        "load": View("Their energy and phasing", _load, needs_stations=False),
    },
    grid=data_grid("kerbside"),
    tools=(button("Place a kerbside charger", "place", "kerbside charger", data_view="kerbside"),),
)
