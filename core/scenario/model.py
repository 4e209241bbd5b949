"""Every setting of a plan, with its unit, range, default and meaning.

The page's controls, the assumptions in exports and docs/settings.md are all made from these fields.
Stored links leave defaults out, so a default cannot change without a new `format`.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic.fields import FieldInfo

from core.scenario.base import (
    Ids,
    Settings,
    Text,
    setting,
)
from core.scenario.costs import CostSettings
from core.scenario.demand import DemandSettings
from core.scenario.grid import GridSettings
from core.scenario.place import PlaceSettings
from core.scenario.residents import ResidentSettings
from core.scenario.sites import AreaSettings, SiteSettings
from core.scenario.siting import SitingSettings, Solution
from core.scenario.sizing import SizingSettings
from core.scenario.traffic import TrafficSettings

FORMAT = 1


class Scenario(Settings):
    """All that a plan is made from. The page, the command line and a link each hold one.

    Each group is a keyword that takes a dict, as in `Scenario(siting={"goal": "whole_cost"})`. docs/settings.md gives
    every setting's unit, default and source.
    """

    format: Literal[1] = setting(FORMAT, "Format", "The version of the scenario format.")
    name: Text = setting("Untitled plan", "Name", "Shown on the page and in exports.")
    outage: Ids = setting(
        (), "Switched off", "Ids of stations, substations and kerbside chargers that are out of service."
    )
    area: AreaSettings = AreaSettings()
    place: PlaceSettings = PlaceSettings()
    sites: SiteSettings = SiteSettings()
    traffic: TrafficSettings = TrafficSettings()
    demand: DemandSettings = DemandSettings()
    siting: SitingSettings = SitingSettings()
    sizing: SizingSettings = SizingSettings()
    grid: GridSettings = GridSettings()
    costs: CostSettings = CostSettings()
    residents: ResidentSettings = ResidentSettings()
    solution: Solution | None = setting(
        None, "Kept stations", "Written by Chargeplan so that the same settings give the same stations."
    )

    @staticmethod
    def preset(name: str) -> "Scenario":
        """Return the scenario of a preset, such as "realistic". An unknown name raises `ChargeplanError`."""
        from core.scenario.changes import from_preset

        return from_preset(name)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """Return a copy with some settings changed, as in `scenario.changed({"siting.count": 5})`.

        Raises:
            ChargeplanError: If a setting is unknown or out of range.
        """
        from core.scenario.changes import changed

        return changed(self, changes)


def fields(model: type[Settings] = Scenario, prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield every setting with its dotted key."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, Settings):
            yield from fields(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field


def value_of(scenario: Scenario, key: str) -> Any:
    """Return a setting by its dotted key."""
    value: Any = scenario
    for name in key.split("."):
        value = getattr(value, name)
    return value
