"""Where stations draw their power."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from core.scenario.base import (
    ASSUMED,
    Amount,
    CustomId,
    Id,
    Lat,
    Lon,
    Settings,
    Text,
    one_or_many,
    setting,
)


class CustomSubstation(Settings):
    """A substation that the planner placed or uploaded."""

    id: CustomId
    lon: Lon
    lat: Lat
    name: Text | None = None
    headroom_kva: Amount | None = None


class GridSettings(Settings):
    mapped: bool = setting(True, "Use mapped substations", "Take substations from OpenStreetMap.")
    custom: tuple[CustomSubstation, ...] = setting((), "Your own substations", "Placed or uploaded.")
    files: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = setting(
        (), "Substation files", "Files of substations. Command line only."
    )
    headroom_kva: dict[Id, Amount] = setting({}, "Substation headroom", "Spare capacity by id.", "kVA")
    connection: Literal["tree", "local"] = setting(
        "tree", "Connection", "The paper's tree of feeders from substations, or the nearest cable, priced by size."
    )
    cable_kv: float = setting(11, "Feeder voltage", "Between phases.", "kV", ASSUMED, ge=0.4, le=150)
    cable_a: float = setting(
        421, "Cable rating", "What one circuit carries; the default is for 240 mm².", "A", ASSUMED, ge=10, le=5_000
    )

    @property
    def cable_kva(self) -> float:
        """What one three-phase circuit carries."""
        return 3**0.5 * self.cable_kv * self.cable_a
