"""Plain functions: a plan in, a Plotly figure out. These are the parts that they share."""

import html
from typing import Any

import plotly.graph_objects as go

from core.results.plan import Plan

INK = "#17242f"
GREY = "#8a96a3"
PAPER = "#f4f6f8"
BLUE = "#0b5c96"
GREEN = "#00795c"
SKY = "#56b4e9"
AMBER = "#e69f00"
ORANGE = "#c8500a"
RED = "#b00020"  # a limit, or what passes it
FADED = 0.4  # the opacity of what is not selected
RIGHT_AXIS = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto", "rangemode": "tozero"}
_AXIS = {
    "gridcolor": "#e8ecf0",
    "zerolinecolor": "#cfd6dd",
    "automargin": True,
    "ticklabelstandoff": 3,
    "title": {"standoff": 6, "font": {"size": 12}},
}
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 50, "r": 12, "t": 24, "b": 24},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "hoverlabel": {"namelength": -1},
        "dragmode": False,
    }
}


def chart(traces: list[Any], *, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """A figure in the page's style. Other keywords go to its layout."""
    figure = go.Figure(traces, {"template": TEMPLATE, "xaxis_title": x_title, "yaxis_title": y_title})
    return figure.update_layout(**layout)


def as_text(text: str) -> str:
    """Plotly reads some HTML in every label, so names must be escaped."""
    return html.escape(text, quote=False)


def on_click(action: str, value: Any) -> dict[str, Any]:
    """What a click runs: the script's action of this name, with this value (assets/js/ui/clicks.mjs).

    A trace has one for each point as its `customdata`. Where that would only repeat them, its `meta` has a
    `click` for a whole line, or `rows` and `columns` for a heat map.
    """
    return {"action": action, "value": value}


def station_clicks(plan: Plan) -> list[dict[str, Any]]:
    """For each station, the click that selects it."""
    return [on_click("select", station_id) for station_id in plan.ids]


def highlighting(index: int | None) -> dict[str, Any]:
    """Keywords for a trace that fade all its points but this one."""
    return {"selectedpoints": None if index is None else [index], "unselected_marker_opacity": FADED}


def station_names(plan: Plan) -> list[str]:
    """Each station's label and name, safe to show in a chart."""
    return [f"{label} {as_text(site.name)}" for label, site in zip(plan.labels, plan.stations, strict=True)]
