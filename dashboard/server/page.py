"""The page as a whole, and what its scripts need to know at the start."""

import json
from typing import Any

from dash import dcc, html

from core.inputs.codepages import LATIN_PAGES, OTHER_PAGES
from core.inputs.osm.extract import place_name
from core.inputs.workspace import EXAMPLE_EXTRACT
from core.runtime.limits import limit
from core.scenario import Scenario
from core.scenario.io import with_settings
from core.scenario.presets import RECOMMENDED
from core.scenario.sites import SiteEdit
from dashboard.panels import TABS, sidebar
from dashboard.panels import map as map_panel
from dashboard.panels.parts import attributes, box, button, control, folded, icon_button
from dashboard.storage import links
from dashboard.storage.backend import Backend

JOB_SLOTS = ("plan", "analysis", "file", "export")  # a page runs one job of each kind at a time


def _extracts(backend: Backend) -> list[dict[str, Any]]:
    workspace = backend.workspace
    return [
        {
            "id": key,
            "name": place_name(path.name),
            "bounds": workspace.coverage(workspace.file(path)),
            "example": path == EXAMPLE_EXTRACT,
        }
        for key, path in workspace.offered().items()
    ]


def _edit_rules() -> dict[str, dict[str, Any]]:
    """The JSON schema of each thing that a table's cell can edit, when the cell is not empty."""
    return {name: field["anyOf"][0] for name, field in SiteEdit.model_json_schema()["properties"].items()}


def _header() -> html.Header:
    exports = [
        button("Report for a committee (HTML)", "export", ["report.html", "comma"]),
        button("Station sizing (CSV)", "export", ["stations.csv", "comma"]),
        button("Station sizing (CSV with ; and decimal commas)", "export", ["stations.csv", "semicolon"]),
        button("Workbook of all tables (Excel)", "export", ["plan.xlsx", "comma"]),
        button("GeoJSON for QGIS", "export", ["plan.geojson", "comma"]),
        button("GeoPackage, a layer for each kind", "export", ["plan.gpkg", "comma"]),
        button("Roads and flows for osmnx (GraphML)", "export", ["plan.graphml", "comma"]),
        button("All outage cases (CSV)", "export", ["outages.csv", "comma"]),
    ]
    files = [
        button("Save scenario", "save"),
        button("Open scenario…", "openFile"),
        button("Show the first steps", "guide"),
    ]
    return html.Header(
        [
            icon_button("settings", "Settings", "fold", "left", id="fold-left", aria_controls="sidebar"),
            html.H1("Chargeplan", className="icon-bolt"),
            control("name", "name"),
            box([box(None, id="progress", role="status"), button("Cancel", "cancel", id="cancel")], "status"),
            icon_button("undo", "Undo", "undo", id="undo"),
            icon_button("redo", "Redo", "redo", id="redo"),
            folded("File", box(files, "items"), class_name="menu wide-only"),
            button(html.Span("Copy link"), "copyLink", class_name="icon-link", aria_label="Copy link"),
            folded("Export", box(exports, "items"), class_name="menu primary"),
            icon_button("summary", "Summary", "fold", "right", id="fold-right", aria_controls="side"),
        ],
        disable_n_clicks=True,
    )


def _splitter(part: str, label: str) -> html.Div:
    """assets/js/ui/layout.mjs lets it be dragged."""
    direction = "horizontal" if part == "drawer" else "vertical"
    return box(
        None, "splitter", id=f"split-{part}", role="separator", tabIndex=0, aria_label=label, aria_orientation=direction
    )


def start_config(backend: Backend, opening: Scenario) -> dict[str, Any]:
    """What the scripts know as `app.config`, so that they repeat no default, limit or style."""
    rules = _edit_rules()
    return {
        "base": backend.settings.base_path,
        "defaults": Scenario().model_dump(mode="json"),
        "opening": opening.model_dump(mode="json"),
        "fresh": with_settings(Scenario(), RECOMMENDED.settings).model_dump(mode="json"),
        "extracts": _extracts(backend),
        "encodings": ["utf-8", *LATIN_PAGES, *OTHER_PAGES],
        "limits": {
            "link": links.LONGEST_FRAGMENT,
            "uploadMb": limit("upload_mb"),
            "scenarioMb": limit("scenario_mb"),
            "nameLength": rules["name"]["maxLength"],
        },
        "cells": {
            name: {"least": rule["minimum"], "most": rule["maximum"], "whole": rule["type"] == "integer"}
            for name, rule in rules.items()
            if "minimum" in rule and "maximum" in rule
        },
        "roadClasses": map_panel.road_classes(),
        "outline": map_panel.OUTLINE,
    }


def layout(backend: Backend, opening: Scenario) -> html.Div:
    start = start_config(backend, opening)
    tabs = [
        button(tab.title, "tab", tab.name, id=f"tab-{tab.name}", role="tab", aria_controls=f"panel-{tab.name}")
        for tab in TABS
    ]
    bar = [
        box(tabs, role="tablist", aria_label="Results"),
        icon_button("fold", "Details", "fold", "drawer", id="fold-drawer"),
    ]
    drawer = box(
        [_splitter("drawer", "Height of the details"), box(bar, "tabs"), *(tab.layout() for tab in TABS)], id="drawer"
    )
    parts = [
        box(None, id="messages"),
        box(None, id="banner", role="status"),
        box(None, id="card"),
        box(None, id="summary"),
    ]
    side = html.Aside(parts, id="side", tabIndex=0, disable_n_clicks=True, **attributes(aria_label="The plan in short"))
    main = html.Main(
        [map_panel.layout(backend.settings), _splitter("right", "Width of the summary"), side, drawer],
        disable_n_clicks=True,
    )
    stores = [
        dcc.Store(id=f"{slot}-{what}") for slot in JOB_SLOTS for what in ("request", "result", "progress", "cancel")
    ]
    return html.Div(
        [_header(), sidebar.layout(start["extracts"]), _splitter("left", "Width of the settings"), main, *stores],
        id="page",
        disable_n_clicks=True,
        **attributes(data_start=json.dumps(start)),
    )
