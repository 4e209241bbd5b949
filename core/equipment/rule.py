"""From arrivals to ports, power and transformers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.equipment.chargers import CHARGERS, Charger
from core.equipment.queues import (
    busy_per_arrival,
    erlang_c,
    most_busy,
    paper_ports,
    queue_ports,
    share_waiting,
)
from core.equipment.transformers import transformer_kva
from core.roads.sites import Site
from core.runtime.arrays import Floats, Ints
from core.scenario.sizing import SizingSettings


class SiteLimits(NamedTuple):
    """One value a site."""

    ports: Ints  # the most that it may have
    arrivals: Floats  # the most that those serve in the peak hour


class Waits(NamedTuple):
    """One value a station, in the peak hour."""

    utilisation: Floats
    mean_min: Floats  # infinite where arrivals outrun the ports
    late_share: Floats  # of drivers, who wait longer than is acceptable


@dataclass(frozen=True)
class Sizes:
    """One value a station, for one design case."""

    load: Floats
    ports: Ints
    ports_to_add: Ints
    installed_kw: Floats
    installed_kva: Floats
    transformer_kva: Floats


@dataclass(frozen=True)
class Rule:
    """The chosen sizing rule, both ways round: ports for a load, and the load for ports."""

    settings: SizingSettings
    day_shares: Floats

    @property
    def charger(self) -> Charger:
        return CHARGERS[self.settings.charger]

    @property
    def port_kw(self) -> float:
        """For a swap, the rate at which a bay hands out energy."""
        return self.charger.kw or self.charger.kwh / self.charger.hours

    @property
    def busy_per_arrival(self) -> float:
        return busy_per_arrival(self.charger.hours, self.day_shares)

    def arrivals(self, kwh_per_day: Floats | float) -> Floats:
        """The peak hour's arrivals that a day's energy comes to."""
        return np.multiply(kwh_per_day, self.day_shares.max() / self.charger.kwh)

    def per_day(self, arrivals_per_h: Floats) -> Floats:
        return arrivals_per_h / self.day_shares.max()

    def ports(self, arrivals_per_h: Floats) -> Ints:
        settings, hours = self.settings, self.charger.hours
        if settings.rule == "paper":
            return np.array([paper_ports(day, hours, self.port_kw) for day in self.per_day(arrivals_per_h)])
        target = {"wait_min": settings.wait_min, "share": settings.share_pct / 100, "cv": settings.duration_cv}
        steady = arrivals_per_h * self.busy_per_arrival / hours
        return np.array([queue_ports(arrivals, hours, **target) for arrivals in steady.tolist()])

    def most_arrivals(self, ports: Ints) -> Floats:
        settings, hours = self.settings, self.charger.hours
        if settings.rule == "paper":
            return ports * self.port_kw / hours * self.day_shares.max()
        target = hours, settings.wait_min, settings.share_pct / 100, settings.duration_cv
        return np.array([most_busy(count, *target) for count in ports.tolist()]) / self.busy_per_arrival

    def most_ports(self, site: Site, default: int) -> int:
        """The planner's figure, else the default or the mapped spaces; cut to the grid's headroom."""
        ports = min(default, site.spaces or default) if site.max_ports is None else site.max_ports
        if site.headroom_kva is not None and self.charger.kw:
            allowed = math.floor(site.headroom_kva * self.settings.power_factor / self.charger.kw + 1e-9)
            ports = min(ports, site.existing_ports + allowed)
        return max(ports, site.existing_ports)

    def limits(self, sites: Iterable[Site], default: int) -> SiteLimits:
        """Each site's most ports, and the most arrivals that they serve."""
        sites = list(sites)
        ports = np.array([self.most_ports(site, default) for site in sites], dtype=int)
        arrivals = self.most_arrivals(ports)
        if not self.charger.kw:
            headroom_kva = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites])
            arrivals = np.minimum(arrivals, headroom_kva * self.settings.power_factor / self.charger.kwh)
        return SiteLimits(ports, arrivals)

    def sizes(self, load: Floats, existing_ports: Ints, most_ports: Ints) -> Sizes:
        """Every station gets a port, keeps those it has, and stays within its most."""
        ports = np.clip(self.ports(load), np.maximum(existing_ports, 1), most_ports)
        kw = ports * float(self.charger.kw) if self.charger.kw else load * self.charger.kwh
        kva = kw / self.settings.power_factor
        rating = np.array([transformer_kva(value, self.settings.transformers) for value in kva], dtype=float)
        return Sizes(load, ports, ports - existing_ports, kw, kva, rating)

    def waits(self, arrivals_per_h: Floats, ports: Ints) -> Waits:
        settings, hours = self.settings, self.charger.hours
        busy = arrivals_per_h * self.busy_per_arrival
        cases = list(zip(ports.tolist(), busy.tolist(), strict=True))
        queued_min = np.array([erlang_c(*case) for case in cases]) * 60 * hours * (1 + settings.duration_cv**2) / 2
        mean_min = np.divide(queued_min, ports - busy, out=np.full(len(busy), np.inf), where=busy < ports)
        late = [share_waiting(*case, hours, wait_min=settings.wait_min, cv=settings.duration_cv) for case in cases]
        return Waits(busy / ports, mean_min, np.array(late))
