"""Which sites are too near each other to be two stations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.roads.network import Network
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Ints

ONE_PLACE_M = 40.0  # assumed: sites this near share an entrance or a supply, and so fail together


def near_pairs(sites: Sequence[Site], network: Network, apart_m: float) -> Ints:
    """Return the pairs of sites, as rows, that lie nearer than this, or join the roads nearer than this."""
    if not sites or apart_m <= 0:
        return np.empty((0, 2), dtype=int)
    centres, junctions = np.array([(site.lon, site.lat) for site in sites]), network.lonlat[nodes_of(sites)]
    near = [
        KDTree(points * network.metres.scale).query_pairs(within_m, output_type="ndarray")
        for points, within_m in ((centres, apart_m), (junctions, min(apart_m, ONE_PLACE_M)))
    ]
    return np.unique(np.vstack(near), axis=0)


def with_hubs_merged(sites: Sequence[Site], network: Network) -> tuple[Site, ...]:
    """Return the sites with ticked chargers that stand together as one."""
    rows = [site for site in sites if site.existing_ports and site.ticked and site.node is not None]
    if len(rows) < 2:
        return tuple(sites)
    points = np.array([(site.lon, site.lat) for site in rows]) * network.metres.scale
    first, second = KDTree(points).query_pairs(ONE_PLACE_M, output_type="ndarray").T
    linked = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(rows), len(rows)))
    hub_of = connected_components(linked, directed=False)[1]
    hubs, merged = {}, set()
    for hub in np.flatnonzero(np.bincount(hub_of) > 1):
        parts = sorted((rows[each] for each in np.flatnonzero(hub_of == hub)), key=lambda site: not site.required)
        if (whole := _as_one(parts)) is not None:
            hubs[whole.id] = whole
            merged |= {site.id for site in parts[1:]}
    return tuple(hubs.get(site.id, site) for site in sites if site.id not in merged)


def _as_one(parts: list[Site]) -> Site | None:
    """Return the first with the ports of all; None if the planner requires several, or their kinds cannot be added."""
    whole = replace(parts[0], existing_ports=sum(site.existing_ports for site in parts))
    for name in ("existing_dc_ports", "existing_kw", "measured_kwh_per_day"):
        known = [value for site in parts if (value := getattr(site, name)) is not None]
        if known and len(known) < len(parts) and name != "measured_kwh_per_day":
            return None
        whole = replace(whole, **{name: sum(known) if known else None})  # type: ignore[arg-type]
    others = tuple(name for site in parts[1:] for name in (site.id, *site.mapped_as))
    return None if parts[1].required else replace(whole, hub_of=others)
