"""The kerbside network: its energy, ports, load and cost, how it runs with chargers off, and its phasing."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.equipment.queues import busy_per_arrival
from core.residents.candidates import KerbPlace
from core.residents.layout import Layout
from core.residents.population import Population
from core.residents.walking import Walks
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.scenario.curves import ARRIVAL_CURVES
from core.scenario.residents import ResidentSettings

LEAST_PORTS = 2  # a new post has two


class KerbsideState(NamedTuple):
    """The network with some chargers off. Each zone uses its nearest working charger within the walk."""

    is_on: Bools  # one value a charger
    charger: Ints  # one value a zone, or -1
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
    """Slow chargers for homes without parking. Arrays have one value for each of `places`."""

    places: tuple[KerbPlace, ...]
    layout: Layout
    population: Population
    settings: ResidentSettings
    kwh_per_home: float  # a day, in the plan year

    @property
    def ids(self) -> list[str]:
        return [place.id for place in self.places]

    @property
    def existing_ports(self) -> Ints:
        return np.array([place.existing_ports for place in self.places], dtype=int)

    @property
    def is_new(self) -> Bools:
        return self.existing_ports == 0

    @cached_property
    def normal(self) -> KerbsideState:
        """With every charger working."""
        return self.state()

    @cached_property
    def ports(self) -> Ints:
        """Existing ports included."""
        return self._ports_for(self.normal.kwh_per_day)

    @property
    def ports_to_add(self) -> Ints:
        return self.ports - self.existing_ports

    @property
    def cost(self) -> Floats:
        """New ports, and a low-voltage connection for each new place."""
        return self.ports_to_add * self.settings.port_cost + self.is_new * self.settings.connection_cost

    @property
    def hourly_kw(self) -> Floats:
        """The whole network's mean load in each hour from midnight. Cars charge at full power on arrival."""
        charging_h = self.settings.kwh_per_charge / self.settings.port_kw
        # Of a charge that starts evenly through hour 0, the part that is delivered by the end of each hour.
        ends = np.arange(np.ceil(charging_h) + 2)
        delivered = (_ramp(ends) - _ramp(ends - charging_h)) / charging_h
        shares = sum(part * np.roll(self._arrival_shares, later) for later, part in enumerate(np.diff(delivered)))
        return self.normal.kwh_per_day.sum() * shares

    def state(self, outage: Iterable[str] = ()) -> KerbsideState:
        """The network with the chargers of these ids off."""
        return self._run(~np.isin(self.ids, list(outage)))

    def walk_m(self, network: Network, is_on: Bools) -> Floats:
        """From each zone to its nearest working charger, however far."""
        if is_on.all():
            return self.layout.walk_m
        return Walks(network).nearest_m(self.population.doorsteps, self.layout.nodes[is_on])

    def phase(self, growth: Floats) -> KerbsidePhasing:
        """Year by year, given each year's electric cars as a share of the last's.

        New places open in step with the cars, those that cover the most first. Nothing is removed.
        """
        rank, ports = np.cumsum(self.is_new), self.existing_ports
        weights = self.population.kerbside_column
        yearly_ports, kwh_per_day, share = [], [], []
        for cars in growth:
            state = self._run(~self.is_new | (rank <= np.ceil(cars * self.is_new.sum() - 1e-9)))
            needed = state.is_on * self._ports_for(cars * state.kwh_per_day)
            ports = np.maximum(ports, np.minimum(needed, self.ports))
            yearly_ports.append(ports)
            kwh_per_day.append(cars * state.kwh_per_day.sum())
            share.append(state.shares[weights])
        built = np.array([self.existing_ports, *yearly_ports])
        cost = np.diff(built, axis=0) * self.settings.port_cost
        cost += np.diff(built > 0, axis=0) * self.settings.connection_cost
        return KerbsidePhasing(built[1:], cost, np.array(kwh_per_day), np.array(share))

    @property
    def _arrival_shares(self) -> Floats:
        curve = np.array(ARRIVAL_CURVES[self.settings.arrivals])
        return curve / curve.sum()

    def _run(self, is_on: Bools) -> KerbsideState:
        charger = self.layout.nearest(is_on)
        covered = charger >= 0
        homes = sums(charger[covered], self.population.homes_without_parking(self.settings)[covered], len(is_on))
        return KerbsideState(is_on, charger, homes, homes * self.kwh_per_home, self.population.shares(covered))

    def _ports_for(self, kwh_per_day: Floats) -> Ints:
        settings, shares = self.settings, self._arrival_shares
        peak_arrivals = kwh_per_day / settings.kwh_per_charge * shares.max()
        busy = peak_arrivals * busy_per_arrival(settings.hours_per_charge, shares)
        needed = erlang_b_ports(busy, 1 - settings.free_port_pct / 100)
        return np.maximum(needed, np.where(self.is_new, LEAST_PORTS, self.existing_ports))


def erlang_b_ports(busy: Floats, turned_away: float) -> Ints:
    """The fewest ports at which at most this share of drivers find all taken. Nobody queues for a night's charge."""
    ports, blocked = np.zeros(len(busy), dtype=int), (busy > 0).astype(float)
    while (short := blocked > turned_away).any():
        ports += short
        blocked[short] = (offered := busy[short] * blocked[short]) / (ports[short] + offered)
    return ports


def _ramp(hours: Floats) -> Floats:
    """The integral, up to this time, of the share of an hour's arrivals that have come."""
    return np.clip(hours, 0, 1) ** 2 / 2 + np.maximum(hours - 1, 0)
