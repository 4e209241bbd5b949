"""Which substations can supply stations, and how much."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats, Ints
from core.scenario.grid import GridSettings

# A kiosk marks a medium-voltage cable that others use too. Both limits are assumed; given headroom replaces them.
KIOSK_STATIONS = 3
KIOSK_CABLE_SHARE = 0.5


class SupplyPoints(NamedTuple):
    """One value for each substation that can supply a station."""

    substation: Ints  # its place among all the area's
    node: Ints
    room_kva: Floats
    room_stations: Floats

    @classmethod
    def of(cls, substations: Sequence[Site], settings: GridSettings) -> Self:
        usable = [index for index, site in enumerate(substations) if can_supply(site)]
        sites = [substations[index] for index in usable]
        shared_cable = np.array([site.supply == "kiosk" and site.headroom_kva is None for site in sites], dtype=bool)
        headroom = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites], dtype=float)
        return cls(
            substation=np.array(usable, dtype=int),
            node=nodes_of(sites),
            room_kva=np.where(shared_cable, KIOSK_CABLE_SHARE * settings.cable_kva, headroom),
            room_stations=np.where(shared_cable, KIOSK_STATIONS, np.inf),
        )


def can_supply(substation: Site) -> bool:
    """Not one for traction or transmission alone, unless the planner gives its headroom."""
    return substation.node is not None and (substation.supply != "none" or substation.headroom_kva is not None)
