"""Cases by stations as a heat map, over the statistics of the paper's Table 8."""

import numpy as np
import plotly.graph_objects as go

from core.flows.design_loads import increase_pct
from core.results.plan import Plan
from core.runtime.arrays import Floats
from dashboard.panels.charts import INK, chart, on_click, station_clicks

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
    numbers = count <= _NUMBERS_UP_TO
    foot = statistics_rows(plan, len(outs[0]))
    extra = np.nan_to_num(loads - plan.normal.load).clip(0)
    most = extra.max() or 1
    text = [["off" if value != value else f"{value:.2f}" for value in row] for row in loads.tolist()]
    for name, values in foot.items():
        text.append(["" if value != value else f"{value:,.{0 if '%' in name else 2}f}" for value in values.tolist()])
    # The scale starts a little below zero, for the tints of stations that are off and of the statistics.
    z = np.vstack([np.where(np.isnan(loads), -0.04 * most, extra), np.full((len(foot), count), -0.02 * most)])
    zero = 0.04 / 1.04
    outages = [on_click("outage", [plan.ids[index] for index in out]) for out in outs]
    cells = go.Heatmap(
        x=labels,
        y=[*("+".join(labels[index] for index in out) + " out" for out in outs), *foot],
        z=z.astype(np.float32),
        text=text,
        meta={"rows": outages, "columns": station_clicks(plan)},
        texttemplate="%{text}" if numbers else None,
        xgap=1,
        ygap=1,
        colorscale=[
            (0, "#aab4bf"),
            (zero / 2, "#dcebf7"),
            (zero, "#f4f6f8"),
            (0.06, "#ffe9cc"),
            (0.5, "#f5a14b"),
            (1, "#8f2d04"),
        ],
        zmin=-0.04 * most,
        zmax=most,
        colorbar={
            "title": "Extra<br>cars/h",
            "thickness": 10,
            "lenmode": "pixels",
            "len": 150,
            "y": 1,
            "yanchor": "top",
        },
        hovertemplate="%{y}<br>%{x}: %{text}<extra></extra>",
    )
    figure = chart(
        [cells],
        xaxis={"side": "top", "showgrid": False, "ticks": "", "dtick": 1, "tickangle": 0 if numbers else -90},
        yaxis={"autorange": "reversed", "showgrid": False, "ticks": "", "dtick": 1},
        font_size=11,
        margin={"t": 20, "b": 6},
        meta={"height": 40 + _ROW_PX * len(z), "width": 150 + 13 * count},
    )
    if selected is not None:
        figure.add_shape(x0=selected - 0.5, x1=selected + 0.5, y0=0, y1=1, yref="paper", line_color=INK, line_width=2)
    return figure
