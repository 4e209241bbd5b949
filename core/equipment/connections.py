"""How a station joins the grid. The thresholds are assumed."""

from enum import IntEnum

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints

MOST_LOW_VOLTAGE_KVA = 250
MOST_RING_KVA = 2000
RING_M = 150  # from a site to the medium-voltage cable


class Connection(IntEnum):
    """A way to join the grid. Its name in lower case is what the files call it."""

    EXISTING = 0  # the station gains no ports
    LOW_VOLTAGE = 1
    RING = 2
    FEEDER = 3

    @property
    def label(self) -> str:
        return ("As it stands", "Low voltage", "Medium-voltage ring", "Own feeder")[self]


def local_connections(new_kva: Floats, wants_feeder: Bools | bool) -> Ints:
    """Return the `Connection` that each station's new load takes from the nearest cable."""
    by_size = np.searchsorted([0, MOST_LOW_VOLTAGE_KVA, MOST_RING_KVA], new_kva - 1e-9)
    return np.where((new_kva > 0) & wants_feeder, Connection.FEEDER, by_size)
