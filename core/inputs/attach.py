"""Bringing the content of planners' files into a scenario."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.workspace import Workspace
from core.scenario import Scenario
from core.scenario.area import area_shape, with_margin
from core.scenario.curves import CURVES
from core.scenario.io import value_of, with_settings
from core.scenario.sites import AreaSettings
from core.scenario.sizing import AC_CHARGERS

if TYPE_CHECKING:
    from core.inputs.files import Options

FILES = {  # the curve comes before the counts, which it expands
    "sites.files": "sites",
    "grid.files": "substations",
    "traffic.hourly_file": "curve",
    "traffic.counts_file": "counts",
    "demand.sessions_file": "sessions",
    "residents.file": "residents",
}


def region_for(what: str, area: AreaSettings, workspace: Workspace) -> BaseGeometry | None:
    """Where a file's rows count: the area, or the extract's box. Substations and counts may lie just outside."""
    if what in ("curve", "sessions", "area"):
        return None
    if area.polygon:
        shape = area_shape(area.polygon)[0]
        return with_margin(shape) if what in ("substations", "counts") else shape
    if not (bounds := workspace.bounds(workspace.source(area, None))):
        return None
    return shapely.box(*bounds) if what == "residents" else with_margin(shapely.box(*bounds))


def in_context(options: "Options", scenario: Scenario) -> "Options":
    """With the scenario's curve of traffic and kind of charger."""
    traffic = scenario.traffic
    curve = CURVES.get(traffic.hourly) or traffic.hourly_shares or options.day_curve
    return replace(options, day_curve=curve, current="ac" if scenario.sizing.charger in AC_CHARGERS else "dc")


def changes_for(what: str, items: list[Any], scenario: Scenario) -> dict[str, Any]:
    """The settings that take in what was read."""
    from core.inputs.files import KINDS

    return KINDS[what].changes(items, scenario)


def with_files_read(scenario: Scenario, workspace: Workspace) -> tuple[Scenario, list[str]]:
    """The scenario with its files' content in place of their names, and notes on how each was read."""
    notes = []
    for key, what in FILES.items():
        named = value_of(scenario, key) or ()
        for name in [named] if isinstance(named, str) else named:
            from core.inputs.files import Options, read

            options = in_context(Options(scenario.sites.crs, _columns_for(what, scenario)), scenario)
            reading = read(what, Path(name), options, region_for(what, scenario.area, workspace))
            said = [reading.summary] if what in ("counts", "sessions", "residents") else []
            notes += [f"{Path(name).name}: {note}" for note in (*said, *reading.notes())]
            done: dict[str, Any] = {key: None if isinstance(named, str) else []}
            scenario = with_settings(scenario, changes_for(what, reading.items, scenario) | done)
    return scenario, notes


def _columns_for(what: str, scenario: Scenario) -> dict[str, str]:
    if what != "residents":
        return {}
    groups = {"groups": " + ".join(scenario.residents.groups)} if scenario.residents.groups else {}
    return {str(field): header for field, header in scenario.residents.columns.items()} | groups
