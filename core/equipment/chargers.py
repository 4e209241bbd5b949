"""Charger types and cars."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Charger:
    label: str
    kw: float | None  # None for battery swaps, whose power is the peak hour's energy
    hours: float
    kwh: float
    port_price_usd: float | None


# Power and time: the paper's Table 3, but for `rapid` (means of the DESL-EPFL sessions).
# The energy of `slow` and `swap` is assumed. Prices: ICCT EV CHARGE v1.2, without grid works.
CHARGERS = {
    "slow": Charger("Slow, 7.4 kW", 7.4, 8, 40, 1_867),
    "semi_fast": Charger("Semi-fast, 22 kW", 22, 1.15, 25.3, 7_380),
    "fast": Charger("Fast, 50 kW", 50, 0.5, 25, 44_663),
    "rapid": Charger("Rapid, 150 kW", 150, 0.55, 32.2, 94_500),
    "ultra_fast": Charger("Ultra-fast, 350 kW", 350, 0.17, 59.5, 231_655),
    "swap": Charger("Battery swap", None, 0.033, 50, None),
}

# The paper's Table 1.
CAR_RANGE_KM = {"Tazzari Zero": 200, "Renault Twizy": 100, "Audi Urban": 73, "Peugeot BB1": 120}
