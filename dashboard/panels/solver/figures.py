"""How the answer was reached (the paper's Figs. 8 and 9), and what other answers there are."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from core.results.plan import Plan
from core.roads.network import Network
from core.runtime.arrays import Ints
from dashboard.panels.charts import BLUE, GREY, INK, ORANGE, chart

_CELLS = 160  # along each side of a matrix's picture
_RIGHT_AXIS = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto", "rangemode": "tozero"}


def stations_curve(plan: Plan, curve: pd.DataFrame) -> go.Figure:
    reach = f"Within {plan.scenario.siting.reach_min:g} min, %"
    too_few = curve["unserved"] > curve["unserved"].min() + 1e-6  # their mean is of the nearest drivers only
    symbols = np.where(too_few, "x", np.where(curve["status"] == "optimal", "circle", "circle-open"))
    traces = [
        go.Scatter(x=curve["stations"], y=curve["mean_drive_min"], name="Mean drive", mode="lines+markers",
                   line_color=BLUE, marker={"symbol": symbols, "size": 7}, customdata=curve["unserved"],
                   hovertemplate="%{x} stations: %{y:.2f} min, %{customdata:.1f}/h unserved<extra></extra>"),
        go.Scatter(x=curve["stations"], y=curve["within_reach_pct"], name=reach, yaxis="y2", mode="lines",
                   line={"color": ORANGE, "dash": "dash"}, yhoverformat=".1f"),
        go.Scatter(x=[len(plan.ids)], y=[plan.normal.mean_drive_min], name="This plan", mode="markers",
                   marker={"symbol": "star", "size": 14, "color": INK}, yhoverformat=".2f"),
    ]  # fmt: skip
    right = {**_RIGHT_AXIS, "title": reach, "range": [0, 104]}
    return chart(traces, "Stations", "Mean drive, min", yaxis_rangemode="tozero", yaxis2=right)


def rounds(table: pd.DataFrame) -> go.Figure:
    number = list(range(1, len(table) + 1))
    traces = [
        go.Bar(x=number, y=1000 * table["master_s"], name="Master LP", marker_color=GREY),
        go.Bar(x=number, y=1000 * table["pricing_s"], name="Pricing", marker_color="#56b4e9"),
        go.Scatter(x=number, y=table["vehicle_minutes"], name="Vehicle-minutes", yaxis="y2", line_color=INK,
                   mode="lines+markers", customdata=table[["columns", "unserved"]].to_numpy().tolist(),
                   hovertemplate="%{y:,.3f} with %{customdata[0]:,} paths, %{customdata[1]:.2f} unserved"),
    ]  # fmt: skip
    axis = {"range": [0.4, max(len(table), 5) + 0.6], "dtick": 1 + len(table) // 20}
    right = {**_RIGHT_AXIS, "title": "Vehicle-minutes"}
    return chart(traces, "Round", "Milliseconds", barmode="stack", xaxis=axis, yaxis2=right, legend_traceorder="normal")


def orderings(network: Network) -> dict[str, Ints]:
    """Each node's place in the matrix: as numbered, by reverse Cuthill-McKee, and by non-zeros in its column."""
    ones = np.ones(len(network.tail))
    matrix = sparse.csr_array((ones, (network.tail, network.head)), shape=(network.nodes, network.nodes))
    orders = {
        "As mapped": np.arange(network.nodes),
        "Reverse Cuthill-McKee": reverse_cuthill_mckee(matrix + matrix.T, symmetric_mode=True),
        "Column ordering": np.argsort(np.bincount(matrix.indices, minlength=network.nodes), kind="stable"),
    }
    return {name: np.argsort(order) for name, order in orders.items()}


def adjacency(network: Network) -> go.Figure:
    figure = chart([], grid={"rows": 1, "columns": 3, "pattern": "independent"}, margin={"t": 8, "l": 8})
    cells = min(_CELLS, network.nodes)
    for number, (name, place) in enumerate(orderings(network).items(), 1):
        rows, columns = place[network.tail], place[network.head]
        picture = np.histogram2d(rows, columns, cells, [[0, network.nodes]] * 2)[0]
        figure.add_heatmap(
            z=np.minimum(picture, 3).astype(np.int8), xaxis=f"x{number}", yaxis=f"y{number}", showscale=False,
            colorscale=[(0, "#f4f6f8"), (0.3, BLUE), (1, INK)], hoverinfo="skip",
        )  # fmt: skip
        bare = {"showticklabels": False, "showgrid": False, "zeroline": False, "constrain": "domain"}
        title = f"{name}<br>bandwidth {np.abs(rows - columns).max():,}"
        figure.update_layout({
            f"xaxis{number}": {**bare, "title": {"text": title, "font_size": 12}},
            f"yaxis{number}": {**bare, "autorange": "reversed", "scaleanchor": f"x{number}"},
        })  # fmt: skip
    return figure


def dispatched(table: pd.DataFrame) -> go.Figure:
    traces = [
        go.Bar(x=table["set_off_min"], y=table[column], name=name, marker_color=colour, marker_line_width=0, width=0.35,
               hovertemplate="%{y:.1f} min")
        for column, name, colour in (("drive_min", "Drive", BLUE), ("wait_min", "Wait for a slot", "#e69f00"))
    ]  # fmt: skip
    return chart(
        traces, "Minute at which each vehicle sets off", "Minutes", barmode="stack", legend_traceorder="normal"
    )
