"""Traffic on the roads: speeds, spacing, growth and counts."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from core.scenario.base import (
    ASSUMED,
    PAPER,
    Amount,
    Lat,
    Lon,
    Settings,
    Text,
    setting,
)

MOST_YEARS = 20


def _speed(default: float, title: str, roads: str, source: str) -> Any:
    return setting(default, title, f"Mean speed on {roads}.", "km/h", source, ge=1, le=200)


class Speeds(Settings):
    local: float = _speed(20, "Local streets", "residential and unclassified streets", f"{PAPER}, Table 5")
    collector: float = _speed(40, "Collector roads", "secondary and tertiary roads", f"{PAPER}, Table 5")
    arterial: float = _speed(60, "Arterial roads", "primary and trunk roads", f"{PAPER}, Table 5")
    motorway: float = _speed(90, "Motorways", "motorways", ASSUMED)


class RoadClasses(Settings):
    """Peak-hour traffic as a share of each road class's capacity."""

    motorway: float = setting(0.55, "Motorway loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    trunk: float = setting(0.45, "Trunk loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    primary: float = setting(0.30, "Primary loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    secondary: float = setting(0.25, "Secondary loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    tertiary: float = setting(0.12, "Tertiary loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    unclassified: float = setting(0.04, "Unclassified loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    residential: float = setting(0.02, "Residential loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)
    living_street: float = setting(0.01, "Living street loading", "Share of capacity.", "", ASSUMED, ge=0, le=1)


class Count(Settings):
    """A traffic count: today's vehicles a day, in all directions."""

    lon: Lon
    lat: Lat
    vehicles_per_day: float = Field(ge=0, le=2e6)
    name: Text = ""
    road: Text = ""  # the counted road's name or number, or both with "; " between


class TrafficSettings(Settings):
    estimate: Literal["class", "density"] = setting(
        "class", "Traffic estimate", "From each road's class alone, or also from how dense the roads around it are."
    )
    speed_kmh: Speeds = Speeds()
    posted_limits: bool = setting(False, "Obey posted limits", "Cap each road's speed at its mapped limit.")
    gap_m: float = setting(
        4.5,
        "Spacing between vehicles",
        "The gap that drivers keep at a standstill.",
        "m",
        f"{PAPER}, Table 5 (3-6 m)",
        ge=0,
        le=100,
    )
    reaction_s: float = setting(1.5, "Reaction time", "Adds to the spacing as speed rises.", "s", ASSUMED, ge=0, le=10)
    truck_pct: float = setting(6, "Trucks", "Share of vehicles that are 12 m trucks.", "%", ASSUMED, ge=0, le=100)
    bus_pct: float = setting(2, "Buses", "Share of vehicles that are 15 m buses.", "%", ASSUMED, ge=0, le=100)
    loading: RoadClasses = RoadClasses()
    growth_pct: float = setting(
        3, "Traffic growth", "How much traffic grows each year.", "% a year", PAPER, ge=0, le=100
    )
    years: int = setting(
        4, "Years ahead", "The plan is sized for this year, counting from today.", "", PAPER, ge=0, le=MOST_YEARS
    )
    seed: int | None = setting(
        None,
        "Random seed",
        "Empty plans on mean traffic. A number draws it afresh for each outage case.",
        ge=0,
        le=2**53,
    )
    hourly: Literal["helsinki", "i94", "fast_charger", "custom"] = setting(
        "helsinki",
        "Hours of the day",
        "How a day's arrivals spread around the peak hour.",
        "",
        "City of Helsinki weekday counts",
    )
    hourly_shares: Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)] | None = setting(
        None, "Your own hours", "24 values from midnight, in any unit, for the custom curve."
    )
    counts: tuple[Count, ...] = setting(
        (), "Traffic counts", "A counted road follows its counts, and other roads learn from them."
    )
    counts_file: str | None = setting(None, "Counts file", "A file of traffic counts. Command line only.")
    hourly_file: str | None = setting(None, "Hours file", "A file of 24 hourly values. Command line only.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.truck_pct + self.bus_pct > 100:
            raise ValueError("trucks and buses add up to more than 100 %")
        if self.hourly == "custom" and not self.hourly_file and not any(self.hourly_shares or ()):
            raise ValueError("the custom hourly curve needs 24 values in hourly_shares, not all zero")
        return self

    @property
    def light_share(self) -> float:
        return 1 - (self.truck_pct + self.bus_pct) / 100

    @property
    def mean_length_m(self) -> float:
        """Light vehicles are 4.3 m long, trucks 12 m and buses 15 m (the paper's Table 5)."""
        return 4.3 * self.light_share + (12 * self.truck_pct + 15 * self.bus_pct) / 100

    @property
    def growth_factor(self) -> float:
        return (1 + self.growth_pct / 100) ** self.years
