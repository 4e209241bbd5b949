"""A plan in a few plain sentences, for the page and the report alike."""

import numpy as np

from core.design.critical import critical_order
from core.equipment.costs import port_price
from core.flows.outages import NOTICEABLE
from core.results import basis
from core.results.plan import Plan
from core.results.reach import reach_by_group
from core.runtime.words import between, counted, duration, figure, money, percent, power, roughly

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
    at_kerbs = float(plan.study.kerbside.cost.sum()) if plan.study.kerbside else 0.0
    low, high = (money(each + at_kerbs) for each in plan.ranges.cost)
    return f"serving all may take {high}" if plan.normal.unserved > NOTICEABLE else f"likely need {between(low, high)}"


def ports_range(plan: Plan) -> str:
    return between(*(f"{ports:,}" for ports in plan.ranges.total_ports))


def what_to_build(plan: Plan) -> str:
    """With what it costs."""
    sizes, currency, cost = plan.sizes, plan.scenario.costs.currency, float(plan.costs().total.sum())
    stands = plan.limits.existing_ports > 0
    new, enlarged = int((~stands).sum()), int((stands & (sizes.ports_to_add > 0)).sum())
    if not sizes.ports_to_add.any():
        lead = "Today there" if not plan.goal.builds else "No port needs adding. There"
        words = f"{lead} {'is' if len(plan.ids) == 1 else 'are'} {counted(len(plan.ids), 'station')} with "
        words += f"{counted(int(sizes.ports.sum()), 'port')} and {power(sizes.installed_kw.sum())}."
    else:
        works = [f"build {counted(new, 'station')}"] * bool(new) + [f"enlarge {enlarged:,} existing"] * bool(enlarged)
        kw = plan.study.rule.charger.kw
        ports = counted(int(sizes.ports_to_add.sum()), "new port" if stands.any() else "port")
        words = f"{' and '.join(works).capitalize()} {when(plan)}, with {ports}{f' of {power(kw)}' if kw else ''}, "
        words += f"for about {money(cost)}\N{NO-BREAK SPACE}{currency}."
    if kerbside := plan.study.kerbside:
        added, at_kerbs = counted(int(kerbside.is_new.sum()), "kerbside charger"), float(kerbside.cost.sum())
        ports = counted(int(kerbside.ports[kerbside.is_new].sum()), "port")
        words += f" Add {added}, with {ports}, for {money(at_kerbs)}, which makes {money(cost + at_kerbs)} together."
    return words


def whom_it_serves(plan: Plan) -> str:
    reach, drivers = f"{plan.scenario.siting.reach_min:g}\N{NO-BREAK SPACE}min", float(plan.study.arrivals.sum())
    if not drivers:
        return "No drivers come to charge."
    cars = roughly(float(plan.study.rule.per_day(drivers)))
    share = "all" if plan.normal.unserved <= NOTICEABLE else f"{percent(plan.served_share)} of"
    words = f"That serves {share} the {cars} or so drivers a day"
    if plan.normal.load.any():
        words += f", after a drive of {duration(plan.normal.mean_drive_min)} on average"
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
    own = float(plan.normal.load[station])
    if len(plan.ids) == 1:
        return "nobody can charge"
    state = plan.state([plan.ids[station]])
    if (unserved := state.assignment.unserved - plan.normal.unserved) > NOTICEABLE:
        return f"{figure(unserved)} more drivers go unserved in the peak hour"
    if own <= NOTICEABLE:
        return "nothing changes, as it is only a backup"
    waits = "queues grow too long" if state.overflow.any() else "queues stay short"
    farther = max(state.assignment.vehicle_minutes - plan.normal.vehicle_minutes, 0) / own
    return f"its drivers go {duration(farther)} farther, and {waits}"


def knock_on(plan: Plan) -> str:
    """Empty if no station is ever full."""
    most = np.nan_to_num(plan.solved.n1()[:, : len(plan.ids)]).max(axis=0)
    is_full = (most > 0) & np.isclose(most, plan.limits.arrivals)
    return "Full stations pass drivers on, so the one that takes more may be far off." if is_full.any() else ""


def weakest_station(plan: Plan) -> int:
    return int(critical_order(plan, 1)[0])


def weakest_point(plan: Plan) -> str:
    station = weakest_station(plan)
    name = f"{plan.labels[station]} {plan.stations[station].name}"
    return f"The weakest point is {name}: if it fails, {if_it_fails(plan, station)}."


def what_is_assumed(plan: Plan) -> list[str]:
    """The few inputs that move the answer most."""
    scenario, rule, counts = plan.scenario, plan.study.rule, plan.study.traffic.counts
    demand, traffic, sizing = scenario.demand, scenario.traffic, scenario.sizing
    is_pattern_only = basis.demand_basis(scenario) in ("cars", "measured")
    source = "is estimated from the map, with no counts. "
    source += "It says where demand arises" if is_pattern_only else "It is the weakest input"
    if counts and plan.study.traffic.survey:
        accuracy = counts.accuracy()
        source = f"rests on {counted(len(traffic.counts), 'count')}"
        source += (
            f", which predict each other to within {accuracy.median_error_pct:.0f} % half the time" if accuracy else ""
        )
    cars = [basis.share_in_words(scenario)]
    if demand.method == "energy":
        cars.append(basis.public_share_in_words(plan.study))
    outage = ("with every station working", "even with any one station out", "even with any two stations out")
    rule_words = f"{sizing.share_pct:g} % of peak-hour drivers wait at most {sizing.wait_min:g} min"
    return [
        " ".join(cars),
        f"{basis.total_in_words(plan.study)} Traffic {source}. It grows {traffic.growth_pct:g} % a year.",
        f"A car stays {duration(60 * rule.charger.hours)} and takes {rule.charger.kwh:g} kWh. Ports are sized "
        f"{f'so that {rule_words}' if sizing.rule == 'queue' else 'by the rule of Campaña & Inga'}, "
        f"{outage[plan.design_level]}.",
        _room_assumed(plan),
        _prices_assumed(plan),
    ]


def _room_assumed(plan: Plan) -> str:
    most = plan.scenario.sites.max_ports
    full = int((plan.sizes.ports == most).sum())
    words = f"A site takes up to {counted(most, 'port')}"
    if full:
        words += f", as {full:,} of these {'do' if full > 1 else 'does'}"
    given = any(site.headroom_kva is not None for site in plan.study.substations)
    return f"{words}. Grid capacity is unconfirmed{' except where headroom was given' * given}."


def _prices_assumed(plan: Plan) -> str:
    prices = plan.scenario.costs
    port = port_price(plan.study.rule.charger, prices)
    each = f": {money(port)} {prices.currency} a port" if port else ""
    return f"Prices are planning figures, not quotes{each}."
