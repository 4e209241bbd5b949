"""Cases by stations as a heat map, over the statistics of the paper's Table 8."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from core.arrays import Floats
from core.results import Plan
from core.sizing import increase_pct
from dashboard.figures import INK, chart, station_names

_ROW_PX = 17
_NUMBERS_UP_TO = 16  # stations; with more, a cell is too narrow for its number


def statistics_rows(plan: Plan, level: int) -> dict[str, Floats]:
    figures, normal = plan.statistics[level - 1], plan.normal.load
    return {
        "N-0": normal,
        "Mean": figures["mean"],
        "σ": figures["sigma"],
        "Mean + 2σ": figures["two_sigma"],
        "Worst": figures["worst"],
        "2σ rise, %": increase_pct(figures["two_sigma"], normal),
        "Worst rise, %": increase_pct(figures["worst"], normal),
    }


def heat_map(plan: Plan, outs: list[tuple[int, ...]], loads: Floats, selected: int | None) -> go.Figure:
    """A cell is a station's arrivals in a case, coloured by what the case adds."""
    labels, count = plan.labels, len(plan.ids)
    rows = statistics_rows(plan, len(outs[0]))
    names = ["+".join(labels[index] for index in out) + " out" for out in outs]
    numbers = count <= _NUMBERS_UP_TO
    shared: dict[str, Any] = {"x": labels, "xgap": 1, "ygap": 1, "texttemplate": "%{text}" if numbers else None}
    extra = np.nan_to_num(loads - plan.normal.load)
    cases = go.Heatmap(
        y=names,
        z=np.where(np.isnan(loads), np.nan, extra).round(3),
        text=[["off" if value != value else f"{value:.2f}" for value in row] for row in loads.tolist()],
        colorscale=[(0, "#f4f6f8"), (0.01, "#fff3e0"), (0.5, "#f5a14b"), (1, "#8f2d04")],
        zmin=0,
        zmax=extra.max() or 1,
        colorbar={
            "title": "Extra<br>cars/h",
            "thickness": 10,
            "lenmode": "pixels",
            "len": 150,
            "y": 1,
            "yanchor": "top",
        },
        hovertemplate="%{y}: %{x} gets %{text} an hour (%{z:+.2f})<extra></extra>",
        hoverongaps=False,
        **shared,
    )
    text = [
        ["" if value != value else f"{value:,.0f}" if "%" in name else f"{value:.2f}" for value in values.tolist()]
        for name, values in rows.items()
    ]
    foot = go.Heatmap(
        y=list(rows),
        z=np.zeros((len(rows), count)),
        text=text,
        customdata=[station_names(plan)] * len(rows),
        colorscale=[(0, "#e3edf5"), (1, "#e3edf5")],
        showscale=False,
        hovertemplate="%{customdata}<br>%{y}: %{text}<extra></extra>",
        **shared,
    )
    figure = chart(
        [cases, foot] if numbers else [cases],
        xaxis={"side": "top", "showgrid": False, "tickangle": 0 if numbers else -90},
        yaxis={"autorange": "reversed", "showgrid": False, "dtick": 1},
        plot_bgcolor="#8a96a3" if not numbers else "white",
        font_size=11,
        margin={"b": 6},
        meta={"height": 50 + _ROW_PX * (len(outs) + numbers * len(rows)), "width": 150 + 12 * count},
    )
    if selected is not None:
        figure.add_shape(x0=selected - 0.5, x1=selected + 0.5, y0=0, y1=1, yref="paper", line_color=INK, line_width=2)
    return figure
