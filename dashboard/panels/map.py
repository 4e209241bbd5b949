"""The map and what floats over it. assets/js draws the roads, sites and stations."""

import html as text
from typing import Any

import dash_leaflet as dl
from dash import html

from core.inputs.osm.tags import ROAD_CLASSES
from dashboard.panels.charts import INK
from dashboard.panels.parts import attributes, box, icon_button
from dashboard.storage.backend import Settings

LAYERS = {
    "flow": "Drivers on their way",
    "change": "Change in an outage",
    "service": "Service areas",
    "drive": "Drive time",
    "people": "Who is left out",
    "walk": "Kerbside gaps",
    "traffic": "Traffic",
    "sure": "How sure the traffic is",
    "grid": "Feeders",
}
OUTLINE = {"color": INK, "weight": 2, "opacity": 0.9, "fillOpacity": 0.02}  # of the area
_MOST_ZOOM = 19
_ROAD_NAMES = {
    "motorway": "motorway",
    "unclassified": "minor road",
    "residential": "residential street",
    "living_street": "living street",
}


def road_classes() -> list[dict[str, Any]]:
    """For each class of road: what one without a name is called, and whether it is drawn thin."""
    first_minor = ROAD_CLASSES.index("unclassified")
    return [
        {"name": _ROAD_NAMES.get(name, f"{name} road"), "minor": index >= first_minor}
        for index, name in enumerate(ROAD_CLASSES)
    ]


def layout(settings: Settings) -> html.Div:
    draw = dl.EditControl(
        position="topleft",
        draw={
            "rectangle": {"shapeOptions": OUTLINE, "showArea": False},
            "polygon": {"shapeOptions": OUTLINE},
            **dict.fromkeys(("polyline", "circle", "marker", "circlemarker"), False),
        },
        disableDefaultEventHandlers=True,
        eventHandlers={"draw:mounted": {"variable": "chargeplanMap.mounted"}},
    )
    layers = [dl.FeatureGroup([draw]), dl.ScaleControl(position="bottomleft", imperial=False)]
    if settings.tile_url != "none":
        layers.append(
            dl.TileLayer(url=settings.tile_url, attribution=text.escape(settings.tile_credit), maxZoom=_MOST_ZOOM)
        )
    options = [html.Option(label, value=name) for name, label in LAYERS.items()]
    chooser = html.Select(options, id="layer", disable_n_clicks=True, **attributes(aria_label="Map layer"))
    leaflet = dl.Map(layers, id="map", center=[0, 0], zoom=2, maxZoom=_MOST_ZOOM, zoomSnap=0.25, trackViewport=False)
    over_it = [
        icon_button("fit", "Fit the plan", "fit", id="fit"),
        box(None, id="tip", role="tooltip", aria_hidden="true"),
    ]
    key = box([chooser, box(None, "player", id="hour-player"), box(None, id="legend")], id="layers")
    return box([box(None, id="guide"), box([leaflet, *over_it], id="map-box"), key], id="stage")
