"""Bringing the content of planners' files into a scenario."""

from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.workspace import Workspace
from core.scenario import Scenario
from core.scenario.area import area_shape, with_margin
from core.scenario.io import value_of, with_settings
from core.scenario.sites import AreaSettings

FILES = {
    "sites.files": "sites",
    "grid.files": "substations",
    "traffic.counts_file": "counts",
    "traffic.hourly_file": "curve",
}


def region_for(what: str, area: AreaSettings, workspace: Workspace) -> BaseGeometry | None:
    """Where a file's rows count: the area, or the extract's box. Substations and counts may lie just outside."""
    if area.polygon:
        shape = area_shape(area.polygon)[0]
        return shape if what == "sites" else with_margin(shape)
    bounds = workspace.bounds(workspace.source(area, None))
    return with_margin(shapely.box(*bounds)) if bounds else None


def changes_for(what: str, items: list[Any], scenario: Scenario) -> dict[str, Any]:
    """The settings that take in what was read. Sites and substations are added; the rest replace."""
    from core.inputs.files import as_substations, combined

    def dumped(models: list[Any]) -> list[dict[str, Any]]:
        return [model.model_dump(mode="json", exclude_defaults=True) for model in models]

    match what:
        case "sites":
            return {"sites.custom": dumped(combined(scenario.sites.custom, items))}
        case "substations":
            return {"grid.custom": dumped(combined(scenario.grid.custom, as_substations(items)))}
        case "counts":
            return {"traffic.counts": dumped(items)}
        case "curve":
            return {"traffic.hourly_shares": items, "traffic.hourly": "custom"}
    return {"area.polygon": items[0]}


def with_files_read(scenario: Scenario, workspace: Workspace) -> tuple[Scenario, list[str]]:
    """The scenario with its files' content in place of their names, and a note on each row that was not used."""
    notes = []
    for key, what in FILES.items():
        named = value_of(scenario, key) or ()
        for name in [named] if isinstance(named, str) else named:
            from core.inputs.files import Options, read

            reading = read(what, Path(name), Options(scenario.sites.crs), region_for(what, scenario.area, workspace))
            notes += [f"{Path(name).name}: {note}" for note in reading.notes()]
            done: dict[str, Any] = {key: None if isinstance(named, str) else []}
            scenario = with_settings(scenario, changes_for(what, reading.items, scenario) | done)
    return scenario, notes
