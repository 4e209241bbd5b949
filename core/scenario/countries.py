"""What is published of each country. benchmarks/countries.py derives the table, and docs/model.md credits it."""

import csv
from functools import cache
from pathlib import Path
from typing import Literal

from core.scenario.base import Settings

TABLE = Path(__file__).with_name("countries.csv")
FIGURES_YEAR = 2024  # of the fleets and their electric shares
RATES_YEAR = 2025
FLEET_SOURCE = f"IEA Global EV Outlook 2025, for {FIGURES_YEAR}"
RATES_SOURCE = f"European Central Bank, mean of {RATES_YEAR}"
ELSEWHERE = "ZZ"  # the code of an area that is in no country
_SYMBOLS = {"€": "EUR", "£": "GBP", "$": "USD"}


class Country(Settings):
    """A row of the table. Without figures of its own, its share and its cars a head are those of its region."""

    code: str  # ISO 3166-1 alpha-2
    name: str
    region: str  # whose projection by the IEA it follows
    has_figures: bool
    in_eu: bool
    units: Literal["metric", "us"]
    transformers: Literal["iec", "us"]
    currency: str | None = None  # None if the table has no rate for it
    per_usd: float | None = None
    bev_share_pct: float  # battery cars, of all cars
    odds_growth_pct: float  # a year, of share / (1 - share)
    outlook_source: str
    cars_per_head: float
    bevs_per_fast_port: float | None = None
    km_per_car: float | None = None
    km_source: str = ""
    price_usd_per_kwh: float | None = None  # at a fast charger, net of VAT
    price_source: str = ""
    electricity_usd_per_kwh: float | None = None
    capacity_usd_per_kw_year: float | None = None
    electricity_source: str = ""


@cache
def _rows() -> dict[str, dict[str, str]]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        return {row["code"]: {name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file)}


def country_names() -> dict[str, str]:
    """Return every country's name by its code, in order of name."""
    return {row["code"]: row["name"] for row in sorted(_rows().values(), key=lambda row: row["name"])}


def country_of(code: str | None) -> Country | None:
    """Return the country with this code, or None if there is none."""
    row = _rows().get(code) if code else None
    return Country.model_validate(row) if row else None


def rate_per_usd(currency: str) -> float | None:
    """Return what a US dollar buys of this currency, or None if the table has no rate for it."""
    code = _SYMBOLS.get(currency.strip(), currency.strip().upper())
    return next((float(row["per_usd"]) for row in _rows().values() if row.get("currency") == code), None)
