"""Which substations can supply stations, and how much."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats, Ints
from core.runtime.errors import InputError
from core.scenario.grid import GridSettings

# A kiosk marks a medium-voltage cable that others use too. Both limits are assumed; given headroom replaces them.
# For local connections it gives low voltage only.
KIOSK_STATIONS = 3
KIOSK_CABLE_SHARE = 0.5


class SupplyPoints(NamedTuple):
    """One value for each substation that can supply a station."""

    substation: Ints  # its place among all the area's
    node: Ints
    room_kva: Floats
    room_stations: Floats
    is_given: Any = False  # whether its room is the planner's figure, rather than assumed
    low_voltage_only: Any = False

    @classmethod
    def of(cls, substations: Sequence[Site], settings: GridSettings) -> Self:
        usable = [index for index, site in enumerate(substations) if can_supply(site)]
        sites = [substations[index] for index in usable]
        is_given = np.array([site.headroom_kva is not None for site in sites], dtype=bool)
        is_local = settings.connection == "local"
        is_kiosk = np.array([site.supply == "kiosk" for site in sites], dtype=bool)
        shared_cable = is_kiosk & ~is_given & (not is_local)
        headroom = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites], dtype=float)
        return cls(
            substation=np.array(usable, dtype=int),
            node=nodes_of(sites),
            room_kva=np.where(shared_cable, KIOSK_CABLE_SHARE * settings.cable_kva, headroom),
            room_stations=np.where(shared_cable, KIOSK_STATIONS, np.inf),
            is_given=is_given,
            low_voltage_only=is_kiosk & ~is_given & is_local,
        )


def can_supply(substation: Site) -> bool:
    """Not one for traction or transmission alone, unless the planner gives its headroom."""
    return substation.node is not None and (substation.supply != "none" or substation.headroom_kva is not None)


def named_substations(stations: Sequence[Site], substations: Sequence[Site]) -> Ints:
    """Return the position of the substation that the planner has each station fed from, or -1."""
    position = {site.id: index for index, site in enumerate(substations) if can_supply(site)}
    for site in stations:
        if site.substation is not None and site.substation not in position:
            raise InputError(f"{site.name} is to be fed from a substation that is not in this area, or cannot feed it.")
    return np.array([position.get(site.substation or "", -1) for site in stations], dtype=int)
