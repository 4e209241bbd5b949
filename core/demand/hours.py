"""How traffic and arrivals spread over the 24 hours of a weekday."""

import numpy as np

from core.runtime.arrays import Floats
from core.scenario.traffic import TrafficSettings

# fmt: off
CURVES: dict[str, tuple[float, ...]] = {
    # City of Helsinki weekday traffic counts (CC BY 4.0), as shares of the day.
    "helsinki": (
        0.00594, 0.00365, 0.00258, 0.00258, 0.00419, 0.01332, 0.04721, 0.07435, 0.07909, 0.05748, 0.0484, 0.05098,
        0.05261, 0.05437, 0.06344, 0.08405, 0.08762, 0.07277, 0.05644, 0.04483, 0.03764, 0.02805, 0.01783, 0.01058,
    ),
    # Interstate 94 westbound, Minnesota (Metro Interstate Traffic Volume, CC BY 4.0), as shares of a weekday.
    "i94": (
        0.00744, 0.00452, 0.00345, 0.00419, 0.00971, 0.03172, 0.06324, 0.07126, 0.06487, 0.05741, 0.05131, 0.05424,
        0.0567, 0.05673, 0.06026, 0.06556, 0.07289, 0.06792, 0.05214, 0.03859, 0.03332, 0.03134, 0.02494, 0.01626,
    ),
    # Arrivals by hour in the 1,878 sessions of DESL-EPFL's Level 3 EV charging dataset (MIT licence).
    "fast_charger": (
        12, 16, 7, 5, 4, 13, 30, 35, 65, 105, 99, 141, 133, 124, 128, 153, 145, 149, 156, 114, 79, 90, 48, 27,
    ),
}
# fmt: on


def day_shares(traffic: TrafficSettings) -> Floats:
    """24 shares that add up to one."""
    values = np.array(CURVES.get(traffic.hourly) or traffic.hourly_shares, dtype=float)
    return values / values.sum()
