"""From arrivals to ports, power and transformers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.equipment.chargers import Charger, charger_of
from core.equipment.existing import Existing, existing_at
from core.equipment.queues import WaitTarget, busy_per_arrival, erlang_c
from core.equipment.transformers import transformer_kva
from core.roads.sites import Site
from core.runtime.arrays import Floats, Ints
from core.scenario.sizing import SizingSettings

MOST_UTILISATION = 0.95  # past this, a station's queue turns drivers away
_ROUNDING = 1e-9


class SiteLimits(NamedTuple):
    """What stands at each site, and what it has room for."""

    existing_ports: Ints
    existing_dc_ports: Ints
    existing_kw: Floats
    existing_serving: Floats  # how many of the plan's own ports the existing ones are worth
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
    ports: Ints  # existing and new, of any kind
    ports_to_add: Ints
    serving_ports: Floats  # what they are all worth in ports of the plan's type
    installed_kw: Floats
    installed_kva: Floats
    transformer_kva: Floats


@dataclass(frozen=True)
class SizingRule:
    """The chosen sizing rule, both ways round: ports for a load, and the load for ports."""

    settings: SizingSettings
    day_shares: Floats  # of arrivals

    @cached_property
    def charger(self) -> Charger:
        return charger_of(self.settings)

    @property
    def port_kw(self) -> float:
        """For a swap, the rate at which a bay hands out energy."""
        return self.charger.kw or self.charger.kwh / self.charger.hours

    @cached_property
    def busy_per_arrival(self) -> float:
        return busy_per_arrival(self.charger.hours, self.day_shares)

    @property
    def target(self) -> WaitTarget:
        settings = self.settings
        return WaitTarget(self.charger.hours, settings.wait_min, settings.share_pct / 100, settings.duration_cv)

    def arrivals(self, kwh_per_day: Floats | float) -> Floats:
        """The peak hour's arrivals that a day's energy comes to."""
        return np.multiply(kwh_per_day, self.day_shares.max() / self.charger.kwh)

    def per_day(self, arrivals_per_h: Floats | float) -> Floats:
        return np.divide(arrivals_per_h, self.day_shares.max())

    def kwh_per_day(self, arrivals_per_h: Floats | float) -> Floats:
        return self.per_day(arrivals_per_h) * self.charger.kwh

    def ports(self, arrivals_per_h: Floats, standing: Floats | float = 0.0) -> Ints:
        """The ports that these arrivals need, beside any that are there."""
        if self.settings.rule == "paper":
            needed = self.per_day(arrivals_per_h) * self.charger.hours / self.port_kw
            return np.maximum(np.ceil(needed - standing - _ROUNDING), 0).astype(int)
        return self.target.ports_to_add(arrivals_per_h * self.busy_per_arrival, standing)

    def most_arrivals(self, ports: Floats | Ints) -> Floats:
        """What these ports serve in the peak hour under the rule."""
        if self.settings.rule == "paper":
            return ports * self.port_kw / self.charger.hours * self.day_shares.max()
        return self.target.most_busy(ports) / self.busy_per_arrival

    def existing(self, site: Site) -> Existing:
        return existing_at(site, self.charger)

    def most_ports(self, site: Site, default: int) -> int:
        """The planner's figure, else the default or the mapped spaces; cut to the grid's headroom."""
        ports = min(default, site.spaces or default) if site.max_ports is None else site.max_ports
        if site.headroom_kva is not None and self.charger.kw:
            allowed = math.floor(site.headroom_kva * self.settings.power_factor / self.charger.kw + _ROUNDING)
            ports = min(ports, site.existing_ports + allowed)
        return max(ports, site.existing_ports)

    def limits(self, sites: Sequence[Site], default: int) -> SiteLimits:
        """`default` is the most ports of a site that has no figure of its own."""
        standing, dc, kw, serving = np.array([self.existing(site) for site in sites], dtype=float).reshape(-1, 4).T
        ports = np.array([self.most_ports(site, default) for site in sites], dtype=int)
        arrivals = self.most_arrivals(serving + ports - standing)
        if not self.charger.kw:
            headroom_kva = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites])
            arrivals = np.minimum(arrivals, headroom_kva * self.settings.power_factor / self.charger.kwh)
        return SiteLimits(
            existing_ports=standing.astype(int),
            existing_dc_ports=dc.astype(int),
            existing_kw=kw,
            existing_serving=serving,
            ports=ports,
            arrivals=arrivals,
        )

    def sizes(self, load: Floats, limits: SiteLimits) -> Sizes:
        """Every station keeps the ports that it has, gets one that serves if it has room, and stays within its most."""
        wanted = np.maximum(self.ports(load, limits.existing_serving), limits.existing_serving == 0)
        return self.sizes_with(np.minimum(wanted, limits.ports - limits.existing_ports), load, limits)

    def sizes_with(self, added: Ints, load: Floats, limits: SiteLimits) -> Sizes:
        """With these new ports."""
        kw = limits.existing_kw + (added * self.charger.kw if self.charger.kw else load * self.charger.kwh)
        kva = kw / self.settings.power_factor
        sizes, size_of = np.unique(kva, return_inverse=True)
        return Sizes(
            load=load,
            ports=limits.existing_ports + added,
            ports_to_add=added,
            serving_ports=limits.existing_serving + added,
            installed_kw=kw,
            installed_kva=kva,
            transformer_kva=np.array(
                [transformer_kva(each, self.settings.transformers) for each in sizes], dtype=float
            )[size_of],
        )

    def room(self, sizes: Sizes) -> tuple[Floats, Floats]:
        """The arrivals that each built station serves under the rule, and the most that it can take at all."""
        by_rule = self.most_arrivals(sizes.serving_ports)
        at_most = np.maximum(by_rule, MOST_UTILISATION * sizes.serving_ports / self.busy_per_arrival)
        powered = np.inf if self.charger.kw else sizes.installed_kw / self.charger.kwh
        return np.minimum(by_rule, powered), np.minimum(at_most, powered)

    def waits(self, arrivals_per_h: Floats, ports: Floats | Ints) -> Waits:
        busy, target = arrivals_per_h * self.busy_per_arrival, self.target
        queued_min = erlang_c(ports, busy) * 60 * target.hours * (1 + target.cv**2) / 2
        endless = np.where(busy > 0, np.inf, 0.0)
        return Waits(
            utilisation=np.divide(busy, ports, out=np.zeros(len(busy)), where=ports > 0),
            mean_min=np.divide(queued_min, ports - busy, out=endless, where=busy < ports),
            late_share=target.late_share(ports, busy),
        )
