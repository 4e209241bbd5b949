"""How traffic grows."""

from dash import html

from dashboard.panels.frame import Content, Shown, View
from dashboard.panels.trust import growth_figures as figures


def _vehicles(shown: Shown) -> Content:
    words = (
        "The vehicles that these roads hold when every lane is full, grown at each yearly rate. Slow traffic packs "
        "closer. The band is ± 2σ of Poisson growth, and the dotted line is the plan year."
    )
    return Content(figures.vehicles_by_rate(shown.plan), [html.P(words)])


def _hours(shown: Shown) -> Content:
    traffic = shown.plan.scenario.traffic
    source = "road classes and your counts" if traffic.counts else "road classes, not counted"
    words = f"Traffic is {100 * (traffic.growth_factor - 1):,.0f} % higher in year {traffic.years} than today."
    return Content(
        figures.traffic_by_year(shown.plan),
        [
            html.P(words),
            html.P(f"It is estimated from {source}.", className="quiet"),
        ],
    )


VIEWS = {
    "vehicles": View(f"Growth over {figures.YEARS} years", _vehicles, is_detail=True),
    "hours": View("Traffic by hour", _hours, is_detail=True),
}
