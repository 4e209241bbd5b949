"""The page as a whole, and what its scripts need to know at the start."""

import json
from typing import Any

from dash import dcc, html

from core.inputs.codepages import LATIN_PAGES, OTHER_PAGES
from core.inputs.workspace import EXAMPLE_EXTRACT
from core.runtime.limits import limit
from core.scenario import Scenario
from core.scenario.sites import SiteEdit
from dashboard.backend import links
from dashboard.backend.settings import Backend
from dashboard.panels import TABS, sidebar
from dashboard.panels import map as map_panel
from dashboard.panels.parts import attributes, box, button, control, folded

JOB_SLOTS = ("plan", "study", "file", "export")  # a page runs one job of each kind at a time


def _extracts(backend: Backend) -> list[dict[str, Any]]:
    workspace = backend.workspace
    return [
        {
            "id": key,
            "name": path.name.split(".")[0],
            "bounds": workspace.coverage(workspace.file(path)),
            "example": path == EXAMPLE_EXTRACT,
        }
        for key, path in workspace.offered().items()
    ]


def _edit_rules() -> dict[str, dict[str, Any]]:
    """The JSON schema of each thing that a table's cell can edit, when the cell is not empty."""
    return {name: field["anyOf"][0] for name, field in SiteEdit.model_json_schema()["properties"].items()}


def _header() -> html.Header:
    exports = folded(
        "Export",
        box(
            [
                button("Station sizing (CSV)", "export", ["stations.csv", "comma"]),
                button("Station sizing (CSV with ; and decimal commas)", "export", ["stations.csv", "semicolon"]),
                button("All outage cases (CSV)", "export", ["outages.csv", "comma"]),
                button("Workbook of all tables (Excel)", "export", ["plan.xlsx", "comma"]),
                button("GeoJSON for QGIS", "export", ["plan.geojson", "comma"]),
                button("Printable report (HTML)", "export", ["report.html", "comma"]),
            ],
            "items",
        ),
        class_name="menu primary",
    )
    files = folded(
        "File", box([button("Save scenario", "save"), button("Open scenario…", "openFile")], "items"), class_name="menu"
    )
    return html.Header(
        [
            html.H1("Chargeplan"),
            control("name", "name"),
            button("Undo", "undo", id="undo"),
            button("Redo", "redo", id="redo"),
            files,
            button("Compare", "compare"),
            button("Copy link", "copyLink"),
            exports,
        ],
        disable_n_clicks=True,
    )


def start_config(backend: Backend, opening: Scenario) -> dict[str, Any]:
    """What the scripts know as `app.config`, so that they repeat no default, limit or style."""
    rules = _edit_rules()
    return {
        "base": backend.settings.base_path,
        "defaults": Scenario().model_dump(mode="json"),
        "opening": opening.model_dump(mode="json"),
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
    drawer = [
        box(
            [
                box(tabs, role="tablist", aria_label="Results"),
                box(None, id="notes-button"),
                button("Enlarge", "enlarge", id="enlarge"),
            ],
            "tabs",
        ),
        *(tab.layout() for tab in TABS),
    ]
    main = html.Main(
        [box(None, id="figures"), map_panel.layout(backend.settings), box(drawer, id="drawer")], disable_n_clicks=True
    )
    stores = [
        dcc.Store(id=f"{slot}-{what}") for slot in JOB_SLOTS for what in ("request", "result", "progress", "cancel")
    ]
    return html.Div(
        [_header(), sidebar.layout(start["extracts"]), main, *stores],
        id="page",
        disable_n_clicks=True,
        **attributes(data_start=json.dumps(start)),
    )
