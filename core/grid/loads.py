"""The load that the stations put on each substation."""

from dataclasses import dataclass

import numpy as np

from core.grid.feeders import Grid
from core.grid.peaks import Peaks
from core.roads.sites import Site
from core.runtime.arrays import Ints


@dataclass(frozen=True)
class SubstationLoad:
    site: Site
    stations: Ints
    peak_n0_kva: float
    peak_n1_kva: float  # under the worst outage of one station

    @property
    def overloaded(self) -> bool:
        return self.site.headroom_kva is not None and self.peak_n1_kva > self.site.headroom_kva


def substation_loads(substations: tuple[Site, ...], grid: Grid, peaks: Peaks) -> list[SubstationLoad]:
    """The peak of each substation's stations together."""
    loads = []
    for index, site in enumerate(substations):
        fed = np.flatnonzero(grid.substation == index)
        loads.append(SubstationLoad(site, fed, *peaks.of(fed)))
    return loads
