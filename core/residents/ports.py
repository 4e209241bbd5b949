"""How many kerbside ports some homes need, and how many homes some ports can serve."""

from dataclasses import dataclass

import numpy as np

from core.equipment.queues import busy_per_arrival
from core.runtime.arrays import Floats, Ints
from core.scenario.curves import ARRIVAL_CURVES
from core.scenario.residents import ResidentSettings

LEAST_PORTS = 2  # a new post has two
_HALVINGS = 50
_MARGIN = 1 - 1e-9  # so that rounding never takes a full place over its ports


@dataclass(frozen=True)
class PortRule:
    """Each place has the ports at which `free_port_pct` of its own drivers find one free at the busiest time."""

    settings: ResidentSettings
    kwh_per_home: float  # a day

    @property
    def arrival_shares(self) -> Floats:
        curve = np.array(ARRIVAL_CURVES[self.settings.arrivals])
        return curve / curve.sum()

    @property
    def least_ports(self) -> int:
        """The ports of the smallest new place."""
        return min(LEAST_PORTS, self.settings.max_ports or LEAST_PORTS)

    def ports_for(self, homes: Floats) -> Ints:
        return erlang_b_ports(homes * self._busy_per_home, self._turned_away)

    def homes_for(self, ports: Ints) -> Floats:
        """The most homes that each number of ports can serve: any number, if their cars take no energy."""
        if not self._busy_per_home:
            return np.where(ports > 0, np.inf, 0.0)
        sizes, size_of = np.unique(ports, return_inverse=True)
        low, high = np.zeros(len(sizes)), sizes / (1 - self._turned_away)  # ports carry less than one car each
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            fits = erlang_b_ports(middle, self._turned_away) <= sizes
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return _MARGIN * low[size_of] / self._busy_per_home

    @property
    def _turned_away(self) -> float:
        return 1 - self.settings.free_port_pct / 100

    @property
    def _busy_per_home(self) -> float:
        """The ports that one home's cars ask for at the busiest time, in erlangs."""
        shares = self.arrival_shares
        peak_arrivals = self.kwh_per_home / self.settings.kwh_per_charge * float(shares.max())
        return peak_arrivals * busy_per_arrival(self.settings.hours_per_charge, shares)


def erlang_b_ports(busy: Floats, turned_away: float) -> Ints:
    """The fewest ports at which at most this share of drivers find all taken. Nobody queues for a night's charge."""
    ports, blocked = np.zeros(len(busy), dtype=int), (busy > 0).astype(float)
    while (short := blocked > turned_away).any():
        ports += short
        blocked[short] = (offered := busy[short] * blocked[short]) / (ports[short] + offered)
    return ports
