"""What the stations cost to build, and what that comes to each year."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.equipment.chargers import Charger
from core.equipment.connections import RING_M, Connection
from core.equipment.sizing_rule import Sizes, SizingRule
from core.roads.sites import Site
from core.runtime.arrays import Floats
from core.scenario.costs import CostSettings


@dataclass(frozen=True)
class Costs:
    """One value a station."""

    ports: Floats
    site: Floats
    transformer: Floats
    trench: Floats
    power: Any = 0.0  # that the ports share; otherwise it is in their price
    connection: Any = 0.0  # to the nearest cable

    @property
    def total(self) -> Floats:
        return self.ports + self.site + self.transformer + self.trench + self.power + self.connection


@dataclass(frozen=True)
class YearlyCosts:
    """One value a station."""

    works: Floats  # the cost to build, spread over its life
    upkeep: Floats
    drivers_time: Floats  # of the drive there

    @property
    def paid(self) -> Floats:
        """By the owner, which leaves out drivers' time."""
        return self.works + self.upkeep

    @property
    def total(self) -> Floats:
        return self.paid + self.drivers_time


def port_price(charger: Charger, prices: CostSettings) -> float:
    return (charger.port_price_usd or 0) * prices.per_usd if prices.port is None else prices.port


def site_cost(site: Site, prices: CostSettings) -> float:
    """The planner's figure; else nothing for a station that is already built."""
    return site.cost if site.cost is not None else 0.0 if site.built else prices.site


def port_and_power_prices(rule: SizingRule, prices: CostSettings) -> tuple[float, float]:
    """Return the price of one port, and of each kW if ports share their power.

    The planner's price for a port at its full rating is split in the same proportions.
    """
    if not rule.shares_power:
        return port_price(rule.charger, prices), 0.0
    at_full_rating = prices.shared_port + prices.power_per_kw * rule.port_kw
    factor = 1.0 if prices.port is None or not at_full_rating else prices.port / at_full_rating
    return factor * prices.shared_port, factor * prices.power_per_kw


def priced_equipment(sizes: Sizes, rule: SizingRule, prices: CostSettings) -> Costs:
    """Return what follows from each station's size: new ports, power, transformer and local connection.

    A built station needs none of them unless it gains ports. Site works and feeders are left at nothing.
    """
    nothing, each_type = np.zeros(len(sizes.ports)), [port_and_power_prices(each, prices) for each in rule.by_type]
    if prices.port is not None:  # which is for the plan's own type; the others keep their proportion to it
        listed = prices.model_copy(update={"port": None})
        factor = prices.port / (port_price(rule.charger, listed) or 1)
        each_type[1:] = [factor * np.array(port_and_power_prices(each, listed)) for each in rule.by_type[1:]]
    per_port, per_kw = np.array(each_type)[sizes.charger].T
    transformer = prices.transformer + prices.transformer_per_kva * sizes.transformer_kva
    ring = prices.medium_voltage + RING_M * prices.trench_per_m
    by_connection = np.array([0, prices.low_voltage, ring, prices.medium_voltage], dtype=float)
    return Costs(
        ports=sizes.ports_to_add * per_port,
        site=nothing,
        transformer=np.where((sizes.ports_to_add > 0) & (sizes.connection >= Connection.RING), transformer, 0.0),
        trench=nothing,
        power=per_kw * sizes.new_kw,
        connection=by_connection[sizes.connection] if rule.local else nothing,
    )


def priced_stations(
    stations: tuple[Site, ...], sizes: Sizes, feeders: Floats, rule: SizingRule, prices: CostSettings
) -> Costs:
    """Return what each station costs to build. `feeders` is what its own trench and cable cost."""
    works = np.array([site_cost(site, prices) for site in stations], dtype=float)
    return replace(priced_equipment(sizes, rule, prices), site=works, trench=feeders)


def equipment_costs(sizes: Sizes, charger: Charger, prices: CostSettings) -> tuple[Floats, Floats]:
    """Return the price of new ports and of transformers, for stations of one type at nameplate power. Released."""
    transformer = prices.transformer + prices.transformer_per_kva * sizes.transformer_kva
    return sizes.ports_to_add * port_price(charger, prices), np.where(sizes.ports_to_add > 0, transformer, 0.0)


def station_costs(
    stations: tuple[Site, ...], sizes: Sizes, feeders: Floats, charger: Charger, prices: CostSettings
) -> Costs:
    """Return `priced_stations` for stations of one type at nameplate power. Released."""
    ports, transformer = equipment_costs(sizes, charger, prices)
    works = np.array([site_cost(site, prices) for site in stations], dtype=float)
    return Costs(ports=ports, site=works, transformer=transformer, trench=feeders)
