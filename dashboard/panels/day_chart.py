"""Lines over the 24 hours of a day."""

import numpy as np
import plotly.graph_objects as go

from core.runtime.arrays import Floats
from dashboard.panels.charts import INK, chart

HOURS = list(range(24))
_TICKS = HOURS[::3]
_LIGHT_RGB = np.array([166, 206, 227])
_DARK_RGB = np.array([8, 48, 107])


def day_chart(traces: list[go.Scatter], y_title: str = "kWh in the hour") -> go.Figure:
    """These lines, from midnight to the day's last hour."""
    axis = {"tickvals": _TICKS, "ticktext": [f"{hour:02}:00" for hour in _TICKS], "range": [HOURS[0], HOURS[-1]]}
    return chart(traces, y_title=y_title, xaxis=axis, yaxis={"rangemode": "tozero", "hoverformat": ",.0f"})


def curve(values: Floats, name: str, colour: str, *, dash: str = "solid", width: float = 2.5) -> go.Scatter:
    """A line through a value for each hour."""
    line = {"color": colour, "dash": dash, "width": width}
    return go.Scatter(x=HOURS, y=values.round(3).tolist(), name=name, mode="lines", line=line)


def level(value: float, name: str) -> go.Scatter:
    """A flat line, for a limit or a peak."""
    return curve(np.full(len(HOURS), value), name, INK, dash="dot", width=1.5)


def shade(share: float) -> str:
    """From light to dark blue."""
    return "rgb({:.0f},{:.0f},{:.0f})".format(*_LIGHT_RGB * (1 - share) + _DARK_RGB * share)
