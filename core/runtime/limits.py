"""How much input is accepted. `CHARGEPLAN_MAX_<NAME>` in the environment overrides a limit."""

from core.runtime.environment import env_number
from core.runtime.errors import LimitError

# name: (default, what is counted, what to do about it)
LIMITS: dict[str, tuple[int, str, str]] = {
    "area_km2": (5_000, "km² of drawn area", "Draw a smaller area."),
    "vertices": (20_000, "corners in the outline", "Simplify the outline."),
    "sections": (600_000, "road sections", "Draw a smaller area."),
    "road_points": (8_000_000, "road points in the map data", "Cut the extract down to the region."),
    "sites": (20_000, "sites", "Draw a smaller area or tick fewer sites."),
    "zones": (60_000, "zones of residents", "Draw a smaller area, or use coarser zones."),
    "walks": (20_000_000, "walks from zones to kerbside places", "Draw a smaller area, or shorten the walk."),
    "stations": (1_000, "stations", "Ask for fewer stations, or allow a longer reach."),
    "routes": (60_000_000, "routes (stations × intersections)", "Ask for fewer stations, or draw a smaller area."),
    "seeded_stations": (150, "stations with a random seed", "Clear the seed or ask for fewer stations."),
    "upload_mb": (200, "MB in the file", "Cut the file down to the region."),
    "unpacked_mb": (1_000, "MB once unpacked", "Cut the file down to the region."),
    "scenario_mb": (10, "MB in the scenario", "Remove sites or counts that lie outside the area."),
    "rows": (1_000_000, "rows", "Cut the file down to the region."),
    "nesting": (32, "levels of nesting", "Save the file again from the program that made it."),
}


def limit(name: str) -> int:
    """The limit in force."""
    return int(env_number(f"CHARGEPLAN_MAX_{name.upper()}", LIMITS[name][0]))


def check_limit(name: str, amount: float) -> None:
    """Refuse an amount above the named limit."""
    if amount > limit(name):
        _, counted, advice = LIMITS[name]
        raise LimitError(f"Too large: {amount:,.0f} {counted}, and the limit is {limit(name):,}. {advice}")
