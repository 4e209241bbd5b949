"""Peak power: that of the ports which are busy at the 99th percentile of the peak hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from core.equipment.energy import hourly_energy_kwh
from core.equipment.queues import erlang_c
from core.equipment.sizing_rule import Sizes, SizingRule
from core.runtime.arrays import Floats, Ints

PERCENTILE = 0.99
_CASES_TRIED = 3  # the outages that load a group of stations most on average


class Peak(NamedTuple):
    n0_kva: float
    n1_kva: float  # in the worst outage of one station


def busy_chances(ports: int, busy: float) -> Floats:
    """The chances that 0, 1, ... `ports` are in use in an M/M/c queue with `busy` in use on average."""
    if busy >= ports:
        return np.append(np.zeros(ports), 1.0)
    free = np.arange(ports)
    weight = xlogy(free, busy) - gammaln(free + 1)
    below, all_taken = np.exp(weight - weight.max()), float(erlang_c(ports, busy))
    return np.append(below / below.sum() * (1 - all_taken), all_taken)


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
        busy = np.minimum(self.loads[:, group] * self.rule.busy_per_arrival, self.sizes.serving_ports[group])
        heaviest = np.argsort(-busy.sum(axis=1), kind="stable")[:_CASES_TRIED]
        kva = {case: self.kva(group, self.loads[case]) for case in {0, *heaviest.tolist()}}
        return Peak(n0_kva=kva[0], n1_kva=max(kva.values()))

    def within(self, stations: Sequence[int] | Ints, kva: float) -> bool:
        """Whether the group stays within this in every case."""
        return self.sizes.installed_kva[stations].sum() <= kva or self.of(stations).n1_kva <= kva

    def kva(self, group: Ints, load: Floats) -> float:
        """At these arrivals, one value for every station. If anyone comes, it is at least one car's draw."""
        rule, sizes = self.rule, self.sizes
        group = group[load[group] > 0]
        if not len(group):
            return 0.0
        if not rule.charger.kw:  # a swap station charges its batteries evenly
            return (
                float(
                    np.minimum(hourly_energy_kwh(load, rule.day_shares, rule.charger).max(axis=1), sizes.installed_kw)[
                        group
                    ].sum()
                )
                / rule.settings.power_factor
            )
        ports, busy = np.ceil(sizes.serving_ports[group]).astype(int), load[group] * rule.busy_per_arrival
        chances = reduce(np.convolve, map(busy_chances, ports.tolist(), busy.tolist()))
        in_use = max(1, int(np.searchsorted(np.cumsum(chances), PERCENTILE)))
        return min(in_use, float(sizes.serving_ports[group].sum())) * rule.charger.kw / rule.settings.power_factor
