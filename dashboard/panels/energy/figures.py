"""Energy in each hour of the day (the paper's Fig. 12)."""

import numpy as np
import plotly.graph_objects as go

from core.operation.state import State
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.runtime.words import power
from dashboard.panels.charts import BLUE, FADED, GREY, INK, ORANGE, RED, on_click, station_names
from dashboard.panels.day_chart import curve, day_chart, level, shade

_ROUNDING = 1e-9


def against_normal(plan: Plan, state: State, stations: list[int]) -> go.Figure:
    """These stations together, in N-0 and now, under their installed power."""
    before, now = (each.hourly_kwh[stations].sum(axis=0) for each in (plan.normal_state, state))
    installed = float(plan.sizes.installed_kw[stations] @ state.is_open[stations])
    traces = [curve(before, "All stations on", BLUE if state.is_open.all() else GREY, width=3)]
    if not state.is_open.all():
        traces.append(curve(now, f"Now ({state.level})", ORANGE, dash="dash"))
    traces.append(level(installed, f"Installed and on: {power(installed)}"))
    if len(over := np.flatnonzero(now > installed * (1 + _ROUNDING))):
        marker = {"symbol": "x", "size": 9, "color": RED}
        traces.append(go.Scatter(x=over, y=now[over], mode="markers", marker=marker, name="Above installed power"))
    return day_chart(traces).update_layout(hovermode="x unified")


def by_station(plan: Plan, state: State, selected: int | None) -> go.Figure:
    """Each station now, and dotted in N-0 where that differs."""
    before, now = plan.normal_state.hourly_kwh, state.hourly_kwh
    traces = []
    for index, (label, name) in enumerate(zip(plan.labels, station_names(plan), strict=True)):
        is_busier = now[index].sum() > before[index].sum() * (1 + _ROUNDING)
        colour = INK if index == selected else ORANGE if is_busier else BLUE
        meta = {"click": on_click("select", plan.ids[index])}
        common = {"meta": meta, "opacity": 1 if index == selected or (is_busier and selected is None) else FADED}
        hover = {"hovertext": [name] * len(now[index]), "hovertemplate": "%{hovertext}<br>%{y} kWh<extra></extra>"}
        traces.append(curve(now[index], label, colour, width=4 if index == selected else 2).update(**common, **hover))
        if is_busier:
            traces.append(curve(before[index], f"{label} before", colour, dash="dot", width=1.2).update(**common))
    return day_chart(traces).update_layout(showlegend=False)


def by_year(plan: Plan, phases: Phasing) -> go.Figure:
    """All stations together, in each year up to the plan year."""
    by_hour = np.outer(phases.arrivals / (phases.arrivals[-1] or 1), plan.normal_state.hourly_kwh.sum(axis=0))
    years, installed = len(by_hour) - 1, plan.sizes.installed_kw.sum()
    traces = [
        curve(energy, f"Year {year}", shade(year / (years or 1))).update(showlegend=year in (0, years // 2, years))
        for year, energy in enumerate(by_hour)
    ]
    return day_chart([*traces, level(installed, f"Installed by year {years}: {power(installed)}")])
