"""Who lives in the area, and kerbside chargers for those who cannot charge at home."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from core.runtime.limits import check_limit
from core.scenario.base import ASSUMED, Amount, Ids, Lat, Lon, Settings, Text, one_or_many, price, setting

COUNTED = ("people", "homes", "homes_without_parking")
MOST_GROUPS = 20
DUNDEE = "AC sessions in Dundee, 2021"

GroupName = Annotated[str, StringConstraints(min_length=1, max_length=120)]
Column = tuple[Amount, ...]


class Zones(Settings):
    """Census zones as points. They are held by column, which keeps a city's census to a few bytes a figure."""

    lon: tuple[Lon, ...]
    lat: tuple[Lat, ...]
    people: Column
    homes: Column | None = None
    homes_without_parking: Column | None = None
    groups: dict[GroupName, Column] = Field({}, max_length=MOST_GROUPS)

    @property
    def columns(self) -> dict[str, tuple[float, ...]]:
        """All that is counted in each zone, by name, with people first."""
        return {name: values for name in COUNTED if (values := getattr(self, name)) is not None} | self.groups

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_limit("zones", len(self.lon))
        if taken := sorted(set(self.groups) & {"lon", "lat", "drive_min", "walk_m", *COUNTED}):
            raise ValueError(f"a group cannot be called {taken[0]}")
        for name, values in {"lat": self.lat, **self.columns}.items():
            if len(values) != len(self.lon):
                raise ValueError(f"there are {len(self.lon)} zones, but {name} has {len(values)} values")
        return self


class ResidentSettings(Settings):
    file: str | None = setting(
        None, "Population file", "Census polygons or points, or a GeoTIFF grid. Command line only."
    )
    columns: dict[Literal["people", "homes", "homes_without_parking"], Text] = setting(
        {}, "Population columns", "The file's headers for people, homes and homes_without_parking, if not recognised."
    )
    groups: Annotated[tuple[GroupName, ...], BeforeValidator(one_or_many), Field(max_length=MOST_GROUPS)] = setting(
        (), "Groups", "Further headers in the file to report on, such as an age, a tenure or an income band."
    )
    zones: Zones | None = setting(None, "Zones", "Where people live, as read from a population file.")
    people: float | None = setting(
        None, "People in the area", "With no zones, this total is spread along residential streets.", gt=0, le=1e9
    )
    chargers: int | None = setting(
        None, "Kerbside chargers", "How many new ones to place, to cover the most homes.", ge=0, le=10_000
    )
    cover_pct: float | None = setting(
        None, "Kerbside target", "If no number is set: the fewest chargers that cover this share.", "%", gt=0, le=100
    )
    walk_m: float = setting(
        400, "Longest walk", "From home to a kerbside charger, by street.", "m", ASSUMED, ge=10, le=3_000
    )
    max_ports: int | None = setting(
        None,
        "Most ports a place",
        "Busy streets then get more places, and homes are covered only as far as the ports can serve them.",
        "",
        ASSUMED,
        ge=1,
        le=100,
    )
    apart_m: float = setting(
        50, "Places apart", "The least distance between places of limited ports.", "m", ASSUMED, ge=0, le=1_000
    )
    budget: float | None = setting(
        None, "Kerbside budget", "The most that kerbside chargers may cost to build, under any goal.", ge=0, le=1e12
    )
    budget_pct: float = setting(
        50,
        "Kerbside share of a short budget",
        "The most that they get of a budget that cannot pay for all. Either side takes what the other leaves.",
        "%",
        ASSUMED,
        ge=0,
        le=100,
    )
    required: Ids = setting((), "Required kerbside places", "Ids of junctions or sites that always get a charger.")
    excluded: Ids = setting((), "Excluded kerbside places", "Ids of junctions, sites or chargers that are not used.")
    people_per_home: float = setting(
        2.3, "People a home", "Used if the zones have no homes.", "", "Eurostat, EU mean household", ge=1, le=20
    )
    without_parking_pct: float = setting(
        40, "Homes without parking", "Used if the zones do not count them.", "%", ASSUMED, gt=0, le=100
    )
    cars_per_home: float = setting(0.7, "Cars a home", "Of homes without parking.", "", ASSUMED, ge=0, le=10)
    km_per_day: float = setting(28, "Daily distance", "What one of those cars drives.", "km", ASSUMED, ge=0, le=1_000)
    kerbside_share_pct: float = setting(
        50, "Charged at the kerb", "Share of a covered car's energy that it takes there.", "%", ASSUMED, ge=0, le=100
    )
    traffic_share_pct: float = setting(
        50,
        "Residents' share of hub demand",
        "The most that kerbside chargers take off the hubs. The rest is visitors and through traffic.",
        "%",
        ASSUMED,
        ge=0,
        le=95,
    )
    arrivals: Literal["ac_home", "ac_street"] = setting(
        "ac_home", "When residents plug in", "As measured at homes, or at public street chargers."
    )
    hours_per_charge: float = setting(6.5, "Kerbside stay", "How long a car holds a port.", "h", DUNDEE, ge=0.1, le=24)
    kwh_per_charge: float = setting(
        15.1, "Energy a kerbside charge", "What a car takes on one stay.", "kWh", DUNDEE, ge=0.5, le=200
    )
    port_kw: float = setting(7.4, "Kerbside power", "Of one port.", "kW", ge=1, le=43)
    free_port_pct: float = setting(
        90, "Drivers who find a free port", "At the busiest time of day.", "%", ASSUMED, ge=1, le=99.9
    )
    port_cost: float = price(3_500, "Kerbside port", "Bought and fitted.", "each")
    connection_cost: float = price(
        6_000, "Kerbside connection", "Joining a new place to the low-voltage network.", "each"
    )

    @property
    def known(self) -> bool:
        """Whether the scenario says who lives here."""
        return bool(self.file or self.zones or self.people)

    @property
    def kerbside(self) -> bool:
        """Whether kerbside chargers are asked for."""
        return self.chargers is not None or self.cover_pct is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := sorted(set(self.required) & set(self.excluded)):
            raise ValueError(f"{both[0]} is both required and excluded. Choose one")
        if self.kwh_per_charge > self.port_kw * self.hours_per_charge:
            raise ValueError(
                f"a {self.port_kw:g} kW port cannot give {self.kwh_per_charge:g} kWh in {self.hours_per_charge:g} h"
            )
        return self
