"""Lengths and speeds in words, in the units of the place. Settings and file columns are always metric."""

from typing import NamedTuple

from core.runtime.words import figure

KM_A_MILE = 1.609344
M_A_FOOT = 0.3048


class Unit(NamedTuple):
    name: str
    factor: float  # how many of it make one of the metric unit


# By the metric unit that each stands in for.
US_UNITS = {
    "m": Unit("ft", 1 / M_A_FOOT),
    "m²": Unit("sq ft", 1 / M_A_FOOT**2),
    "km": Unit("miles", 1 / KM_A_MILE),
    "km/h": Unit("mph", 1 / KM_A_MILE),
    "km a year": Unit("miles a year", 1 / KM_A_MILE),
    "kWh/km": Unit("kWh/mile", KM_A_MILE),
    "per m": Unit("per ft", M_A_FOOT),
}


class Units(NamedTuple):
    system: str  # "metric" or "us"

    def unit(self, metric: str) -> Unit:
        """Return the unit that is shown in place of this metric one."""
        same = Unit(metric, 1.0)
        return US_UNITS.get(metric, same) if self.system == "us" else same

    def whole(self, value: float, metric: str) -> str:
        """Return a metric value in whole units, such as "400 m" or "1,312 ft"."""
        name, factor = self.unit(metric)
        return f"{value * factor:,.0f} {name}"

    def figure(self, value: float, metric: str) -> str:
        """Return a metric value with the decimals that it deserves, such as "2.4 km" or "1.5 miles"."""
        name, factor = self.unit(metric)
        return f"{figure(value * factor)} {name}"
