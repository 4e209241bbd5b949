"""Origins pooled into cells of neighbours, for work that is too slow origin by origin."""

import numpy as np
from scipy import sparse

from core.demand.charging import Demand
from core.roads.network import Network
from core.roads.routing import Roads
from core.runtime.arrays import Floats, Ints


def cells_of(network: Network, roads: Roads, demand: Demand, wanted: int) -> Ints:
    """Return each origin's cell: the nearest of some centres, which are drawn more densely where demand is."""
    origin = demand.origin_node
    if len(origin) <= wanted:
        return np.arange(len(origin))
    draw = np.random.default_rng(0).exponential(size=len(origin)) / np.sqrt(demand.weights + 1e-12)
    centres = origin[np.argsort(draw, kind="stable")[:wanted]]
    centre, part = roads.graph.nearest_of(roads.minutes, centres)[origin], network.part[origin]
    return np.unique(centre * (part.max() + 1) + part, return_inverse=True)[1]


def members(cell: Ints, weights: Floats) -> sparse.csr_array:
    """Return cells x origins, each row adding up to one, so that a product with it is each cell's mean."""
    weights = weights + 1e-12
    shape = (cell.max(initial=-1) + 1, len(cell))
    return sparse.csr_array((weights / np.bincount(cell, weights)[cell], (cell, np.arange(len(cell)))), shape)
