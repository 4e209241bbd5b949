"""The kerbside network: its energy, ports, load and cost, how it runs with chargers off, and its phasing."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.residents.addresses import in_index_order
from core.residents.candidates import KerbPlace
from core.residents.layout import Layout
from core.residents.population import Population
from core.residents.ports import LEAST_PORTS, PortRule, erlang_b_ports
from core.residents.serving import Links, open_greedily, serve
from core.residents.walking import Walks
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.scenario.residents import ResidentSettings

__all__ = ["LEAST_PORTS", "Kerbside", "KerbsidePhasing", "KerbsideState", "erlang_b_ports"]

_SHOWN_AS_COVERED = 0.5  # of a zone's homes


class KerbsideState(NamedTuple):
    """The network with some chargers off. Homes use the nearest working charger within the walk that has room."""

    is_on: Bools  # one value a charger
    charger: Ints  # one value a zone: the one that most of its homes use, or -1 if most have none
    homes: Floats  # without parking, at each charger
    kwh_per_day: Floats  # that those homes ask of it
    shares: dict[str, float]  # covered, of people and of each group


class KerbsidePhasing(NamedTuple):
    """Rows are years from 0 (today); columns are chargers."""

    ports: Ints
    cost: Floats  # spent in that year
    kwh_per_day: Floats  # one value a year
    share: Floats  # covered, one value a year


@dataclass(frozen=True)
class Kerbside:
    """Slow chargers for homes without parking. Arrays have one value for each of `places`.

    The totals that a plan reports are `new_places`, `ports_added` and its two parts, `kw_added`, `total_cost`,
    `yearly_cost` and `spending_by_year`.
    """

    places: tuple[KerbPlace, ...]
    layout: Layout
    population: Population
    settings: ResidentSettings
    kwh_per_home: float  # a day, in the plan year
    growth: Floats = field(default_factory=lambda: np.ones(1))  # each year's electric cars, as a share of the last's
    yearly_share: float = 0.0  # of a price of building: the scenario's `costs.yearly_share`
    cut_to: float | None = None  # the money that they were held to, if it did not pay for all that was asked

    @property
    def ids(self) -> list[str]:
        return [place.id for place in self.places]

    @property
    def whom(self) -> str:
        """Those whom they are placed to cover, in words."""
        return self.population.kerbside_column.replace("_", " ")

    @property
    def rule(self) -> PortRule:
        return PortRule(self.settings, self.kwh_per_home)

    @property
    def existing_ports(self) -> Ints:
        return np.array([place.existing_ports for place in self.places], dtype=int)

    @property
    def is_new(self) -> Bools:
        return self.existing_ports == 0

    @property
    def least_ports(self) -> Ints:
        """The ports that stand, or those of the smallest new place."""
        return np.where(self.is_new, self.rule.least_ports, self.existing_ports)

    @cached_property
    def normal(self) -> KerbsideState:
        """With every charger working."""
        return self._run(np.ones(len(self.places), dtype=bool), self.layout.most_ports)

    @cached_property
    def ports(self) -> Ints:
        """Existing ports included."""
        return self._ports_for(self.normal.homes)

    @property
    def ports_to_add(self) -> Ints:
        return self.ports - self.existing_ports

    @property
    def cost(self) -> Floats:
        """New ports, and a low-voltage connection for each new place."""
        return self.cost_of(self.ports)

    def cost_of(self, ports: Ints) -> Floats:
        """What it costs to bring each place to these ports."""
        connections = self.is_new & (ports > 0)
        return (ports - self.existing_ports) * self.settings.port_cost + connections * self.settings.connection_cost

    @property
    def new_places(self) -> int:
        return int(self.is_new.sum())

    @property
    def enlarged_places(self) -> int:
        """The number of existing chargers that gain ports."""
        return int((self.ports_to_add[~self.is_new] > 0).sum())

    @property
    def ports_at_new_places(self) -> int:
        return int(self.ports[self.is_new].sum())

    @property
    def ports_added_at_existing(self) -> int:
        return int(self.ports_to_add[~self.is_new].sum())

    @property
    def ports_added(self) -> int:
        """All the ports that are bought, at new places and at existing chargers."""
        return int(self.ports_to_add.sum())

    @property
    def kw_added(self) -> float:
        """The rating of all the ports that are bought."""
        return self.ports_added * self.settings.port_kw

    @property
    def total_cost(self) -> float:
        """What all the ports and connections cost to build."""
        return float(self.cost.sum())

    @property
    def yearly_cost(self) -> float:
        """The part of `total_cost` that falls on each year of the works' life. Kerbside upkeep is not priced."""
        return self.total_cost * self.yearly_share

    @property
    def spending_by_year(self) -> Floats:
        """What is spent in each year from 0 (today) to the plan's. It adds up to `total_cost`."""
        return self.years.cost.sum(axis=1)

    @cached_property
    def works(self) -> list[int]:
        """The places that gain ports, by district and street, and along a street from north-west to south-east."""

        def order(index: int) -> tuple[object, ...]:
            place = self.places[index]
            return in_index_order(place.district), in_index_order(place.street), place.lon - place.lat

        return sorted(np.flatnonzero(self.ports_to_add).tolist(), key=order)

    @property
    def references(self) -> list[str]:
        """Each place's number in the schedule of `works`, from K1; empty for a charger that gains no port."""
        numbers = {index: f"K{number}" for number, index in enumerate(self.works, 1)}
        return [numbers.get(index, "") for index in range(len(self.places))]

    @cached_property
    def years(self) -> KerbsidePhasing:
        """The phasing under the scenario's own growth."""
        return self.phase(self.growth)

    @property
    def hourly_kw(self) -> Floats:
        """The whole network's mean load in each hour from midnight. Cars charge at full power on arrival."""
        charging_h = self.settings.kwh_per_charge / self.settings.port_kw
        # Of a charge that starts evenly through hour 0, the part that is delivered by the end of each hour.
        ends = np.arange(np.ceil(charging_h) + 2)
        delivered = (_ramp(ends) - _ramp(ends - charging_h)) / charging_h
        shares = sum(part * np.roll(self.rule.arrival_shares, later) for later, part in enumerate(np.diff(delivered)))
        return self.normal.kwh_per_day.sum() * shares

    def state(self, outage: Iterable[str] = ()) -> KerbsideState:
        """The network with the chargers of these ids off."""
        is_on = ~np.isin(self.ids, list(outage))
        return self.normal if is_on.all() else self._run(is_on, self.ports)

    def walk_m(self, network: Network, is_on: Bools) -> Floats:
        """From each zone to its nearest working charger, however far."""
        if is_on.all():
            return self.layout.walk_m
        return Walks(network).nearest_m(self.population.doorsteps, self.layout.nodes[is_on])

    def phase(self, growth: Floats) -> KerbsidePhasing:
        """Year by year, given each year's electric cars as a share of the last's.

        New places open in step with the cars, those that cover the most first. Nothing is removed. A place of
        limited ports gets them all at once, so that its street is dug up only once.
        """
        ports, whom = self.existing_ports, self.population.kerbside_column
        yearly_ports, kwh_per_day, share = [], [], []
        for cars in growth.tolist():
            is_open = self._open_by(cars, ports > 0)
            state = self.normal if cars == 1 else self._run(is_open, self.ports, cars)
            needed = is_open * np.minimum(self._ports_for(cars * state.homes), self.ports)
            if self.settings.max_ports is not None:
                needed = np.where(needed > self.existing_ports, self.ports, needed)
            ports = np.maximum(ports, needed)
            yearly_ports.append(ports)
            kwh_per_day.append(cars * state.kwh_per_day.sum())
            share.append(state.shares[whom])
        cost = np.diff([self.cost_of(each) for each in (self.existing_ports, *yearly_ports)], axis=0)
        return KerbsidePhasing(np.array(yearly_ports), cost, np.array(kwh_per_day), np.array(share))

    def _open_by(self, cars: float, was_open: Bools) -> Bools:
        """The places that are open once there is this share of the plan year's electric cars."""
        order = np.arange(len(self.places))
        if self.layout.most_ports is not None:  # while cars are few, the places that help most lie far apart
            capacity, alike, anywhere = self._capacity(self.ports, cars), np.ones(len(order)), np.zeros((len(order), 2))
            useful, _ = open_greedily(self._links, self._homes, capacity, order[was_open], alike, anywhere, 0.0)
            order = np.concatenate([useful, np.setdiff1d(order, useful)])
        count = int(np.ceil(cars * self.new_places - 1e-9))
        return was_open | np.isin(np.arange(len(order)), order[self.is_new[order]][:count])

    @cached_property
    def _links(self) -> Links:
        return Links.of(self.layout.walks)

    @property
    def _homes(self) -> Floats:
        return self.population.homes_without_parking(self.settings).astype(float)

    def _capacity(self, ports: Ints, cars: float) -> Floats:
        return PortRule(self.settings, cars * self.kwh_per_home).homes_for(ports)

    def _run(self, is_on: Bools, ports: Ints | None, cars: float = 1.0) -> KerbsideState:
        """`ports` limit the homes that each place serves, unless the layout gives places all that they need."""
        if ports is None or self.layout.most_ports is None:
            charger = self.layout.nearest(is_on)
            has_one = charger >= 0
            covered, homes = has_one.astype(float), sums(charger[has_one], self._homes[has_one], len(is_on))
        else:
            flow = serve(self._links, self._homes, self._capacity(is_on * ports, cars))
            covered, charger = self._zones_under(flow, is_on)
            homes = sums(self._links.place, flow, len(is_on))
        return KerbsideState(is_on, charger, homes, homes * self.kwh_per_home, self.population.shares(covered))

    def _zones_under(self, flow: Floats, is_on: Bools) -> tuple[Floats, Ints]:
        """Each zone's share that is covered, and its charger. A zone with no such homes needs only a short walk."""
        links, homes, charger = self._links, self._homes, self.layout.nearest(is_on)
        served = sums(links.zone, flow, len(homes))
        covered = np.minimum(np.divide(served, homes, out=(charger >= 0).astype(float), where=homes > 0), 1)
        busiest_first = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)]
        zones, first = np.unique(links.zone[busiest_first], return_index=True)
        charger[zones] = links.place[busiest_first[first]]
        return covered, np.where(covered >= _SHOWN_AS_COVERED, charger, -1)

    def _ports_for(self, homes: Floats) -> Ints:
        return np.maximum(self.rule.ports_for(homes), self.least_ports)


def _ramp(hours: Floats) -> Floats:
    """The integral, up to this time, of the share of an hour's arrivals that have come."""
    return np.clip(hours, 0, 1) ** 2 / 2 + np.maximum(hours - 1, 0)
