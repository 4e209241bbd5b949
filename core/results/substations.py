"""The load that the stations put on each substation."""

from dataclasses import dataclass

import numpy as np

from core.design.design import Design
from core.roads.sites import Site
from core.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class SubstationLoad:
    site: Site
    stations: Ints
    peak_n0_kva: float
    peak_n1_kva: float  # under the worst outage of one station

    @property
    def overloaded(self) -> bool:
        return self.site.headroom_kva is not None and self.peak_n1_kva > self.site.headroom_kva


def substation_loads(plan: Design) -> list[SubstationLoad]:
    """Coincident peaks: the highest hour of the stations' sum. One entry for each of the study's substations."""
    count = len(plan.stations)
    feeds = plan.grid.substation == np.arange(len(plan.study.substations))[:, None]
    cases: Floats = np.vstack([plan.normal.load, np.nan_to_num(plan.outages.n1()[:, :count])])
    # Every station follows the same daily curve, so all peak in the same hour.
    peak_kw = np.minimum(cases * plan.hourly_kwh(np.ones(1)).max(), plan.sizes.installed_kw)
    peak_kva = peak_kw @ feeds.T / plan.scenario.sizing.power_factor
    return [
        SubstationLoad(site, np.flatnonzero(fed), float(peaks[0]), float(peaks.max()))
        for site, fed, peaks in zip(plan.study.substations, feeds, peak_kva.T, strict=True)
    ]
