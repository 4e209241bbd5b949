"""Every candidate site in an editable table. The scripts fill it, so it has no views."""

from dash import dcc, html

from dashboard.panels.frame import Panel, data_grid
from dashboard.panels.parts import button

PANEL = Panel(
    name="sites",
    title="Where",
    views={},
    grid=data_grid("sites"),
    tools=(
        html.Label(["Find ", dcc.Input(id="sites-filter", type="search")], className="inline"),
        button("Tick those listed", "tickListed", True),
        button("Untick those listed", "tickListed", False),
        button("Remove own sites listed", "removeListed"),
        html.Span("Double-click a cell to edit it.", className="quiet"),
    ),
)
