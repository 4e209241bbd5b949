"""What the stations cost to build."""

from dataclasses import dataclass

import numpy as np

from core.equipment.chargers import Charger
from core.equipment.rule import Sizes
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


def port_price(charger: Charger, prices: CostSettings) -> float:
    return float(charger.port_price_usd or 0) if prices.port is None else prices.port


def site_cost(site: Site, prices: CostSettings) -> float:
    """The planner's figure; else nothing for a station that is already built."""
    return site.cost if site.cost is not None else 0.0 if site.built else prices.site


def station_costs(
    stations: tuple[Site, ...], sizes: Sizes, trench_m: Floats, charger: Charger, prices: CostSettings
) -> Costs:
    """A built station needs a new transformer only if it gains ports."""
    transformer = prices.transformer + prices.transformer_per_kva * sizes.transformer_kva
    return Costs(
        ports=sizes.ports_to_add * port_price(charger, prices),
        site=np.array([site_cost(site, prices) for site in stations], dtype=float),
        transformer=np.where(sizes.ports_to_add > 0, transformer, 0.0),
        trench=trench_m * prices.trench_per_m,
    )
