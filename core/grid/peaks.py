"""Peak power at the 99th percentile of the peak hour: the busy ports' ratings, or what their cars draw together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from core.equipment.energy import hourly_energy_kwh
from core.equipment.power import PERCENTILE, busy_chances, total_draw_kw
from core.equipment.sizing_rule import Sizes, SizingRule
from core.runtime.arrays import Floats, Ints

_CASES_TRIED = 3  # the outages that load a group of stations most on average


class Peak(NamedTuple):
    n0_kva: float
    n1_kva: float  # in the worst outage of one station


@dataclass(frozen=True)
class Peaks:
    """For any group of a design's stations. Their queues are taken to be independent."""

    rule: SizingRule
    sizes: Sizes
    loads: Floats  # peak-hour arrivals, as N-0 and then each N-1 case x stations

    def of(self, stations: Sequence[int] | Ints) -> Peak:
        group = np.asarray(stations, dtype=int)
        if not len(group):
            return Peak(0.0, 0.0)
        busy = np.minimum(self.loads[:, group] * self._each(group, "busy_per_arrival"), self.sizes.serving_ports[group])
        heaviest = np.argsort(-busy.sum(axis=1), kind="stable")[:_CASES_TRIED]
        kva = {case: self.kva(group, self.loads[case]) for case in {0, *heaviest.tolist()}}
        return Peak(n0_kva=kva[0], n1_kva=max(kva.values()))

    def within(self, stations: Sequence[int] | Ints, kva: float) -> bool:
        """Whether the group stays within this in every case."""
        most_kva = self.sizes.power_kw[stations].sum() / self.rule.settings.power_factor
        return most_kva <= kva or self.of(stations).n1_kva <= kva

    def kva(self, group: Ints, load: Floats) -> float:
        """At these arrivals, one value for every station. If anyone comes, it is at least one car's draw."""
        rule, sizes = self.rule, self.sizes
        group = group[load[group] > 0]
        if not len(group):
            return 0.0
        if not rule.charger.kw:  # a swap station charges its batteries evenly
            evenly_kw = hourly_energy_kwh(load, rule.day_shares, rule.charger).max(axis=1)
            return float(np.minimum(evenly_kw, sizes.installed_kw)[group].sum()) / rule.settings.power_factor
        serving = sizes.serving_ports[group]
        busy = load[group] * self._each(group, "busy_per_arrival")
        chances = reduce(np.convolve, map(busy_chances, np.ceil(serving).astype(int).tolist(), busy.tolist()))
        port_kw = float(np.average(self._each(group, "port_kw"), weights=busy))
        if rule.shares_power:
            draw_kw = float(np.average(self._each(group, "charger.draw_kw"), weights=busy))
            kw = min(max(total_draw_kw(chances[None], draw_kw, port_kw)[0], port_kw), sizes.power_kw[group].sum())
        else:
            kw = min(max(1, int(np.searchsorted(np.cumsum(chances), PERCENTILE))), serving.sum()) * port_kw
        return float(kw) / rule.settings.power_factor

    def _each(self, group: Ints, figure: str) -> Floats:
        """Return this attribute of the sizing rule of each station's type."""
        return self.rule.each(np.broadcast_to(self.sizes.charger, self.sizes.ports.shape)[group], attrgetter(figure))
