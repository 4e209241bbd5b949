"""How traffic turns into demand for charging."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from core.scenario.base import ASSUMED, PAPER, Amount, Settings, setting
from core.scenario.place import FIRST_YEAR, LAST_YEAR


def _checked_targets(targets: dict[str, float]) -> dict[str, float]:
    """Return the targets in order of year, unless a year is none or a share falls."""
    years = {str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)}
    if strange := [year for year in targets if year not in years]:
        raise ValueError(f"{strange[0][:20]!r} is not a calendar year from {FIRST_YEAR} to {LAST_YEAR}")
    in_order = sorted(targets.items())
    for (year, pct), (later, later_pct) in itertools.pairwise(in_order):
        if later_pct < pct:
            raise ValueError(f"the target for {later}, {later_pct:g} %, is below that for {year}, {pct:g} %")
    return dict(in_order)


Targets = Annotated[dict[str, Annotated[float, Field(ge=0, le=100)]], AfterValidator(_checked_targets)]


class DemandSettings(Settings):
    method: Literal["energy", "saturation"] = setting(
        "energy", "Demand method", "Replace the energy driven here, or the paper's worst case of full roads."
    )
    cars: float | None = setting(
        None, "Registered cars", "All cars kept in the area today. They set the total of demand.", gt=0, le=1e9
    )
    visitors_pct: float = setting(
        0,
        "Visitors",
        "What visitors charge here, on top of the registered cars, less what those charge elsewhere.",
        "%",
        ASSUMED,
        ge=0,
        le=10_000,
    )
    ev_targets: Targets = setting(
        {}, "Targets", "The share of cars that are battery-electric, by calendar year, as in 2030: 20.", "%"
    )
    ev_odds_growth_pct: float | None = setting(
        None,
        "Growth of the electric share",
        "Of its odds, share / (1 - share), after today or the last target. Empty takes the country's outlook.",
        "% a year",
        ge=0,
        le=1_000,
    )
    home_charging_pct: float | None = setting(
        None,
        "Can charge at home",
        "Share of electric cars. It sets the share charged in public. With a country, empty follows homes' parking.",
        "%",
        ge=0,
        le=100,
    )
    ev_share_pct: float = setting(
        30, "Electric share", "Share of cars that are electric in the plan year.", "%", ASSUMED, ge=0, le=100
    )
    ev_share_today_pct: float = setting(
        5, "Electric share today", "Where the year-by-year phasing starts from.", "%", ASSUMED, ge=0, le=100
    )
    ev_share_low_pct: float | None = setting(
        None,
        "Electric share, low",
        "For the range of ports. Empty takes two thirds of the share.",
        "%",
        ASSUMED,
        ge=0,
        le=100,
    )
    ev_share_high_pct: float | None = setting(
        None,
        "Electric share, high",
        "For the range of ports. Empty takes four thirds of the share.",
        "%",
        ASSUMED,
        ge=0,
        le=100,
    )
    kwh_per_km: float = setting(
        0.21,
        "Energy use",
        "What an electric car uses.",
        "kWh/km",
        "Weiss et al. 2024, doi:10.3390/su16177529",
        gt=0,
        le=5,
    )
    public_share_pct: float = setting(
        40,
        "Charged in public",
        "Share of that energy that comes from these stations.",
        "%",
        "NREL, urban fast charging in 2030",
        ge=0,
        le=100,
    )
    arrivals: Literal["dc", "ac_street", "ac_home", "custom"] | None = setting(
        None,
        "When drivers charge",
        "Spreads the day's energy over its hours. With none, charging follows the traffic.",
    )
    arrival_shares: Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)] | None = setting(
        None, "Your own charging hours", "24 values from midnight, in any unit, for the custom curve."
    )
    sessions_file: str | None = setting(
        None, "Session log", "A log that sets the stay, the energy and the hours of charging. Command line only."
    )
    total_from_measured: bool = setting(
        False, "Scale to measured use", "Set today's demand so that metered chargers get what they measured."
    )
    km_per_car: float = setting(
        12_000,
        "Distance a car",
        "Turns registered cars into driving, and driving into cars.",
        "km a year",
        ASSUMED,
        ge=100,
        le=1e6,
    )
    choice: Literal["dispatch", "drivers"] = setting(
        "dispatch", "Who picks the station", "A dispatcher, as in the paper, or drivers by the drive and the queue."
    )
    rival_min: float | None = setting(
        None,
        "Rivals not yet built",
        "Drivers who choose also have a rival's four-port station this far away.",
        "min",
        ASSUMED,
        ge=0,
        le=600,
    )
    range_km: float = setting(
        123,
        "Vehicle range",
        "A station serves drivers within half of this by road.",
        "km",
        f"{PAPER}, Table 1 (mean)",
        gt=0,
        le=5_000,
    )

    @property
    def ev_share_range_pct(self) -> tuple[float, float]:
        """Return the low and the high share, which never lie on the wrong side of the share itself."""
        share, low, high = self.ev_share_pct, self.ev_share_low_pct, self.ev_share_high_pct
        return min(share * 2 / 3 if low is None else low, share), min(
            max(share * 4 / 3 if high is None else high, share), 100
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.arrivals == "custom" and not self.sessions_file and not any(self.arrival_shares or ()):
            raise ValueError("the custom curve of charging needs 24 values in arrival_shares, not all zero")
        return self
