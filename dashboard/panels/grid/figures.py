"""Substation load, cost and spending."""

import plotly.graph_objects as go

from core.grid.loads import SubstationLoad
from core.operation.state import State
from core.results.plan import Plan
from dashboard.panels.charts import (
    BLUE,
    GREY,
    ORANGE,
    RED,
)
from dashboard.panels.day_chart import curve, day_chart, level


def substation_day(plan: Plan, state: State, load: SubstationLoad) -> go.Figure:
    """A substation's load through the day, against its worst peak and its headroom."""
    before, now = (plan.drawn_kva(each.hourly_kwh)[load.stations].sum(axis=0) for each in (plan.normal_state, state))
    traces = [curve(before, "Mean, all stations on", BLUE)]
    if not state.is_open.all():
        traces.append(curve(now, f"Now ({state.level})", ORANGE, dash="dash"))
    traces.append(level(load.peak_n1_kva, "Peak in the worst outage").update(line_color=GREY))
    if load.site.headroom_kva is not None:
        traces.append(level(load.site.headroom_kva, "Headroom").update(line_color=RED, line_dash="longdash"))
    return day_chart(traces, "kVA").update_layout(hovermode="x unified")
