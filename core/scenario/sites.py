"""Where stations may go: the area, and the sites in it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StringConstraints, model_validator

from core.runtime.limits import check_limit
from core.scenario.area import checked_polygon
from core.scenario.base import ASSUMED, Amount, CustomId, Id, Ids, Lat, Lon, Ports, Settings, Text, one_or_many, setting
from core.scenario.sizing import DcCharger

Kind = Literal["park", "mall", "parking", "fuel", "charger", "custom"]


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
    existing_dc_ports: Ports | None = None  # of the existing ports
    existing_kw: Amount | None = None  # of all the existing ports together
    measured_kwh_per_day: Amount | None = None
    ports: Ports | None = None  # exactly so many, existing ones included, if it is a station
    charger: DcCharger | None = None  # the type of its new ports, in a DC plan
    substation: Id | None = None  # that feeds it


class CustomSite(SiteEdit):
    """A site that the planner placed or uploaded."""

    id: CustomId
    lon: Lon
    lat: Lat
    kind: Kind = "custom"


class SiteSettings(Settings):
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(one_or_many)] = setting(
        ("park", "mall", "parking"),
        "Kinds of site",
        "Mapped places of these kinds are candidates. Your own sites are, whatever their kind.",
    )
    files: Annotated[tuple[str, ...], BeforeValidator(one_or_many)] = setting(
        (), "Site files", "Files of sites or existing chargers. Command line only."
    )
    crs: Text | None = setting(None, "Coordinate system", "The EPSG code of files whose coordinates are not degrees.")
    required: Ids = setting((), "Required sites", "Ids of sites that always get a station.")
    included: Ids = setting((), "Ticked sites", "Ids ticked one by one: private, or of another kind.")
    excluded: Ids = setting((), "Unticked sites", "Ids of sites that never get a station.")
    max_ports: int = setting(
        24,
        "Most ports a site",
        "A car park with fewer mapped spaces gets that many.",
        "",
        ASSUMED,
        ge=1,
        le=10_000,
    )
    fit: bool = setting(
        False,
        "Fit stations to their sites",
        "A site's kind and size set its most ports, unless you do.",
    )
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
