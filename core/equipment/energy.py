"""Arrivals and energy hour by hour (the paper's Fig. 12)."""

import math

import numpy as np

from core.equipment.chargers import Charger
from core.runtime.arrays import Floats


def hourly_arrivals(peak_arrivals: Floats, day_shares: Floats) -> Floats:
    """Stations x 24 hours."""
    return np.multiply.outer(peak_arrivals, day_shares / day_shares.max())


def spill_shares(hours: float) -> Floats:
    """The share of a charge's energy that falls in the hour of arrival, the next, and so on.

    Arrivals are even within the hour and power is even over the charge.
    """
    ends = np.arange(math.ceil(hours) + 2.0)

    def ramp(shift: float) -> Floats:
        return np.maximum(ends - shift, 0) ** 2 / 2

    return np.diff(ramp(0) - ramp(1) - ramp(hours) + ramp(hours + 1)) / hours


def delivered_kwh(arrivals: Floats, charger: Charger) -> Floats:
    """Return stations x 24 hours of energy from their arrivals. Charges run on past midnight into the same morning."""
    spilt = [share * np.roll(arrivals, later, axis=-1) for later, share in enumerate(spill_shares(charger.hours))]
    return charger.kwh * np.sum(spilt, axis=0)


def hourly_energy_kwh(peak_arrivals: Floats, day_shares: Floats, charger: Charger) -> Floats:
    """Return `delivered_kwh` for stations whose arrivals follow the day's curve."""
    return delivered_kwh(hourly_arrivals(peak_arrivals, day_shares), charger)
