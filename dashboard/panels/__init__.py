"""One file a panel: its layout beside its callbacks."""

from dash import Dash

from dashboard.panels import compare, energy, grid, money, outages, residents, sidebar, sites, stations, trust
from dashboard.panels.frame import tell_scripts

__all__ = ["TABS", "register", "tell_scripts"]
TABS = tuple(module.PANEL for module in (stations, sites, money, residents, outages, energy, grid, trust, compare))


def register(app: Dash) -> None:
    sidebar.register(app)
    for panel in TABS:
        if panel.views:
            panel.register(app)
