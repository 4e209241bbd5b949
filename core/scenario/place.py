"""Where and when a plan is: its country, its calendar year and its units."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from core.scenario.base import Ids, Settings, Text, setting
from core.scenario.countries import country_names
from core.scenario.units import Units

AUTO = "auto"
FIRST_YEAR, LAST_YEAR = 2010, 2100
_MOST_FILLED = 200


def _country_code(given: str) -> str:
    """Return the code of the country with this code or English name."""
    wanted = given.strip().casefold()
    if wanted == AUTO:
        return AUTO
    for code, name in country_names().items():
        if wanted in (code.casefold(), name.casefold()):
            return code
    raise ValueError(f"it should be {AUTO}, or a country's two-letter ISO code, such as ES, GB or US")


class Filled(Settings):
    """What Chargeplan last filled in. A setting that still has the value recorded here is filled in afresh."""

    values: dict[Text, int | float | Text | None] = Field(default={}, max_length=_MOST_FILLED)  # by dotted key
    figures_for: Text = ""  # the country, year and currency; the table is read again only when they change
    cars: float | None = None  # the registered cars,
    cars_road_km: float | None = None  # and the roads of the area that they were given for


class PlaceSettings(Settings):
    country: Annotated[Text, AfterValidator(_country_code)] | None = setting(
        None,
        "Country",
        "A two-letter code, or auto to find it from the area. Its figures fill in the settings that you have not set.",
    )
    year: int | None = setting(
        None,
        "First year",
        "The calendar year that is year 0. With a country or targets, empty takes this year.",
        ge=FIRST_YEAR,
        le=LAST_YEAR,
    )
    units: Literal["metric", "us"] = setting(
        "metric", "Units", "Of the page and the report. Settings and file columns stay metric."
    )
    given: Ids = setting((), "Given settings", "Written by Chargeplan: settings that you gave at their usual value.")
    filled: Filled | None = setting(None, "Filled settings", "Written by Chargeplan: what it filled in for the place.")

    @property
    def in_units(self) -> Units:
        return Units(self.units)

    def year_number(self, years_ahead: int) -> int:
        """Return the calendar year so many years ahead, or that number itself if the plan has no calendar."""
        return (self.year or 0) + years_ahead

    def year_name(self, years_ahead: int) -> str:
        """Return "2030", or "year 4" if the plan has no calendar."""
        return f"year {years_ahead}" if self.year is None else str(self.year + years_ahead)
