"""Every setting of a plan, with its unit, range, default and meaning.

The page's controls, the assumptions in exports and docs/settings.md are all made from these fields.
Stored links leave defaults out, so a default cannot change without a new `format`.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator
from pydantic.fields import FieldInfo

from core.inputs.area import checked_polygon
from core.limits import check_limit

FORMAT = 1
ASSUMED = "assumed"
PAPER = "Campaña & Inga 2023"


def setting(default: Any, title: str, meaning: str, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """A field that can describe itself. An empty `source` marks a choice rather than an estimate."""
    extra: dict[str, Any] = {"unit": unit, "source": source}
    return Field(default, title=title, description=meaning, json_schema_extra=extra, **bounds)


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _no_repeats(values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values))


Text = Annotated[str, StringConstraints(max_length=300)]
Id = Annotated[str, StringConstraints(min_length=1, max_length=120)]
CustomId = Annotated[str, StringConstraints(pattern=r"^custom/.+$", max_length=120)]
Ids = Annotated[tuple[Id, ...], BeforeValidator(_one_or_many), AfterValidator(_no_repeats)]
Kind = Literal["park", "mall", "parking", "fuel", "charger", "custom"]
Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Ports = Annotated[int, Field(ge=0, le=10_000)]
Amount = Annotated[float, Field(ge=0, le=1e12)]
DesignCase = Literal["n0", "n1", "n2"]


class Settings(BaseModel):
    """Immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, validate_default=True
    )


class AreaSettings(Settings):
    polygon: Annotated[dict[str, Any], BeforeValidator(checked_polygon)] | None = setting(
        None, "Area", "A GeoJSON Polygon or MultiPolygon. With none, the whole extract is planned."
    )
    osm_file: str | None = setting(None, "Extract file", "An OpenStreetMap extract. Command line only.")
    extract: Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{24}$")] | None = setting(
        None, "Extract", "The content hash of an extract that was uploaded or is on offer."
    )


class SiteEdit(Settings):
    """What a planner knows about a site. None leaves the mapped or default value."""

    name: Text | None = None
    existing_ports: Ports | None = None
    max_ports: Ports | None = None
    headroom_kva: Amount | None = None
    cost: Amount | None = None


class CustomSite(SiteEdit):
    """A site that the planner placed or uploaded."""

    id: CustomId
    lon: Lon
    lat: Lat
    kind: Kind = "custom"


class SiteSettings(Settings):
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(_one_or_many)] = setting(
        ("park", "mall", "parking"),
        "Kinds of site",
        "Mapped places of these kinds are candidates. Your own sites are, whatever their kind.",
    )
    files: Annotated[tuple[str, ...], BeforeValidator(_one_or_many)] = setting(
        (), "Site files", "Files of sites or existing chargers. Command line only."
    )
    crs: Text | None = setting(None, "Coordinate system", "The EPSG code of files whose coordinates are not degrees.")
    required: Ids = setting((), "Required sites", "Ids of sites that always get a station.")
    included: Ids = setting((), "Ticked sites", "Ids ticked one by one: private, or of another kind.")
    excluded: Ids = setting((), "Unticked sites", "Ids of sites that never get a station.")
    max_ports: int = setting(
        24, "Most ports a site", "A car park with fewer mapped spaces gets that many.", "", ASSUMED,
        ge=1, le=10_000,
    )  # fmt: skip
    custom: tuple[CustomSite, ...] = setting((), "Your own sites", "Sites placed on the map or uploaded.")
    edits: dict[Id, SiteEdit] = setting({}, "Site details", "Your figures for single sites, by id.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_limit("sites", len(self.custom))
        if both := sorted(set(self.required) & set(self.excluded)):
            raise ValueError(f"{both[0]} is both required and excluded. Choose one")
        if len({site.id for site in self.custom}) < len(self.custom):
            raise ValueError("two of your own sites have the same id")
        return self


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


class TrafficSettings(Settings):
    speed_kmh: Speeds = Speeds()
    posted_limits: bool = setting(False, "Obey posted limits", "Cap each road's speed at its mapped limit.")
    gap_m: float = setting(
        4.5, "Spacing between vehicles", "The gap that drivers keep at a standstill.", "m",
        f"{PAPER}, Table 5 (3-6 m)", ge=0, le=100,
    )  # fmt: skip
    reaction_s: float = setting(1.5, "Reaction time", "Adds to the spacing as speed rises.", "s", ASSUMED, ge=0, le=10)
    truck_pct: float = setting(6, "Trucks", "Share of vehicles that are 12 m trucks.", "%", ASSUMED, ge=0, le=100)
    bus_pct: float = setting(2, "Buses", "Share of vehicles that are 15 m buses.", "%", ASSUMED, ge=0, le=100)
    loading: RoadClasses = RoadClasses()
    growth_pct: float = setting(
        3, "Traffic growth", "How much traffic grows each year.", "% a year", PAPER, ge=0, le=100
    )
    years: int = setting(
        4, "Years ahead", "The plan is sized for this year, counting from today.", "", PAPER, ge=0, le=20
    )
    seed: int | None = setting(
        None, "Random seed", "Empty plans on mean traffic. A number draws it afresh for each outage case.",
        ge=0, le=2**53,
    )  # fmt: skip
    hourly: Literal["helsinki", "i94", "fast_charger", "custom"] = setting(
        "helsinki", "Hours of the day", "How a day's arrivals spread around the peak hour.", "",
        "City of Helsinki weekday counts",
    )  # fmt: skip
    hourly_shares: Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)] | None = setting(
        None, "Your own hours", "24 values from midnight, in any unit, for the custom curve."
    )
    counts: tuple[Count, ...] = setting((), "Traffic counts", "Counts replace the estimate by road class.")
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


