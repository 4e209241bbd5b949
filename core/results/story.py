"""A plan in a few plain sentences, for the page and the report alike."""

import numpy as np

from core.design.critical import critical_order
from core.equipment.costs import port_price
from core.flows.outages import NOTICEABLE
from core.operation.state import State
from core.residents.kerbside import Kerbside
from core.results import basis
from core.results.figures import Figures
from core.results.plan import Plan
from core.results.reach import reach_by_group
from core.runtime.arrays import Bools
from core.runtime.words import between, counted, duration, figure, money, percent, power, roughly

_SHARE_ROUNDING = 1e-6
PER_KWH_REMARK = "repays the works; electricity is extra"


def when(plan: Plan) -> str:
    years, place = plan.scenario.traffic.years, plan.scenario.place
    if not years:
        return "now"
    return f"within {counted(years, 'year')}" if place.year is None else f"by {place.year_name(years)}"


def cost_remark(plan: Plan) -> str:
    """What more or less demand would need, with the kerbside chargers. It is no forecast of an overrun."""
    if not plan.goal.builds:
        return ""
    if not serves_all(plan):
        return f"serves {Figures.normal(plan).words('served_pct')} of the drivers"
    low, high = (money(each + plan.study.kerbside_cost) for each in plan.ranges.cost)
    return f"likely need {between(low, high)}"


def serves_all(plan: Plan) -> bool:
    """Return whether nobody goes unserved while everything is on."""
    return plan.normal_state.service.unserved <= plan.study.noticeable


def ports_range(plan: Plan) -> str:
    return between(*(f"{ports:,}" for ports in plan.ranges.total_ports))


def what_to_build(plan: Plan) -> str:
    """With what it costs."""
    sizes, kerbside = plan.sizes, plan.study.kerbside
    price = f"for about {money(plan.total_cost)}\N{NO-BREAK SPACE}{plan.scenario.costs.currency}"
    at_kerbs = _kerbside_works(kerbside) if kerbside else ""
    if not sizes.ports_to_add.any():
        return f"{_what_stands(plan)} Add {at_kerbs}, {price}." if at_kerbs else _what_stands(plan)
    if at_kerbs:
        share = money(plan.study.kerbside_cost)
        return f"{_station_works(plan)}, and add {at_kerbs}, {price}, of which {share} at the kerbs."
    return f"{_station_works(plan)}, {price}."


def _what_stands(plan: Plan) -> str:
    if not plan.ids:
        return "No station needs building."
    lead = "No port needs adding. There" if plan.goal.builds else "Today there"
    ports, kw = counted(int(plan.sizes.ports.sum()), "port"), power(plan.sizes.installed_kw.sum())
    return f"{lead} {'is' if len(plan.ids) == 1 else 'are'} {counted(len(plan.ids), 'station')} with {ports} and {kw}."


def _station_works(plan: Plan) -> str:
    added, stands = plan.sizes.ports_to_add, plan.limits.existing_ports > 0
    works = []
    if new := int((~stands).sum()):
        works.append(f"build {counted(new, 'station')}")
    if enlarged := int((stands & (added > 0)).sum()):
        works.append(f"enlarge {enlarged:,} existing")
    ports = counted(int(added.sum()), "new port" if stands.any() else "port")
    ratings = plan.study.rule.each(plan.sizes.charger, lambda rule: rule.charger.kw or 0)[added > 0]
    if ratings.all():
        ports += f" of {between(power(ratings.min()), power(ratings.max()))}"
    return f"{' and '.join(works).capitalize()} {when(plan)}, with {ports}"


def _kerbside_works(kerbside: Kerbside) -> str:
    """Return what is bought at the kerbs, or nothing if the chargers that stand are enough."""
    works = []
    if kerbside.new_places:
        ports = counted(kerbside.ports_at_new_places, "port")
        works.append(f"{counted(kerbside.new_places, 'kerbside charger')} with {ports}")
    if kerbside.enlarged_places:
        ports = counted(kerbside.ports_added_at_existing, "port")
        works.append(f"{ports} at {counted(kerbside.enlarged_places, 'existing kerbside charger')}")
    return " and ".join(works)


def whom_it_serves(plan: Plan) -> str:
    reach, drivers = f"{plan.scenario.siting.reach_min:g}\N{NO-BREAK SPACE}min", float(plan.study.arrivals.sum())
    if not drivers:
        return "No drivers come to charge."
    figures, cars = Figures.normal(plan), roughly(float(plan.study.rule.per_day(drivers)))
    share = "all" if serves_all(plan) else f"{figures.words('served_pct')} of"
    subject = "With the existing chargers, that" if plan.has_competitors else "That"
    words = f"{subject} serves {share} the {cars} or so drivers a day"
    if figures.value("drive_min") is not None:
        words += f", after a drive of {figures.words('drive_min')} on average"
    if people := reach_by_group(plan).get("people"):
        is_partial = plan.study.residents and plan.study.residents.population.is_partial
        whom = "the residents counted, who are in only a part of the area," if is_partial else "residents"
        words += f"; {percent(people.share)} of {whom} live within {reach} of a station"
    if kerbside := plan.study.kerbside:
        whom = kerbside.population.kerbside_column.replace("_", " ")
        walk = plan.scenario.place.in_units.whole(kerbside.settings.walk_m, "m")
        words += f", and {percent(kerbside.layout.share)} of {whom} within {walk} of a charger"
    return f"{words}."


