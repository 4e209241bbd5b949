"""Charger types and cars."""

from dataclasses import dataclass, replace
from typing import Literal

from core.scenario.sizing import SizingSettings


@dataclass(frozen=True)
class Charger:
    label: str
    kw: float | None  # None for battery swaps, whose power is the peak hour's energy
    hours: float  # that a car holds a port
    kwh: float  # that it takes
    port_price_usd: float | None
    current: Literal["ac", "dc"] | None = None

    @property
    def draw_kw(self) -> float:
        """The mean power of a car while it holds a port."""
        return self.kwh / self.hours


# Power and time: the paper's Table 3, but for `rapid` (means of the DESL-EPFL sessions).
# The energy of `slow` and `swap` is assumed. Prices: ICCT EV CHARGE v1.2, without grid works.
CHARGERS = {
    "slow": Charger("Slow, 7.4 kW", kw=7.4, hours=8, kwh=40, port_price_usd=1_867, current="ac"),
    "semi_fast": Charger("Semi-fast, 22 kW", kw=22, hours=1.15, kwh=25.3, port_price_usd=7_380, current="ac"),
    "fast": Charger("Fast, 50 kW", kw=50, hours=0.5, kwh=25, port_price_usd=44_663, current="dc"),
    "rapid": Charger("Rapid, 150 kW", kw=150, hours=0.55, kwh=32.2, port_price_usd=94_500, current="dc"),
    "ultra_fast": Charger("Ultra-fast, 350 kW", kw=350, hours=0.17, kwh=59.5, port_price_usd=231_655, current="dc"),
    "swap": Charger("Battery swap", kw=None, hours=0.033, kwh=50, port_price_usd=None),
}

# The paper's Table 1.
CAR_RANGE_KM = {"Tazzari Zero": 200, "Renault Twizy": 100, "Audi Urban": 73, "Peugeot BB1": 120}


def charger_of(sizing: SizingSettings) -> Charger:
    """The chosen type, with the planner's stay and energy if they gave any."""
    charger = CHARGERS[sizing.charger]
    return replace(charger, hours=sizing.hours_per_charge or charger.hours, kwh=sizing.kwh_per_charge or charger.kwh)
