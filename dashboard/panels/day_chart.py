"""Lines over the 24 hours of a day."""

import numpy as np
import plotly.graph_objects as go

from core.runtime.arrays import Floats
from dashboard.panels.charts import INK, chart

HOURS = list(range(24))


def day_chart(traces: list[go.Scatter], y_title: str = "kWh in the hour") -> go.Figure:
    axis = {"tickvals": HOURS[::3], "ticktext": [f"{hour:02}:00" for hour in HOURS[::3]], "range": [0, 23]}
    return chart(traces, "", y_title, xaxis=axis, yaxis={"rangemode": "tozero", "hoverformat": ",.0f"})


def curve(values: Floats, name: str, colour: str, dash: str = "solid", width: float = 2.5) -> go.Scatter:
    line = {"color": colour, "dash": dash, "width": width}
    return go.Scatter(x=HOURS, y=values.round(3).tolist(), name=name, mode="lines", line=line)


def level(value: float, name: str) -> go.Scatter:
    return curve(np.full(24, value), name, INK, "dot", 1.5)


def shade(share: float) -> str:
    """From light to dark blue."""
    return "rgb({:.0f},{:.0f},{:.0f})".format(*np.array([166, 206, 227]) * (1 - share) + np.array([8, 48, 107]) * share)
