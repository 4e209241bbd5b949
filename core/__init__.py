"""Chargeplan's model: `plan(Scenario(...))`. docs/python.md lists the names that are public.

They load on first use, so that a command pays only for what it needs.
"""

import sys
from typing import TYPE_CHECKING

from core.runtime.released import ReleasedModules, names_from

if TYPE_CHECKING:
    from core import siting, sizing
    from core.pipeline import plan
    from core.runtime.errors import ChargeplanError
    from core.scenario import Scenario
    from core.scenario.io import load_scenario
else:
    __getattr__ = names_from(__name__, ["core.runtime.errors", "core.scenario.io", "core.pipeline"])

__all__ = ["ChargeplanError", "Scenario", "load_scenario", "plan", "siting", "sizing"]

_RELEASED_MODULES = {
    "core.advice": ["core.results.advice", "core.design.critical"],
    "core.assignment": ["core.flows.assignment"],
    "core.chargers": ["core.equipment.chargers"],
    "core.costs": ["core.equipment.costs"],
    "core.demand.counts.places": ["core.demand.counts.stretches"],
    "core.dispatch": ["core.operation.dispatch"],
    "core.energy": ["core.equipment.energy"],
    "core.equipment.rule": ["core.equipment.sizing_rule"],
    "core.errors": ["core.runtime.errors"],
    "core.hours": ["core.demand.hours"],
    "core.inputs.area": ["core.scenario.area", "core.runtime.geometry"],
    "core.inputs.extract": ["core.inputs.osm.extract"],
    "core.inputs.files.places": ["core.inputs.files.coordinates"],
    "core.inputs.overpass": ["core.inputs.osm.overpass"],
    "core.inputs.tags": ["core.inputs.osm.tags"],
    "core.limits": ["core.runtime.limits"],
    "core.network": ["core.roads.network"],
    "core.outages": ["core.flows.outages"],
    "core.phasing": ["core.results.phasing"],
    "core.residents.places": ["core.residents.candidates"],
    "core.residents.study": ["core.residents.residents"],
    "core.roads.basemap": ["core.roads.area_map"],
    "core.routing": ["core.roads.routing"],
    "core.runtime.moved": ["core.runtime.released"],
    "core.runtime.news": ["core.runtime.progress"],
    "core.scenario_io": ["core.scenario.io"],
    "core.sites": ["core.roads.sites"],
    "core.solution": ["core.results.solution"],
    "core.storage": ["core.runtime.storage"],
    "core.study": ["core.design.study"],
    "core.traffic": ["core.demand.traffic"],
    "core.whatif": ["core.results.whatif"],
    "core.workspace": ["core.inputs.workspace"],
}
sys.meta_path.append(ReleasedModules(_RELEASED_MODULES))