def if_it_fails(plan: Plan, station: int) -> str:
    """What follows on the ports that are built, as the end of a sentence."""
    normal, state = plan.normal_state, plan.state([plan.ids[station]])
    if len(plan.ids) == 1 and not state.others_kwh_per_day.any():
        return "nobody can charge"
    if (unserved := state.service.unserved - normal.service.unserved) > plan.study.noticeable:
        return f"{figure(unserved)} more drivers go unserved in the peak hour"
    if normal.assignment.load[station] <= NOTICEABLE:
        return "nothing changes, as it is only a backup"
    waits = "queues grow too long" if long_queues(plan, state).any() else "queues stay short"
    if plan.study.drivers_choose:
        return f"its drivers charge elsewhere, and {waits}"
    trips = normal.assignment
    own = trips.station == station
    farther = np.nan_to_num(state.assignment.origin_minutes()[trips.origin[own]] - trips.minutes[own])
    return f"its drivers go {duration(max(np.average(farther, weights=trips.flow[own]), 0))} farther, and {waits}"


def long_queues(plan: Plan, state: State) -> Bools:
    """Return the stations at which more drivers wait too long than the wait target allows."""
    return state.late_share > 1 - plan.scenario.sizing.share_pct / 100 + _SHARE_ROUNDING


def knock_on(plan: Plan) -> str:
    """Empty if no station is ever full."""
    if plan.study.drivers_choose:
        return "Drivers avoid queues, so the one that takes more may not be the nearest."
    most = np.nan_to_num(plan.failures.n1()[:, : len(plan.ids)]).max(axis=0)
    is_full = (most > 0) & (most >= plan.built.by_rule * (1 - _SHARE_ROUNDING))
    return "Full stations pass drivers on, so the one that takes more may be far off." if is_full.any() else ""


def weakest_station(plan: Plan) -> int:
    return int(critical_order(plan, 1)[0])


def weakest_point(plan: Plan) -> str:
    if not plan.ids:
        return ""
    station = weakest_station(plan)
    name = f"{plan.labels[station]} {plan.stations[station].name}"
    return f"The weakest point is {name}: if it fails, {if_it_fails(plan, station)}."


def what_is_assumed(plan: Plan) -> list[str]:
    """The few inputs that move the answer most."""
    scenario, rule, counts = plan.scenario, plan.study.rule, plan.study.traffic.counts
    demand, traffic = scenario.demand, scenario.traffic
    is_pattern_only = basis.demand_basis(scenario) in ("cars", "measured")
    source = "is estimated from the map, with no counts. "
    source += "It says where demand arises" if is_pattern_only else "It is the weakest input"
    if counts and plan.study.traffic.survey:
        accuracy = counts.accuracy()
        source = f"rests on {counted(sum(bool(row.road) for row in counts.rows()), 'count')}"
        source += (
            f", which predict each other to within {accuracy.median_error_pct:.0f} % half the time" if accuracy else ""
        )
    cars = [basis.share_in_words(scenario)]
    if demand.method == "energy":
        cars.append(basis.public_share_in_words(plan.study))
    return [
        " ".join(cars),
        f"{basis.total_in_words(plan.study)} Traffic {source}. It grows {traffic.growth_pct:g} % a year.",
        f"A car stays {duration(60 * rule.charger.hours)} and takes {rule.charger.kwh:g} kWh. {_wait_promise(plan)}",
        _room_assumed(plan),
        _prices_assumed(plan),
    ]


def _wait_promise(plan: Plan) -> str:
    sizing = plan.scenario.sizing
    outage = ("with every station working", "even with any one station out", "even with any two stations out")
    if sizing.rule != "queue":
        return f"Ports are sized by the rule of Campaña & Inga, {outage[plan.design_level]}."
    target = (
        f"{sizing.share_pct:g} % of peak-hour drivers wait at most {sizing.wait_min:g} min, {outage[plan.design_level]}"
    )
    if plan.goal.builds and plan.keeps_wait_target:
        return f"Ports are sized so that {target}."
    return f"The aim is that {target}. {'It is met' if plan.keeps_wait_target else 'These ports fall short of it'}."


def _room_assumed(plan: Plan) -> str:
    most = plan.scenario.sites.max_ports
    words = f"A site takes up to {counted(most, 'port')}"
    if plan.scenario.sites.fit:
        full = int((plan.sizes.ports >= plan.study.limits(plan.stations).ports).sum())
        words = f"A site takes the ports that its size allows, and at most {most:,}"
        if full:
            words += f"; {full:,} of these {'are' if full > 1 else 'is'} full"
    elif full := int((plan.sizes.ports == most).sum()):
        words += f", as {full:,} of these {'do' if full > 1 else 'does'}"
    if any(site.headroom_kva is not None for site in plan.study.substations):
        return f"{words}. Grid capacity is unconfirmed except where headroom was given."
    return f"{words}. Grid capacity is unconfirmed."


def _prices_assumed(plan: Plan) -> str:
    prices = plan.scenario.costs
    port = port_price(plan.study.rule.charger, prices)
    each = f": {money(port)} {prices.currency} a port" if port else ""
    return f"Prices are planning figures, not quotes{each}."