class DemandSettings(Settings):
    method: Literal["energy", "saturation"] = setting(
        "energy", "Demand method", "Replace the energy driven here, or the paper's worst case of full roads."
    )
    ev_share_pct: float = setting(
        30, "Electric share", "Share of cars that are electric in the plan year.", "%", ASSUMED, ge=0, le=100
    )
    ev_share_today_pct: float = setting(
        5, "Electric share today", "Where the year-by-year phasing starts from.", "%", ASSUMED, ge=0, le=100
    )
    kwh_per_km: float = setting(
        0.21, "Energy use", "What an electric car uses.", "kWh/km",
        "Weiss et al. 2024, doi:10.3390/su16177529", gt=0, le=5,
    )  # fmt: skip
    public_share_pct: float = setting(
        40, "Charged in public", "Share of that energy that comes from these stations.", "%",
        "NREL, urban fast charging in 2030", ge=0, le=100,
    )  # fmt: skip
    range_km: float = setting(
        123, "Vehicle range", "A station serves drivers within half of this by road.", "km",
        f"{PAPER}, Table 1 (mean)", gt=0, le=5_000,
    )  # fmt: skip


class SitingSettings(Settings):
    goal: Literal["fewest", "count", "cost", "all"] = setting(
        "fewest", "Siting goal", "What decides which ticked sites get a station."
    )
    count: int = setting(10, "Number of stations", "Placed for the shortest mean drive.", ge=1, le=100_000)
    reach_min: float = setting(
        3, "Reach", "The longest drive that counts as near a station.", "min", ASSUMED, gt=0, le=600
    )
    backup: int = setting(
        1, "Backup stations", "Further stations that everyone should have within reach.", "", ASSUMED, ge=0, le=2
    )
    time_limit_s: float = setting(
        10, "Solver time limit", "After this, the best plan so far is used.", "s", gt=0, le=86_400
    )


class SizingSettings(Settings):
    charger: Literal["slow", "semi_fast", "fast", "rapid", "ultra_fast", "swap"] = setting(
        "fast", "Charger type", "Sets the power of a port and the length of a charge."
    )
    rule: Literal["queue", "paper"] = setting("queue", "Sizing rule", "Keep waits short, or use the paper's Eq. 32.")
    design_case: DesignCase = setting("n1", "Size for", "How many stations may be out while the rest still cope.")
    statistic: Literal["worst", "two_sigma"] = setting(
        "worst", "Design load", "The worst outage, or the paper's mean + 2σ, which runs lower."
    )
    wait_min: float = setting(
        10, "Acceptable wait", "The longest wait for most peak-hour drivers.", "min", ASSUMED, ge=0, le=600
    )
    share_pct: float = setting(
        90, "Drivers within that wait", "Share of peak-hour drivers who wait no longer.", "%", ASSUMED,
        ge=1, le=99.99,
    )  # fmt: skip
    duration_cv: float = setting(
        0.53, "Spread of charge times", "Standard deviation over mean.", "", "DESL-EPFL charging sessions",
        ge=0, le=5,
    )  # fmt: skip
    power_factor: float = setting(0.95, "Power factor", "kW over kVA.", "", PAPER, ge=0.5, le=1)
    transformers: Literal["iec", "us"] = setting("iec", "Transformer sizes", "The series of standard ratings.")


