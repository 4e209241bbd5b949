"""What the stations cost to build, and what that comes to each year."""

from dataclasses import dataclass

import numpy as np

from core.equipment.chargers import Charger
from core.equipment.sizing_rule import Sizes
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

    @property
    def total(self) -> Floats:
        return self.ports + self.site + self.transformer + self.trench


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


def equipment_costs(sizes: Sizes, charger: Charger, prices: CostSettings) -> tuple[Floats, Floats]:
    """Of new ports, and of the transformer, which a built station needs only if it gains ports."""
    transformer = prices.transformer + prices.transformer_per_kva * sizes.transformer_kva
    return sizes.ports_to_add * port_price(charger, prices), np.where(sizes.ports_to_add > 0, transformer, 0.0)


def station_costs(
    stations: tuple[Site, ...], sizes: Sizes, feeders: Floats, charger: Charger, prices: CostSettings
) -> Costs:
    """`feeders` is what each station's trench and cable cost."""
    ports, transformer = equipment_costs(sizes, charger, prices)
    works = np.array([site_cost(site, prices) for site in stations], dtype=float)
    return Costs(ports=ports, site=works, transformer=transformer, trench=feeders)
