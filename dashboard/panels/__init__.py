"""One file a panel: its layout beside its callbacks."""

from dash import Dash

from dashboard.panels import compare, energy, grid, growth, outages, sidebar, sites, solver, stations
from dashboard.panels.frame import tell_scripts

__all__ = ["TABS", "register", "tell_scripts"]

TABS = tuple(module.PANEL for module in (stations, sites, outages, energy, growth, grid, solver, compare))


def register(app: Dash) -> None:
    sidebar.register(app)
    for panel in TABS:
        if panel.views:
            panel.register(app)
