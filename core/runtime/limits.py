"""How much input is accepted. `CHARGEPLAN_MAX_<NAME>` in the environment overrides a limit."""

from core.runtime.environment import env_number
from core.runtime.errors import LimitError

# name: (default, what is counted, what to do about it)
LIMITS: dict[str, tuple[int, str, str]] = {
    "area_km2": (100_000, "km² of drawn area", "Draw a smaller area."),
    "download_km2": (5_000, "km² to download", "Draw a smaller area, or load an OpenStreetMap extract that covers it."),
    "vertices": (20_000, "corners in the outline", "Simplify the outline."),
    "sections": (600_000, "road sections", "Draw a smaller area."),
    "road_points": (8_000_000, "road points in the map data", "Cut the extract down to the region."),
    "sites": (20_000, "sites", "Draw a smaller area or tick fewer sites."),
    "zones": (60_000, "zones of residents", "Draw a smaller area, or use coarser zones."),
    "walks": (20_000_000, "walks from zones to kerbside places", "Draw a smaller area, or shorten the walk."),
    "stations": (1_000, "stations", "Ask for fewer stations, or allow a longer reach."),
    "routes": (60_000_000, "routes (stations × intersections)", "Ask for fewer stations, or draw a smaller area."),
    "seeded_stations": (150, "stations with a random seed", "Clear the seed or ask for fewer stations."),
    "choosing_stations": (300, "stations for drivers who choose", "Ask for fewer stations, or use a dispatcher."),
    "upload_mb": (200, "MB in the file", "Cut the file down to the region."),
    "unpacked_mb": (1_000, "MB once unpacked", "Cut the file down to the region."),
    "scenario_mb": (10, "MB in the scenario", "Remove sites or counts that lie outside the area."),
    "rows": (1_000_000, "rows", "Cut the file down to the region."),
    "nesting": (32, "levels of nesting", "Save the file again from the program that made it."),
}


def limit(name: str) -> int:
    """Return the limit in force. One set on the drawn area also holds for downloads that have none set."""
    default = LIMITS[name][0]
    if name == "download_km2":
        default = int(env_number("CHARGEPLAN_MAX_AREA_KM2", default))
    return int(env_number(f"CHARGEPLAN_MAX_{name.upper()}", default))


def check_limit(name: str, amount: float) -> None:
    """Refuse an amount above the named limit."""
    if amount > limit(name):
        _, counted, advice = LIMITS[name]
        shown = max(amount, limit(name) + 1)  # never rounded down to the limit itself
        raise LimitError(f"Too large: {shown:,.0f} {counted}, and the limit is {limit(name):,}. {advice}")
