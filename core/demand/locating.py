"""Which country an area's roads are in. It is found offline: time zones have borders, and each has one country."""

from collections import Counter
from importlib.resources import files

import numpy as np

from core.roads.network import Network
from core.scenario.countries import ELSEWHERE

_SAMPLED_NODES = 200


def countries_of_zones() -> dict[str, str]:
    """Return the code of each time zone's country, from the IANA database."""
    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    return {zone: code for code, _, zone, *_ in rows}


def countries_at(points: list[list[float]]) -> list[str]:
    """Return the code of the country at each longitude and latitude, and ELSEWHERE on the high seas."""
    import tzfpy  # its borders take 35 MB, which only a job that asks for a country should hold

    of_zone = countries_of_zones()

    def country_at(lon: float, lat: float) -> str:
        code = of_zone.get(tzfpy.get_tz(lon, lat), ELSEWHERE)
        # Northern Vietnam keeps Bangkok's time zone. It lies beyond Laos, where no part of Thailand does.
        is_beyond_laos = (lon > 102 and lat > 18.6) or (lon > 105 and lat > 16.5)
        return "VN" if code == "TH" and is_beyond_laos else code

    return [country_at(lon, lat) for lon, lat in points]


def country_shares(network: Network) -> dict[str, float]:
    """Return each country's share of the area's junctions, the largest first. The sea counts only if all are at sea."""
    nodes = np.unique(network.head[network.inside_share > 0])
    sampled = nodes[:: max(len(nodes) // _SAMPLED_NODES, 1)]
    found = Counter(code for code in countries_at(network.lonlat[sampled].tolist()) if code != ELSEWHERE)
    return {code: count / found.total() for code, count in found.most_common()} or {ELSEWHERE: 1.0}
