"""Each origin's sites in order of drive time, within a fixed budget of memory."""

import numpy as np

from core.flows.assignment.transport import UNSERVED_MIN
from core.roads.routing import Roads
from core.runtime.arrays import Ints
from core.siting.solvers.problem import Choices, rank_keys

MOST_PAIRS = 20_000_000
_ROWS_AT_ONCE = 2048


def nearest_sites(roads: Roads, origin_node: Ints, site_node: Ints, most_pairs: int = MOST_PAIRS) -> Choices:
    """Every site for every origin or, past the budget, only the nearest.

    Sites are then searched in shuffled batches, and a search stops at origins that already have enough nearer
    ones, so the work grows with the roads rather than with roads x sites.
    """
    origins, sites = len(origin_node), len(site_node)
    keep = min(sites, max(most_pairs // max(origins, 1), 4))
    batch = max(1, min(keep, MOST_PAIRS // 4 // roads.graph.nodes))
    ranked = np.full((origins, keep), rank_keys(np.array([np.inf]), np.array([0]))[0])
    cut_at = np.full(origins, np.inf)  # no site that is missing from a list is nearer than this
    ceiling = np.full(roads.graph.nodes, np.inf)
    order, filled = np.random.default_rng(0).permutation(sites), 0
    while filled < sites:
        chosen = order[filled : min(filled + batch, keep if filled < keep else sites)]
        minutes = roads.drive(origin_node, site_node[chosen], ceiling)[0]
        for start in range(0, origins, _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            keys = rank_keys(minutes[:, rows].T, chosen)
            if filled < keep:
                ranked[rows, filled : filled + len(chosen)] = keys
            else:
                merged = np.partition(np.hstack([ranked[rows], keys]), keep, axis=1)
                ranked[rows] = merged[:, :keep]
                first_left_off = (merged[:, keep] >> 32).astype(np.int32).view(np.float32)
                cut_at[rows] = np.minimum(cut_at[rows], first_left_off)
        filled += len(chosen)
        ceiling[origin_node] = cut_at
    # A site that was stopped at some node is missing for all who drive through there, too.
    cut_at = roads.graph.spread(roads.minutes, ceiling)[origin_node] if keep < sites else cut_at
    ranked.sort(axis=1)
    return Choices.of(ranked, np.minimum(cut_at, UNSERVED_MIN))
