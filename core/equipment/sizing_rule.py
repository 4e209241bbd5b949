"""From arrivals to ports, power and transformers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np

from core.equipment.chargers import CHARGERS, Charger, charger_of
from core.equipment.connections import Connection, local_connections
from core.equipment.existing import Existing, existing_at
from core.equipment.power import shared_kw
from core.equipment.queues import WaitTarget, busy_per_arrival
from core.equipment.transformers import transformer_kva
from core.roads.sites import Site
from core.runtime.arrays import Floats, Ints
from core.scenario.sizing import DcCharger, SizingSettings

MOST_UTILISATION = 0.95  # past this, a station's queue turns drivers away
_ROUNDING = 1e-9
_PLANS_OWN = 0
_DC_TYPES = get_args(DcCharger)


class SiteLimits(NamedTuple):
    """What stands at each site, and what it has room for."""

    existing_ports: Ints
    existing_dc_ports: Ints
    existing_kw: Floats
    existing_serving: Floats  # how many of the site's new ports the existing ones are worth
    ports: Ints  # the most that it may have
    arrivals: Floats  # the most that those serve in the peak hour
    charger: Any = _PLANS_OWN  # the type of its new ports, as a position in `SizingRule.by_type`
    fewest: Any = 0  # ports that it must add, whatever its load
    headroom_kw: Any = np.inf  # the most power that it may add
    wants_feeder: Any = False  # whether the planner has named its substation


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
    installed_kw: Floats  # the ports' ratings added up
    installed_kva: Floats
    transformer_kva: Floats
    charger: Any = _PLANS_OWN  # as in `SiteLimits`
    spared_kw: Any = 0.0  # of the installed power, which the new ports do without because they share
    new_kw: Any = 0.0  # the power of the new ports together
    connection: Any = Connection.FEEDER

    @property
    def power_kw(self) -> Floats:
        """The most that each station can draw."""
        return self.installed_kw - self.spared_kw


@dataclass(frozen=True)
class SizingRule:
    """The chosen sizing rule, both ways round: ports for a load, and the load for ports.

    Methods that take `charger` work for stations of mixed types; it is the column of that name in `SiteLimits`.
    """

    settings: SizingSettings
    day_shares: Floats  # of arrivals
    local: bool = False  # whether stations join the nearest cable
    fit: bool = False  # whether they must fit their sites

    @cached_property
    def charger(self) -> Charger:
        return charger_of(self.settings)

    @cached_property
    def by_type(self) -> tuple["SizingRule", ...]:
        """This rule, and then one for each DC type. A driver takes the same energy at each, in that type's time."""
        rules, kwh = [self], self.charger.kwh
        for name in _DC_TYPES:
            changes = {"charger": name, "kwh_per_charge": kwh, "hours_per_charge": kwh / CHARGERS[name].draw_kw}
            rules.append(replace(self, settings=self.settings.model_copy(update=changes)))
        return tuple(rules)

    def type_at(self, site: Site) -> int:
        """Return the position in `by_type` of the type of a site's new ports. Only DC plans mix types."""
        if site.charger in (None, self.settings.charger) or self.charger.current != "dc":
            return _PLANS_OWN
        return 1 + _DC_TYPES.index(site.charger)

    def each(self, charger: Ints, figure: Callable[["SizingRule"], float]) -> Floats:
        """Return a figure of each station's type."""
        return np.array([figure(rule) for rule in self.by_type], dtype=float)[charger]

    def _mixed(self, charger: Any, work: Callable[..., Any], *columns: Any) -> Any:
        """Return `work(rule, *columns)`, with each station's values taken under the rule of its own type."""
        result = work(self, *columns)
        for other in np.unique(charger[charger != _PLANS_OWN]).tolist() if np.any(charger) else ():
            result = np.where(charger == other, work(self.by_type[other], *columns), result)
        return result

    @property
    def shares_power(self) -> bool:
        return self.settings.power == "shared" and self.charger.current == "dc"

    @property
    def port_kw(self) -> float:
        """For a swap, the rate at which a bay hands out energy."""
        return self.charger.kw or self.charger.draw_kw

    @cached_property
    def busy_per_arrival(self) -> float:
        return busy_per_arrival(self.charger.hours, self.day_shares)

    @property
    def target(self) -> WaitTarget:
        settings = self.settings
        share, uptime = settings.share_pct / 100, settings.uptime_pct / 100
        return WaitTarget(self.charger.hours, settings.wait_min, share, settings.duration_cv, uptime)

    def arrivals(self, kwh_per_day: Floats | float) -> Floats:
        """The peak hour's arrivals that a day's energy comes to."""
        return np.multiply(kwh_per_day, self.day_shares.max() / self.charger.kwh)

    def per_day(self, arrivals_per_h: Floats | float) -> Floats:
        return np.divide(arrivals_per_h, self.day_shares.max())

    def kwh_per_day(self, arrivals_per_h: Floats | float) -> Floats:
        return self.per_day(arrivals_per_h) * self.charger.kwh

    def ports(self, arrivals_per_h: Floats, standing: Floats | float = 0.0, charger: Any = _PLANS_OWN) -> Ints:
        """Return the ports that these arrivals need, beside any that are there."""
        return self._mixed(charger, SizingRule._ports, arrivals_per_h, standing)

    def _ports(self, arrivals_per_h: Floats, standing: Floats | float) -> Ints:
        if self.settings.rule == "paper":
            needed = self.per_day(arrivals_per_h) * self.charger.hours / self.port_kw
            return np.maximum(np.ceil(needed - standing - _ROUNDING), 0).astype(int)
        return self.target.ports_to_add(arrivals_per_h * self.busy_per_arrival, standing)

    def most_arrivals(self, ports: Floats | Ints, charger: Any = _PLANS_OWN) -> Floats:
        """Return what these ports serve in the peak hour under the rule."""
        return self._mixed(charger, SizingRule._most_arrivals, ports)

    def _most_arrivals(self, ports: Floats | Ints) -> Floats:
        if self.settings.rule == "paper":
            return ports * self.port_kw / self.charger.hours * self.day_shares.max()
        return self.target.most_busy(ports) / self.busy_per_arrival

    def existing(self, site: Site) -> Existing:
        return existing_at(site, self.by_type[self.type_at(site)].charger)

    def most_ports(self, site: Site, default: int) -> int:
        """Return the planner's figure; else the default, the site's room or its spaces; cut to the grid's headroom."""
        if site.ports is not None:
            return max(site.ports, site.existing_ports)
        room = site.room.ports if self.fit else site.spaces or default
        ports = min(default, room) if site.max_ports is None else site.max_ports
        if site.headroom_kva is not None and self.charger.kw:
            rule, headroom_kw = self.by_type[self.type_at(site)], site.headroom_kva * self.settings.power_factor
            ports = min(ports, site.existing_ports + rule._ports_within(headroom_kw, ports))
        return max(ports, site.existing_ports)

    def _ports_within(self, kw: float, most: int) -> int:
        """Return how many ports this power is enough for, when they are as busy as the rule allows."""
        at_nameplate = math.floor(kw / self.port_kw + _ROUNDING)
        if not self.shares_power or not 0 < at_nameplate < most:
            return at_nameplate
        ports = np.arange(1, min(most, math.ceil(kw / self.charger.draw_kw) + at_nameplate) + 1)
        return int((self._new_kw(ports, self._most_arrivals(ports)) <= kw + _ROUNDING).sum())

    def limits(self, sites: Sequence[Site], default: int) -> SiteLimits:
        """Return each site's limits. `default` is the most ports of a site that has no figure of its own."""
        standing, dc, kw, serving = np.array([self.existing(site) for site in sites], dtype=float).reshape(-1, 4).T
        ports = np.array([self.most_ports(site, default) for site in sites], dtype=int)
        charger = np.array([self.type_at(site) for site in sites], dtype=int)
        is_exact = np.array([site.ports is not None for site in sites], dtype=bool)
        headroom_kva = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites])
        arrivals = self.most_arrivals(serving + ports - standing, charger)
        if not self.charger.kw:
            arrivals = np.minimum(arrivals, headroom_kva * self.settings.power_factor / self.charger.kwh)
        return SiteLimits(
            existing_ports=standing.astype(int),
            existing_dc_ports=dc.astype(int),
            existing_kw=kw,
            existing_serving=serving,
            ports=ports,
            arrivals=arrivals,
            charger=charger,
            fewest=np.where(is_exact, ports - standing, 0).astype(int),
            headroom_kw=np.where(is_exact, np.inf, headroom_kva * self.settings.power_factor),
            wants_feeder=np.array([site.substation is not None for site in sites], dtype=bool),
        )

    def sizes(self, load: Floats, limits: SiteLimits) -> Sizes:
        """Size stations for these loads. Each keeps its ports, has one that serves, and stays within its most."""
        fewest = np.maximum(limits.existing_serving == 0, limits.fewest)
        wanted = np.maximum(self.ports(load, limits.existing_serving, limits.charger), fewest)
        return self.sizes_with(np.minimum(wanted, limits.ports - limits.existing_ports), load, limits)

    def _nameplate_kw(self, added: Ints, load: Floats) -> Floats:
        return added * self.charger.kw if self.charger.kw else load * self.charger.kwh

    def _new_kw(self, added: Ints, load: Floats) -> Floats:
        return shared_kw(added, load * self.busy_per_arrival, self.charger.draw_kw, self.port_kw)

    def sizes_with(self, added: Ints, load: Floats, limits: SiteLimits) -> Sizes:
        """Return the stations' power and connections when they have these new ports and design loads."""
        power_factor, serving = self.settings.power_factor, limits.existing_serving + added
        new_kw = nameplate_kw = self._mixed(limits.charger, SizingRule._nameplate_kw, added, load)
        if self.shares_power:
            at_new_ports = load * added / np.maximum(serving, _ROUNDING)
            new_kw = np.minimum(
                self._mixed(limits.charger, SizingRule._new_kw, added, at_new_ports), limits.headroom_kw
            )
        connection = np.where(added > 0, Connection.FEEDER, Connection.EXISTING)
        transformed_kva = (limits.existing_kw + new_kw) / power_factor
        if self.local:
            connection = local_connections((added > 0) * new_kw / power_factor, limits.wants_feeder)
            transformed_kva = new_kw / power_factor
        kvas, kva_of = np.unique(transformed_kva, return_inverse=True)
        ratings = np.array([transformer_kva(each, self.settings.transformers) for each in kvas], dtype=float)[kva_of]
        return Sizes(
            load=load,
            ports=limits.existing_ports + added,
            ports_to_add=added,
            serving_ports=serving,
            installed_kw=limits.existing_kw + nameplate_kw,
            installed_kva=(limits.existing_kw + nameplate_kw) / power_factor,
            transformer_kva=ratings * (connection >= Connection.RING) if self.local else ratings,
            charger=np.broadcast_to(limits.charger, added.shape),
            spared_kw=nameplate_kw - new_kw,
            new_kw=new_kw,
            connection=connection,
        )

    def room(self, sizes: Sizes) -> tuple[Floats, Floats]:
        """Return the arrivals that each built station serves under the rule, and the most that it can take at all."""
        by_rule = self.most_arrivals(sizes.serving_ports, sizes.charger)
        most_busy = MOST_UTILISATION * self.target.uptime * sizes.serving_ports
        at_most = np.maximum(by_rule, most_busy / self.each(sizes.charger, lambda rule: rule.busy_per_arrival))
        powered = np.inf if self.charger.kw else sizes.installed_kw / self.charger.kwh
        return np.minimum(by_rule, powered), np.minimum(at_most, powered)

    def waits(self, arrivals_per_h: Floats, ports: Floats | Ints, charger: Any = _PLANS_OWN) -> Waits:
        """Return how stations with these ports cope with these arrivals."""
        return Waits(*self._mixed(charger, SizingRule._waits, arrivals_per_h, ports))

    def _waits(self, arrivals_per_h: Floats, ports: Floats | Ints) -> Waits:
        busy, target = arrivals_per_h * self.busy_per_arrival, self.target
        return Waits(
            utilisation=np.divide(busy, ports, out=np.zeros(busy.shape), where=ports > 0),
            mean_min=target.mean_wait_min(ports, busy),
            late_share=target.late_share(ports, busy),
        )
