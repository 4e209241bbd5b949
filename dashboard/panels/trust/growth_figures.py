"""How traffic grows (the paper's Figs. 5 and 6)."""

import numpy as np
import plotly.graph_objects as go

from core.demand.hours import day_shares
from core.demand.traffic import full_vehicles, growth_band
from core.results.plan import Plan
from dashboard.panels.charts import GREY, chart
from dashboard.panels.day_chart import curve, day_chart, shade

YEARS = 20
SPEEDS_KMH = (20, 40, 60)
RATES_PCT = (1.0, 3.0, 5.0, 7.0)  # shown beside the plan's own
_COLOURS = ("0,114,178", "0,122,90", "170,68,153", "179,71,0", "51,34,136")


def vehicles_by_rate(plan: Plan) -> go.Figure:
    """The vehicles that the area's full lanes hold at each speed, grown at each rate, with ± 2σ."""
    network, settings = plan.study.network, plan.scenario.traffic
    rates, years = sorted({*RATES_PCT, settings.growth_pct}), list(range(YEARS + 1))
    figure = chart([], grid={"rows": 1, "columns": 3, "xgap": 0.08}, y_title="Vehicles on full roads")
    for number, speed in enumerate(SPEEDS_KMH, 1):
        held = full_vehicles(network.length_m, np.array(speed), settings) @ (network.lanes * network.inside_share)
        for rate, colour in zip(rates, _COLOURS, strict=False):
            mean, sigma = growth_band(float(held), rate, YEARS)
            own = rate == settings.growth_pct
            common = {"xaxis": f"x{number}", "legendgroup": str(rate), "mode": "lines"}
            figure.add_scatter(
                x=years + years[::-1],
                y=np.append(mean + 2 * sigma, (mean - 2 * sigma)[::-1]),
                fill="toself",
                fillcolor=f"rgba({colour},0.25)",
                line_width=0,
                hoverinfo="skip",
                showlegend=False,
                **common,
            )
            figure.add_scatter(
                x=years,
                y=mean,
                name=f"{rate:g} % (this plan)" if own else f"{rate:g} %",
                showlegend=number == 1,
                line={"color": f"rgb({colour})", "width": 3 if own else 1},
                customdata=2 * sigma,
                hovertemplate="Year %{x}: %{y:,.0f} ± %{customdata:,.0f}",
                **common,
            )
        figure.add_shape(
            type="line",
            xref=f"x{number}",
            x0=settings.years,
            x1=settings.years,
            yref="paper",
            y0=0,
            y1=1,
            line={"color": GREY, "dash": "dot", "width": 1},
        )
        figure.update_layout({f"xaxis{number}": {"title": f"Years, at {speed} km/h", "range": [0, YEARS]}})
    return figure


def traffic_by_year(plan: Plan) -> go.Figure:
    """The day's traffic in each year up to the plan year."""
    study, settings = plan.study, plan.scenario.traffic
    peak_km = study.traffic.today_per_h @ (study.network.length_m * study.network.inside_share) / 1000
    today, years = peak_km * day_shares(settings) / day_shares(settings).max(), settings.years
    traces = [
        curve(today * (1 + settings.growth_pct / 100) ** year, f"Year {year}", shade(year / (years or 1)), width=2)
        for year in range(years + 1)
    ]
    for year, trace in enumerate(traces):
        trace.showlegend = year in (0, years // 2, years)
    return day_chart(traces, "Vehicle-km in the hour")
