"""Which roads a barrier parts from each other."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.inputs.osm.mapdata import MapData
from core.runtime.arrays import Bools, Ints


def arms_cut_off(data: MapData, *, node_id: Ints, way: Ints) -> Bools:
    """Return which of the arms of road that end at these nodes a barrier parts from the node.

    A barrier mapped on a junction nearly always stands in the side road, so one road that runs through stays open.
    """
    arms_at: dict[int, list[int]] = {}
    for arm in np.flatnonzero(np.isin(node_id, data.barrier_id)).tolist():
        arms_at.setdefault(node_id[arm], []).append(arm)
    cut_off = np.zeros(len(node_id), dtype=bool)
    for arms in arms_at.values():
        ways = way[arms].tolist()
        through = _only_pair(ways) or _only_pair([data.way_name[index] or index for index in ways])
        still_joined = through if through and len(arms) > len(through) else [0]
        cut_off[np.delete(arms, still_joined)] = True
    return cut_off


def _only_pair(roads: Sequence[int | str]) -> list[int]:
    """Return the two arms of the only road that has two; empty if no road has, or several have."""
    paired = [road for road, arms in Counter(roads).items() if arms == 2]
    return [arm for arm, road in enumerate(roads) if [road] == paired]
