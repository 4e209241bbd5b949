"""How the answer was reached (the paper's Figs. 8 and 9), and what other answers there are."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from core.results.plan import Plan
from core.roads.network import Network
from core.runtime.arrays import Ints
from dashboard.panels.charts import AMBER, BLUE, GREY, INK, ORANGE, PAPER, RIGHT_AXIS, SKY, chart

_CELLS = 160  # along each side of a matrix's picture
_DARKEST_CELL = 3  # sections
_MS_PER_S = 1000
_FEWEST_SLOTS = 5  # on the axis of rounds, so that one round is not one huge bar
_MOST_TICKS = 20


def stations_curve(plan: Plan, curve: pd.DataFrame) -> go.Figure:
    """The mean drive and the share within reach, for each number of stations."""
    reach = f"Within {plan.scenario.siting.reach_min:g} min, %"
    symbols = np.where(curve["status"] == "optimal", "circle", "circle-open")
    traces = [
        go.Scatter(
            x=curve["stations"],
            y=curve["mean_drive_min"],
            name="Mean drive",
            mode="lines+markers",
            line_color=BLUE,
            marker={"symbol": symbols, "size": 7},
            hovertemplate="%{x} stations: %{y:.2f} min<extra></extra>",
        ),
        go.Scatter(
            x=curve["stations"],
            y=curve["within_reach_pct"],
            name=reach,
            yaxis="y2",
            mode="lines",
            line={"color": ORANGE, "dash": "dash"},
            yhoverformat=".1f",
        ),
        go.Scatter(
            x=[len(plan.ids)],
            y=[plan.normal.mean_drive_min],
            name="This plan",
            mode="markers",
            marker={"symbol": "star", "size": 14, "color": INK},
            yhoverformat=".2f",
        ),
    ]
    right = {**RIGHT_AXIS, "title": reach, "range": [0, 104]}
    return chart(traces, x_title="Stations", y_title="Mean drive, min", yaxis_rangemode="tozero", yaxis2=right)


def rounds(table: pd.DataFrame) -> go.Figure:
    """The time and the objective of each round of column generation."""
    number = list(range(1, len(table) + 1))
    traces = [
        go.Bar(x=number, y=_MS_PER_S * table["master_s"], name="Master LP", marker_color=GREY),
        go.Bar(x=number, y=_MS_PER_S * table["pricing_s"], name="Pricing", marker_color=SKY),
        go.Scatter(
            x=number,
            y=table["vehicle_minutes"],
            name="Vehicle-minutes",
            yaxis="y2",
            line_color=INK,
            mode="lines+markers",
            customdata=table[["columns", "unserved"]].to_numpy().tolist(),
            hovertemplate="%{y:,.3f} with %{customdata[0]:,} paths, %{customdata[1]:.2f} unserved",
        ),
    ]
    axis = {"range": [0.4, max(len(table), _FEWEST_SLOTS) + 0.6], "dtick": 1 + len(table) // _MOST_TICKS}
    right = {**RIGHT_AXIS, "title": "Vehicle-minutes"}
    return chart(
        traces,
        x_title="Round",
        y_title="Milliseconds",
        barmode="stack",
        xaxis=axis,
        yaxis2=right,
        legend_traceorder="normal",
    )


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
    """The road matrix in each of its orderings."""
    figure = chart([], grid={"rows": 1, "columns": 3, "pattern": "independent"}, margin={"t": 8, "l": 8})
    cells = min(_CELLS, network.nodes)
    for number, (name, place) in enumerate(orderings(network).items(), 1):
        rows, columns = place[network.tail], place[network.head]
        picture = np.histogram2d(rows, columns, cells, [[0, network.nodes]] * 2)[0]
        figure.add_heatmap(
            z=np.minimum(picture, _DARKEST_CELL).astype(np.int8),
            xaxis=f"x{number}",
            yaxis=f"y{number}",
            showscale=False,
            colorscale=[(0, PAPER), (0.3, BLUE), (1, INK)],
            hoverinfo="skip",
        )
        bare = {"showticklabels": False, "showgrid": False, "zeroline": False, "constrain": "domain"}
        title = f"{name}<br>bandwidth {np.abs(rows - columns).max():,}"
        figure.update_layout(
            {
                f"xaxis{number}": {**bare, "title": {"text": title, "font_size": 12}},
                f"yaxis{number}": {**bare, "autorange": "reversed", "scaleanchor": f"x{number}"},
            }
        )
    return figure


def dispatched(table: pd.DataFrame) -> go.Figure:
    """Each vehicle's drive and wait, by when it sets off."""
    bar = {"x": table["set_off_min"], "marker_line_width": 0, "width": 0.35, "hovertemplate": "%{y:.1f} min"}
    traces = [
        go.Bar(y=table["drive_min"], name="Drive", marker_color=BLUE, **bar),
        go.Bar(y=table["wait_min"], name="Wait for a slot", marker_color=AMBER, **bar),
    ]
    return chart(
        traces,
        x_title="Minute at which each vehicle sets off",
        y_title="Minutes",
        barmode="stack",
        legend_traceorder="normal",
    )
