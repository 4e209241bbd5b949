"""What to build: the stations, how they cope with an outage, and other sites in place of one."""

from dash import html

from dashboard.panels.frame import WORKING, Content, Panel, Shown, View, data_grid, empty
from dashboard.panels.parts import attributes, button, table
from dashboard.panels.stations.figures import by_station

_WORTH_TELLING_PER_H = 0.05  # cars; fewer would be shown as 0.0


def _alternatives(shown: Shown) -> Content:
    if (index := shown.selected) is None:
        return empty("Select a station, on the map or in the table, to see which sites could stand in for it.")
    if (found := shown.analysis("alternatives")) is None:
        return WORKING
    if found.empty:
        return empty("Every ticked site has a station already.")
    rows = [
        (
            row.name + ("" if row.keeps_cover else " (loses cover)"),
            f"{row.extra_drive_s:+.0f} s"
            + (f", {row.extra_unserved:+.1f}/h unserved" if abs(row.extra_unserved) > _WORTH_TELLING_PER_H else ""),
            button("Use", "swap", [row.station_id, row.site_id], aria_label=f"Use {row.name} instead"),
        )
        for row in found.itertuples()
    ]
    title = html.H2(f"In place of {shown.plan.labels[index]} {shown.plan.stations[index].name}")
    return Content(aside=[title, table(["Site", "Mean drive", "Swap"], rows)])


def _chart(shown: Shown) -> Content:
    return Content(by_station(shown.plan, shown.selected))


PANEL = Panel(
    name="stations",
    title="What to build",
    views={
        "sizing": View("Stations"),
        "coping": View("Before and after"),
        "chart": View("Chart", _chart),
        "alternatives": View("Other sites", _alternatives),
        "figures": View("All sizing figures", is_detail=True),
    },
    grid=data_grid("stations"),
    tools=(html.Span("Untick a station to switch it off.", className="quiet", **attributes(data_view="coping")),),
)
