"""Figures by which a plan can be held against other places."""

from typing import NamedTuple

from core.design.study import DAYS_A_YEAR
from core.design.use import HOURS_A_DAY
from core.results.plan import Plan

AFIR_KW_PER_CAR = 1.3
SOURCES = {
    "kw_per_electric_car": (
        f"The EU's AFIR (Regulation 2023/1804) asks for {AFIR_KW_PER_CAR} kW of public charging for each "
        "battery-electric car, AC included. Cars are counted from the driving in the area."
    ),
    "utilisation": "The day's energy over the installed power round the clock.",
    "public_share_pct": "NREL's share of the energy charged in public is 40 % in cities, 20 in suburbs, 10 beyond.",
}


class Yardsticks(NamedTuple):
    electric_cars: float | None  # None where demand does not come from driving
    kw_per_electric_car: float | None
    utilisation: float
    public_share_pct: float


def yardsticks(plan: Plan) -> Yardsticks:
    """Of the stations and the ticked existing chargers together."""
    demand, installed_kw = plan.scenario.demand, float(plan.use.installed_kw.sum())
    kwh_per_car = demand.km_per_car * demand.kwh_per_km * demand.public_share_pct / 100
    cars = None
    if demand.method == "energy" and kwh_per_car:
        cars = DAYS_A_YEAR * plan.study.kwh_with_kerbside / kwh_per_car
    return Yardsticks(
        electric_cars=cars,
        kw_per_electric_car=installed_kw / cars if cars else None,
        utilisation=float(plan.use.kwh_per_day.sum()) / (HOURS_A_DAY * installed_kw) if installed_kw else 0.0,
        public_share_pct=demand.public_share_pct,
    )
