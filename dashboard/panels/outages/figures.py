"""Cases by stations as a heat map, over the statistics of the paper's Table 8."""

import math
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from core.flows.design_loads import increase_pct, outage_statistics
from core.results.plan import Plan
from core.runtime.arrays import Floats
from core.runtime.words import figure as figure_words
from dashboard.panels.charts import INK, PAPER, chart, on_click, station_clicks

_ROW_PX = 17
_COLUMN_PX = 13
_NUMBERED_COLUMN_PX = 36
_HEADER_PX = 40
_LABELS_PX = 180
# The colour scale starts a little below zero, for two tints. These are shares of its top.
_OFF_TINT = -0.04
_STATISTICS_TINT = _OFF_TINT / 2
_NUMBERS_UP_TO = 16  # stations; with more, a cell is too narrow for its number


class Statistic(NamedTuple):
    """A value for each station."""

    values: Floats
    decimals: int = 2

    def text(self, station: int) -> str:
        """Empty where there is no value."""
        value = self.values[station]
        return "" if np.isnan(value) else f"{value:,.{self.decimals}f}"


def statistics_rows(plan: Plan, level: int) -> dict[str, Statistic]:
    """Each station's arrivals over the cases with this many stations out, by the row's title."""
    cases = plan.failures_of(level)
    figures, normal = outage_statistics(cases, level)[-1], cases.normal[: cases.stations]
    return {
        "N-0": Statistic(normal),
        "Mean": Statistic(figures["mean"]),
        "σ": Statistic(figures["sigma"]),
        "Mean + 2σ": Statistic(figures["two_sigma"]),
        "Worst": Statistic(figures["worst"]),
        "2σ rise, %": Statistic(increase_pct(figures["two_sigma"], normal), decimals=0),
        "Worst rise, %": Statistic(increase_pct(figures["worst"], normal), decimals=0),
    }


def heat_map(plan: Plan, outs: list[tuple[int, ...]], loads: Floats, selected: int | None) -> go.Figure:
    """A cell is a station's arrivals in a case, coloured by what the case adds."""
    labels, count = plan.labels, len(plan.ids)
    numbers = count <= _NUMBERS_UP_TO
    column_px = _NUMBERED_COLUMN_PX if numbers else _COLUMN_PX
    foot = statistics_rows(plan, len(outs[0]))
    extra = np.nan_to_num(loads - plan.failures.normal[:count]).clip(0)
    most = extra.max() or 1
    text = [["off" if math.isnan(value) else figure_words(value) for value in row] for row in loads.tolist()]
    text += [[row.text(station) for station in range(count)] for row in foot.values()]
    cases = np.where(np.isnan(loads), _OFF_TINT * most, extra)
    z = np.vstack([cases, np.full((len(foot), count), _STATISTICS_TINT * most)])
    zero = -_OFF_TINT / (1 - _OFF_TINT)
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
            (zero, PAPER),
            (0.06, "#ffe9cc"),
            (0.5, "#f5a14b"),
            (1, "#8f2d04"),
        ],
        zmin=_OFF_TINT * most,
        zmax=most,
        colorbar={
            "title": "Colour: rise<br>in cars/h",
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
        meta={"height": _HEADER_PX + _ROW_PX * len(z), "width": _LABELS_PX + column_px * count},
    )
    if selected is not None:
        figure.add_shape(x0=selected - 0.5, x1=selected + 0.5, y0=0, y1=1, yref="paper", line_color=INK, line_width=2)
    return figure
