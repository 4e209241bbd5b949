"""Published curves over the 24 hours of a weekday."""

import numpy as np

from core.runtime.arrays import Floats


def _hours(from_midnight: str) -> tuple[float, ...]:
    return tuple(map(float, from_midnight.split()))


CURVES = {
    # City of Helsinki weekday traffic counts (CC BY 4.0), as shares of the day.
    "helsinki": _hours(
        "0.00594 0.00365 0.00258 0.00258 0.00419 0.01332 0.04721 0.07435 0.07909 0.05748 0.0484 0.05098 "
        "0.05261 0.05437 0.06344 0.08405 0.08762 0.07277 0.05644 0.04483 0.03764 0.02805 0.01783 0.01058"
    ),
    # Interstate 94 westbound, Minnesota (Metro Interstate Traffic Volume, CC BY 4.0), as shares of a weekday.
    "i94": _hours(
        "0.00744 0.00452 0.00345 0.00419 0.00971 0.03172 0.06324 0.07126 0.06487 0.05741 0.05131 0.05424 "
        "0.0567 0.05673 0.06026 0.06556 0.07289 0.06792 0.05214 0.03859 0.03332 0.03134 0.02494 0.01626"
    ),
    # Arrivals by hour in the 1,878 sessions of DESL-EPFL's Level 3 EV charging dataset (MIT licence).
    "fast_charger": _hours("12 16 7 5 4 13 30 35 65 105 99 141 133 124 128 153 145 149 156 114 79 90 48 27"),
}

# Per cent of a weekday's sessions that start in each hour. docs/model.md credits the logs.
ARRIVAL_CURVES = {
    # The mean of Dundee 2021, Perth 2019 and DESL-EPFL.
    "dc": _hours("0.8 0.8 0.6 0.4 0.4 0.7 1.3 2.1 3.9 5.7 5.7 7.2 7.7 7.1 7.1 7.6 7.3 8.1 7.6 6.0 4.3 3.9 2.4 1.5"),
    # The mean of Dundee 2021, Boulder 2018-21 and Paris 2017.
    "ac_street": _hours(
        "1.5 1.1 0.8 0.6 0.7 1.1 2.3 3.4 6.0 6.2 6.1 7.4 7.9 7.5 6.4 6.5 6.4 6.4 5.7 5.1 4.4 2.7 2.4 1.6"
    ),
    # Residential car parks in Norway, 2018-21.
    "ac_home": _hours(
        "1.6 0.9 0.6 0.8 0.9 0.3 0.4 0.9 1.5 1.5 1.9 2.5 3.0 3.6 6.0 9.6 12.5 8.9 7.7 8.4 8.9 7.8 6.3 3.6"
    ),
}


def as_shares(hours: tuple[float, ...] | None) -> Floats:
    values = np.array(hours, dtype=float)
    return values / values.sum()
