"""Energy hour by hour."""

from dash import html

from core.runtime.words import power
from dashboard.panels.energy import figures
from dashboard.panels.frame import WORKING, Content, Panel, Shown, View

_SAME_WITHIN_KWH = 0.5  # energy is shown in whole kWh


def _stations(shown: Shown) -> Content:
    plan, index = shown.plan, shown.selected
    words = "One line for each station. In an outage the orange ones are busier, and dotted lines show them before."
    aside = [html.P(words), html.P("Click a line to select its station.", className="quiet")]
    return Content(figures.by_station(plan, shown.state, index), aside)


def _together(shown: Shown, stations: list[int], title: str) -> Content:
    plan, state = shown.plan, shown.state
    before, now = (each.hourly_kwh[stations].sum(axis=0) for each in (plan.normal_state, state))
    aside = [
        html.H2(title),
        html.P(
            f"{power(now.sum(), 'Wh')} a day, most in the hour from {now.argmax():02}:00: {power(now.max(), 'Wh')}."
        ),
    ]
    if not state.is_open.all():
        same = abs(now.sum() - before.sum()) < _SAME_WITHIN_KWH
        aside.append(
            html.P(
                "The same as with all on: drivers go elsewhere, but still charge."
                if same
                else f"With all stations on: {power(before.sum(), 'Wh')}."
            )
        )
    return Content(figures.against_normal(plan, state, stations), aside)


def _total(shown: Shown) -> Content:
    return _together(shown, list(range(len(shown.plan.ids))), "All stations")


def _one(shown: Shown) -> Content:
    """The selected station or, if it is off or there is none, the one that gains most."""
    plan, state, index = shown.plan, shown.state, shown.selected
    if index is None or not state.is_open[index]:
        before = 0 if state.is_open.all() else plan.normal_state.assignment.load
        index = int((state.assignment.load - before).argmax())
    return _together(shown, [index], f"{plan.labels[index]} {plan.stations[index].name}")


def _years(shown: Shown) -> Content:
    if (phases := shown.analysis("phasing")) is None:
        return WORKING
    first, last = phases.ev_share_pct[[0, -1]]
    words = f"Traffic grows, and the electric share rises from {first:g} % today to {last:g} %. Darker lines are later."
    return Content(figures.by_year(shown.plan, phases), [html.P(words)])


PANEL = Panel(
    name="energy",
    title="When it is busy",
    views={
        "total": View("All stations", _total, follows_outage=True),
        "stations": View("By station", _stations, follows_outage=True),
        "one": View("One station", _one, follows_outage=True),
        "years": View("By year", _years),
    },
)
