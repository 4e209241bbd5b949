"""A plan's totals. The page, the report and the exports all take their name, value and rounding from this table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from core.flows.outages import UNSERVED, VEHICLE_MINUTES
from core.operation.state import State
from core.residents.kerbside import Kerbside
from core.results import reach
from core.results.plan import Plan
from core.runtime.words import duration, figure, money, percent, power

NO_VALUE = "–"
MOSTLY_SERVED = 0.95  # of the drivers; with fewer, the mean drive of those who are served flatters the plan

Value = Callable[[Plan, State], float | None]


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def _pct(value: float) -> str:
    return percent(value / 100)


def _energy(kwh: float) -> str:
    return power(kwh, "Wh")


class Figure(NamedTuple):
    """A total. Its value is None where the plan has no such thing."""

    label: str
    unit: str  # of the value, with {currency} for the plan's
    meaning: str
    value: Value
    words: Callable[[float], str] = _whole


def _of_kerbside(value: Callable[[Kerbside], float]) -> Value:
    return lambda plan, _: value(plan.study.kerbside) if plan.study.kerbside else None


def _of_residents(share: Callable[[reach.GroupReach], float]) -> Value:
    def value(plan: Plan, _: State) -> float | None:
        people = reach.reach_by_group(plan).get("people")
        return 100 * share(people) if people else None

    return value


def _mean_drive_min(_: Plan, state: State) -> float | None:
    is_fair = state.assignment.load.any() and state.service.served_share >= MOSTLY_SERVED
    return state.assignment.mean_drive_min if is_fair else None


def _in_worst_outage(column: int) -> Value:
    return lambda plan, _: float(plan.failures.n1()[:, column].max(initial=plan.failures.normal[column]))


_BUILT = {
    "stations": Figure("Stations", "", "New and existing ones.", lambda plan, _: len(plan.ids)),
    "new_stations": Figure(
        "New stations", "", "At sites with no port today.", lambda plan, _: (plan.limits.existing_ports == 0).sum()
    ),
    "ports": Figure("Ports", "", "At the stations, existing ones included.", lambda plan, _: plan.sizes.ports.sum()),
    "ports_to_add": Figure(
        "Ports to add", "", "At new and existing stations.", lambda plan, _: plan.sizes.ports_to_add.sum()
    ),
    "installed_kw": Figure(
        "Installed power",
        "kW",
        "The stations' ports at their ratings.",
        lambda plan, _: plan.sizes.installed_kw.sum(),
        power,
    ),
    "kerbside_chargers": Figure(
        "Kerbside chargers", "", "New and existing ones.", _of_kerbside(lambda kerbside: len(kerbside.places))
    ),
    "kerbside_ports": Figure(
        "Kerbside ports", "", "Existing ones included.", _of_kerbside(lambda kerbside: kerbside.ports.sum())
    ),
    "kerbside_ports_to_add": Figure(
        "Kerbside ports to add",
        "",
        "At new and existing chargers.",
        _of_kerbside(lambda kerbside: kerbside.ports_added),
    ),
    "trench_km": Figure(
        "Trench", "km", "Shared lengths count once.", lambda plan, _: plan.trench_m.sum() / 1000, "{:,.1f} km".format
    ),
}
_MONEY = {
    "total_cost": Figure(
        "Cost to build", "{currency}", "Stations and kerbside chargers.", lambda plan, _: plan.total_cost, money
    ),
    "kerbside_cost": Figure(
        "Of which at the kerbs",
        "{currency}",
        "Kerbside ports and their connections.",
        _of_kerbside(lambda kerbside: kerbside.total_cost),
        money,
    ),
    "yearly_paid": Figure(
        "Cost a year",
        "{currency}",
        "All the works spread over their life, and the stations' upkeep.",
        lambda plan, _: plan.yearly_paid,
        money,
    ),
    "yearly_with_time": Figure(
        "Cost a year, with drivers' time",
        "{currency}",
        "The cost a year, and the worth of the drives to the stations.",
        lambda plan, _: plan.yearly_with_time,
        money,
    ),
    "cost_per_kwh": Figure(
        "Cost a kWh",
        "{currency}",
        "The stations' works and upkeep, over the energy that they are expected to sell. Electricity is extra.",
        lambda plan, _: plan.cost_per_kwh,
        "{:.2f}".format,
    ),
}
_SERVICE = {
    "arrivals": Figure(
        "Cars in the peak hour", "cars/h", "All who want to charge.", lambda _, state: state.arrivals.sum(), figure
    ),
    "served_in_time": Figure(
        "Served in time", "cars/h", "Within the acceptable wait.", lambda _, state: state.service.in_time, figure
    ),
    "served_late": Figure("Served late", "cars/h", "After a longer wait.", lambda _, state: state.service.late, figure),
    "unserved": Figure(
        "Unserved", "cars/h", "No charger in range has room.", lambda _, state: state.service.unserved, figure
    ),
    "served_pct": Figure(
        "Drivers served", "%", "In time or late.", lambda _, state: 100 * state.service.served_share, _pct
    ),
    "drive_min": Figure(
        "Mean drive",
        "min",
        f"Of the stations' drivers. Left out unless {100 * MOSTLY_SERVED:.0f} % of all drivers are served.",
        _mean_drive_min,
        duration,
    ),
    "drivers_within_reach_pct": Figure(
        "Drivers within reach",
        "%",
        "Who have a charger that is on within the reach, whether or not it has room for them.",
        lambda plan, state: 100 * reach.demand_within_reach(plan, state),
        _pct,
    ),
    "energy_kwh_per_day": Figure(
        "Energy a day", "kWh", "That the stations deliver.", lambda _, state: state.kwh_per_day.sum(), _energy
    ),
    "unserved_n1": Figure(
        "Unserved in the worst outage", "cars/h", "Of one station, as built.", _in_worst_outage(UNSERVED), figure
    ),
    "minutes_n1": Figure(
        "Vehicle-minutes in the worst outage",
        "min",
        "The peak hour's drives to the stations, added up.",
        _in_worst_outage(VEHICLE_MINUTES),
        figure,
    ),
    "substation_kva": Figure(
        "Highest substation peak",
        "kVA",
        "In the worst outage of one station.",
        lambda plan, _: max((load.peak_n1_kva for load in plan.substation_loads if len(load.stations)), default=None),
        lambda kva: power(kva, "VA"),
    ),
}
_RESIDENTS = {
    "residents_pct": Figure(
        "Residents within reach", "%", "With every station on.", _of_residents(lambda people: people.share), _pct
    ),
    "residents_n1_pct": Figure(
        "Residents within reach in the worst outage",
        "%",
        "Of one station.",
        _of_residents(lambda people: people.worst_share),
        _pct,
    ),
    "kerbside_pct": Figure(
        "Within a walk of a kerbside charger",
        "%",
        "Of those whom the kerbside chargers are placed for.",
        _of_kerbside(lambda kerbside: 100 * kerbside.layout.share),
        _pct,
    ),
}
FIGURES = _BUILT | _MONEY | _SERVICE | _RESIDENTS


@dataclass(frozen=True)
class Figures:
    """The totals of a plan in one state, each worked out when it is asked for."""

    plan: Plan
    state: State

    @classmethod
    def normal(cls, plan: Plan) -> "Figures":
        """Return the totals with everything on."""
        return cls(plan, plan.normal_state)

    def value(self, name: str) -> float | None:
        found = FIGURES[name].value(self.plan, self.state)
        return None if found is None else float(found)

    def words(self, name: str) -> str:
        """Return the figure as it is shown: rounded, and with its unit unless that is money or cars."""
        value = self.value(name)
        return NO_VALUE if value is None else FIGURES[name].words(value)

    def values(self) -> dict[str, float | None]:
        return {name: self.value(name) for name in FIGURES}

    def unit(self, name: str) -> str:
        return FIGURES[name].unit.format(currency=self.plan.scenario.costs.currency)
