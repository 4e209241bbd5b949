"""Which chargers drivers would really use: near ones, but also large and fast ones (a Huff model)."""

import numpy as np

from core.runtime.arrays import Floats, Ints

DECAY_PER_MIN = 0.2
DC_APPEAL = 7  # of a DC port, in AC ports; fitted on ChargePlace Scotland's sites outside Edinburgh
_ORIGINS_AT_ONCE = 4096


def use_shares(minutes: Floats, weights: Floats, ports: Ints, dc_ports: Ints) -> Floats:
    """Each site's share of all demand. Each origin splits by exp(-0.2 x minutes) x (7 x DC ports + AC ports).

    `minutes` is origins x sites. Origins with no site in range add to no share.
    """
    appeal, use = DC_APPEAL * dc_ports + (ports - dc_ports), np.zeros(len(ports))
    for start in range(0, len(weights), _ORIGINS_AT_ONCE):
        rows = slice(start, start + _ORIGINS_AT_ONCE)
        pull = np.exp(-DECAY_PER_MIN * minutes[rows]) * appeal
        whole = pull.sum(axis=1)
        use += np.divide(weights[rows], whole, out=np.zeros(len(whole)), where=whole > 0) @ pull
    return use / (weights.sum() or 1)