class CustomSubstation(Settings):
    """A substation that the planner placed or uploaded."""

    id: CustomId
    lon: Lon
    lat: Lat
    name: Text | None = None
    headroom_kva: Amount | None = None


class GridSettings(Settings):
    mapped: bool = setting(True, "Use mapped substations", "Take substations from OpenStreetMap.")
    custom: tuple[CustomSubstation, ...] = setting((), "Your own substations", "Placed or uploaded.")
    files: Annotated[tuple[str, ...], BeforeValidator(_one_or_many)] = setting(
        (), "Substation files", "Files of substations. Command line only."
    )
    headroom_kva: dict[Id, Amount] = setting({}, "Substation headroom", "Spare capacity by id.", "kVA")


def _price(default: float | None, title: str, meaning: str, unit: str, source: str = ASSUMED) -> Any:
    return setting(default, title, meaning, unit, source, ge=0, le=1e12)


class CostSettings(Settings):
    currency: Annotated[str, StringConstraints(max_length=8)] = setting(
        "USD", "Currency", "A label only: prices are not converted."
    )
    port: float | None = _price(
        None, "Port", "Empty takes the charger type's price in US dollars.", "each", "ICCT EV CHARGE v1.2"
    )
    site: float = _price(40_000, "Site works", "Civil works and permits for a new station.", "each")
    transformer: float = _price(12_000, "Transformer, fixed part", "Housing and switchgear.", "each")
    transformer_per_kva: float = _price(50, "Transformer, by size", "Added for each kVA of rating.", "per kVA")
    trench_per_m: float = _price(150, "Trench and cable", "Along the road, shared trench counted once.", "per m")
    upkeep_per_year: float = _price(6_000, "Station upkeep", "Rent and care, for the lowest-cost goal.", "a year")
    life_years: float = setting(
        10, "Life of site works", "Spreads their price, for the lowest-cost goal.", "years", ASSUMED, ge=1, le=100
    )
    time_per_h: float = setting(
        15, "Drivers' time", "What an hour's drive to a station is worth.", "an hour", ASSUMED, gt=0, le=1e9
    )


class Solution(Settings):
    """Stations that a solver chose, so that a shared plan does not depend on the recipient's time limit."""

    stations: Ids
    settings: Id  # a hash of the settings that they were chosen under; they are ignored under any others
    map: Id  # a hash of the roads and sites that they were chosen from


class Scenario(Settings):
    """All that a plan is made from. The page, the command line and a link each hold one."""

    format: Literal[1] = setting(FORMAT, "Format", "The version of the scenario format.")
    name: Text = setting("Untitled plan", "Name", "Shown on the page and in exports.")
    outage: Ids = setting((), "Switched off", "Ids of stations and substations that are out of service.")
    area: AreaSettings = AreaSettings()
    sites: SiteSettings = SiteSettings()
    traffic: TrafficSettings = TrafficSettings()
    demand: DemandSettings = DemandSettings()
    siting: SitingSettings = SitingSettings()
    sizing: SizingSettings = SizingSettings()
    grid: GridSettings = GridSettings()
    costs: CostSettings = CostSettings()
    solution: Solution | None = setting(
        None, "Kept stations", "Written by Chargeplan so that the same settings give the same stations."
    )


def fields(model: type[Settings] = Scenario, prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every setting by dotted key."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, Settings):
            yield from fields(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field


def about(field: FieldInfo, what: Literal["unit", "source"]) -> str:
    """A setting's unit, or the source of its default."""
    extra = field.json_schema_extra
    return str(extra[what]) if isinstance(extra, dict) else ""
