"""`python -m benchmarks.countries` derives core/scenario/countries.csv from public data. docs/model.md credits it."""

import datetime
import math

import babel
import pandas as pd
from babel.numbers import get_territory_currencies
from currency_converter import CURRENCY_FILE

from core.demand.locating import countries_of_zones
from core.scenario.countries import ELSEWHERE, FIGURES_YEAR, RATES_YEAR, TABLE, Country
from tests.support.data import DATA

REST = "Rest of the world"
KOSOVO = "XK"  # which has no time zone of its own
EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK AX GF GP MF MQ RE YT"
REGIONS = {
    "Europe": f"{EU} AD AL BA BY CH FO GB GG GI IL IM IS JE LI MC MD ME MK NO RS SJ SM TR UA VA XK",
    "Latin America": "AG AR AW BB BO BR BS BZ CL CO CR CU CW DM DO EC GD GT GY HN HT JM KN LC MX NI PA PE PY SR SV TT "
    "UY VC VE",
    "Southeast Asia": "BN ID KH LA MM MY PH SG TH VN",
    "USA": "US CA AS GU MP PR VI",  # the IEA projects neither Canada nor North America
    "China": "CN",
    "India": "IN",
    "Japan": "JP",
    "Korea": "KR",
}
IN_MILES, US_TRANSFORMERS = "US AS GU MP VI", "US AS GU MP VI PR CA MX"
MOST_FLEET_JUMP = 0.15  # a fleet that moves more in a year comes from a rounded share, so the year before's is used

# A kWh at a fast charger, as drivers pay it: the price, its currency, the standard VAT in it, and the source.
ACEA = "ACEA survey, undated, less the standard VAT"
TARIFFS = {
    "US": (0.48, "USD", 0, "Paren, second quarter of 2025"),
    "GB": (0.7767, "GBP", 20, "RAC Charge Watch, November 2024, less VAT"),
    "FR": (0.54, "EUR", 20, "Ionity's lower tariff with no contract, 2026, less VAT"),
    "DE": (0.66, "EUR", 19, ACEA),
    "NL": (0.67, "EUR", 21, ACEA),
    "PL": (0.72, "EUR", 23, ACEA),
    "ES": (0.51, "EUR", 21, ACEA),
    "BG": (0.46, "EUR", 20, ACEA),
    "PT": (0.44, "EUR", 23, ACEA),
    "EU": (0.63, "EUR", 21, "ACEA survey's EU mean, undated, less an assumed 21 % of VAT"),
}
# What a station pays for a kWh and for a kW a year, before VAT: both prices, their currency, and the source.
SUPPLY = {
    "US": (0.109, 0, "USD", "NREL EVI-FAST, 2022, four 150 kW ports, demand charges included"),
    "DE": (0.077 + 0.04607 + 0.0349, 41.06, "EUR", "SpiceEV's example price sheet, undated, medium voltage"),
}


def rates_per_usd():
    """Return each currency's mean of the European Central Bank's daily reference rates over RATES_YEAR."""
    days = pd.read_csv(CURRENCY_FILE, index_col="Date", parse_dates=True).assign(EUR=1.0)
    days = days[days.index.year == RATES_YEAR].dropna(axis=1)
    return days.div(days["USD"], axis=0).mean().to_dict()


def outlook(iea, region):
    """Return a region's battery share in FIGURES_YEAR, its odds' yearly growth and its source, all from one edition."""
    for edition, last in ((2025, 2030), (2026, 2035)):
        rows = iea[(iea.edition == edition) & (iea.region == region) & (iea.category != "Projection-CPS")]
        rows = rows[rows.parameter.isin(["EV stock", "EV stock share"])]
        stock = rows.pivot_table(index="year", columns="powertrain", values="value")
        if last in stock.index:
            first, final = (stock.EV / 100 * stock.BEV / (stock.BEV + stock.PHEV))[[FIGURES_YEAR, last]]
            rate = math.log(final / (1 - final) * (1 - first) / first) / (last - FIGURES_YEAR)
            return 100 * first, 100 * math.expm1(rate), f"IEA Global EV Outlook {edition}, stated policies to {last}"
    raise ValueError(f"the IEA has no projection for {region}")


def fleets():
    """Return a row for each country that the IEA covers."""
    by_year = pd.read_csv(DATA / "market/countries.csv", index_col=["year", "iso2"])
    now, before = by_year.loc[FIGURES_YEAR].copy(), by_year.loc[FIGURES_YEAR - 1].total_cars
    now["cars"] = now.total_cars.where((now.total_cars / before - 1).abs() <= MOST_FLEET_JUMP, before)
    return now


def region_of(code):
    return next((region for region, codes in REGIONS.items() if code in codes.split()), REST)


def row_of(code, name, own, outlooks, rates):
    region = region_of(code)
    share, growth, source = outlooks[region]
    peers = own[own.index.map(region_of) == region]
    money = get_territory_currencies(code, datetime.date(RATES_YEAR + 1, 12, 31))
    currency = next((each for each in money if each in rates), None)
    row = {
        "code": code,
        "name": name,
        "region": region,
        "has_figures": code in own.index,
        "in_eu": code in EU.split(),
        "units": "us" if code in IN_MILES.split() else "metric",
        "transformers": "us" if code in US_TRANSFORMERS.split() else "iec",
        "currency": currency,
        "per_usd": rates.get(currency),
        "bev_share_pct": share,
        "odds_growth_pct": growth,
        "outlook_source": source,
        "cars_per_head": peers.cars.sum() / peers.population.sum(),
    }
    if code in own.index:
        fleet = own.loc[code]
        row["bev_share_pct"], row["cars_per_head"] = 100 * fleet.bev_stock / fleet.cars, fleet.cars / fleet.population
        row["bevs_per_fast_port"] = fleet.bevs_per_fast_point
        if pd.notna(fleet.km_per_car_year):
            row["km_per_car"] = fleet.km_per_car_year
            row["km_source"] = f"{fleet.km_source.split(', via')[0]}, {fleet.km_data_year:.0f}"
    if tariff := TARIFFS.get(code, TARIFFS["EU"] if row["in_eu"] else None):
        price, unit, vat_pct, row["price_source"] = tariff
        row["price_usd_per_kwh"] = price / (1 + vat_pct / 100) / rates[unit]
    if code in SUPPLY:
        energy, capacity, unit, row["electricity_source"] = SUPPLY[code]
        row["electricity_usd_per_kwh"], row["capacity_usd_per_kw_year"] = energy / rates[unit], capacity / rates[unit]
    return row


def table():
    iea, own, rates = pd.read_csv(DATA / "market/iea_gevo_cars.csv"), fleets(), rates_per_usd()
    outlooks = {region: outlook(iea, region) for region in (*REGIONS, REST)}
    names = {code: babel.Locale("en").territories[code] for code in sorted({*countries_of_zones().values(), KOSOVO})}
    rows = [row_of(code, name, own, outlooks, rates) for code, name in (names | {ELSEWHERE: "Elsewhere"}).items()]
    return pd.DataFrame(rows, columns=list(Country.model_fields))


if __name__ == "__main__":
    table().to_csv(TABLE, index=False, float_format=lambda value: f"{float(f'{value:.4g}'):g}", lineterminator="\n")
