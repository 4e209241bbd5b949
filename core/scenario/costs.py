"""Prices."""

from typing import Annotated

from pydantic import StringConstraints

from core.scenario.base import ASSUMED, Settings, setting
from core.scenario.base import price as _price

_ICCT_LINE = "the line through the 50 and 150 kW prices of ICCT EV CHARGE v1.2"


class CostSettings(Settings):
    currency: Annotated[str, StringConstraints(max_length=8)] = setting(
        "USD", "Currency", "What prices are in. With a country it sets the exchange rate; with none it is a label."
    )
    per_usd: float = setting(
        1, "Exchange rate", "Converts the usual prices, but none that you set.", "to a US dollar", gt=0, le=1e5
    )
    port: float | None = _price(None, "Port", "Empty takes the charger type's price.", "each", "ICCT EV CHARGE v1.2")
    site: float = _price(40_000, "Site works", "Civil works and permits for a new station.", "each")
    transformer: float = _price(12_000, "Transformer, fixed part", "Housing and switchgear.", "each")
    transformer_per_kva: float = _price(50, "Transformer, by size", "Added for each kVA of rating.", "per kVA")
    trench_per_m: float = _price(150, "Trench and cable", "Along the road, shared trench counted once.", "per m")
    circuit_per_m: float = _price(50, "Further circuit", "One more cable in a feeder's trench.", "per m")
    shared_port: float = _price(19_744, "Port with shared power", "A DC port without its power.", "each", _ICCT_LINE)
    power_per_kw: float = _price(498, "Shared power", "Of a DC station whose ports share it.", "per kW", _ICCT_LINE)
    low_voltage: float = _price(15_000, "Low-voltage connection", "A local connection of up to 250 kVA.", "each")
    medium_voltage: float = _price(
        25_000, "Medium-voltage connection", "Joints and switchgear of a larger one, without trench.", "each"
    )
    upkeep_per_year: float = _price(6_000, "Station upkeep", "Rent and care of one station.", "a year")
    life_years: float = setting(
        10, "Life of the works", "Spreads the price of building over the years.", "years", ASSUMED, ge=1, le=100
    )
    time_per_h: float = _price(
        15, "Drivers' time", "What an hour's drive to a station is worth.", "an hour", ASSUMED, gt=0, le=1e9
    )

    @property
    def yearly_share(self) -> float:
        """The share of a price of building that falls on each year of the works' life."""
        return 1 / self.life_years
