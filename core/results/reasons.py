"""Why a station stands where it does, and why it has its ports."""

import numpy as np

from core.equipment.connections import Connection
from core.flows.outages import NOTICEABLE
from core.grid.feeders import NONE
from core.results import room
from core.results.plan import Plan
from core.runtime.words import counted, duration, figure, percent, power, roughly


def why_here(plan: Plan, index: int) -> list[str]:
    site, trips, grid = plan.stations[index], plan.normal, plan.grid
    reasons = []
    if site.existing_ports:
        reasons.append(f"It has {counted(site.existing_ports, 'port')} already.")
    elif site.required:
        reasons.append("You required it.")
    if (load := float(trips.load[index])) > NOTICEABLE:
        own = trips.station == index
        minutes = float(trips.flow[own] @ trips.minutes[own]) / load
        share = percent(load / trips.load.sum())
        reasons.append(f"It serves {share} of the drivers, who reach it in {duration(minutes)} on average.")
    else:
        reasons.append("No drivers need it while the others work.")
    metres = f"{roughly(grid.length_m[index])} m of cable" if grid.length_m[index] >= 1 else "a short cable"
    connection = Connection(plan.sizes.connection[index])
    if connection in (Connection.LOW_VOLTAGE, Connection.RING):
        reasons.append(
            f"It joins the nearest cable: {connection.label.lower()}, which the network operator must confirm."
        )
    elif grid.parent[index] != NONE:
        reasons.append(f"Its power comes by {metres} from {plan.labels[grid.parent[index]]}.")
    elif grid.substation[index] != NONE:
        reasons.append(f"Its power comes by {metres} from {plan.study.substations[grid.substation[index]].name}.")
    elif grid.fed[index]:
        reasons.append("No substation is known to feed it, so its cost leaves that connection out.")
    return reasons


def the_site(plan: Plan, index: int) -> list[str]:
    """Return what is known of the place, and what limits its ports."""
    site, facts = plan.stations[index], []
    if site.room.area_m2:
        facts.append(f"{site.room.area_m2:,.0f} m²")
    if spaces := room.spaces_at(site):
        facts.append(counted(spaces, "space") if site.spaces else f"room for about {counted(spaces, 'space')}")
    if site.access:
        facts.append(f"access: {site.access}")
    if site.operator:
        facts.append(f"run by {site.operator}")
    most = counted(int(plan.study.limits([site]).ports[0]), "port")
    known = ", ".join(facts)
    limit = f"It may have {most} ({room.limited_by(plan, site)})."
    return [f"{known[0].upper()}{known[1:]}.", limit] if known else [limit]


def _worst_case(plan: Plan, index: int) -> list[int]:
    """The stations whose outage sends this one most cars, at the plan's design level."""
    if plan.design_level == 1:
        return [int(np.nan_to_num(plan.solved.n1()[:, index]).argmax())]
    loads = np.nan_to_num(plan.outages.n2(columns=slice(index, index + 1))[:, 0])
    return plan.outages.pairs[loads.argmax()].tolist() if len(loads) else [index]


def why_this_size(plan: Plan, index: int) -> list[str]:
    """From a station's arrivals to its ports, step by step."""
    rule, sizes, level = plan.study.rule, plan.sizes, plan.design_level
    normal, load, ports = plan.normal.load[index], sizes.load[index], float(sizes.serving_ports[index])
    steps = [f"{figure(normal)} cars come in the peak hour."]
    if level and load > normal + NOTICEABLE:
        cause = f"the mean + 2σ of its N-{level} loads"
        if rule.settings.statistic == "worst" or plan.study.drivers_choose:
            cause = f"what it gets with {' and '.join(plan.labels[each] for each in _worst_case(plan, index))} out"
        steps.append(f"It is sized for {figure(load)}: {cause}.")
    if ports != sizes.ports[index]:
        steps.append(f"To this plan's drivers, its {counted(int(sizes.ports[index]), 'port')} count as {ports:.2g}.")
    steps += _as_drivers_choose(plan, index) if plan.study.drivers_choose else _by_the_rule(plan, index)
    if sizes.ports_to_add[index]:
        steps.append(_power(plan, index))
    return steps


def _as_drivers_choose(plan: Plan, index: int) -> list[str]:
    settings, late = plan.scenario.sizing, plan.normal_state.late_share[index]
    return [
        f"With {counted(int(plan.sizes.ports[index]), 'port')} and every station on, {percent(late)} of its drivers "
        f"wait over {settings.wait_min:g} min. The aim is at most {100 - settings.share_pct:g} %.",
        "Drivers avoid queues, so the ports of all the stations are found together.",
    ]


def _by_the_rule(plan: Plan, index: int) -> list[str]:
    sizes, steps = plan.sizes, []
    rule, load, ports = plan.study.rule.by_type[sizes.charger[index]], sizes.load[index], sizes.serving_ports[index]
    utilisation, _, late = rule.waits(np.array([load, load]), np.array([ports, max(ports - 1, 1)]))
    if rule.settings.rule == "paper":
        steps.append(
            f"Eq. 32: {rule.per_day(load):,.0f} a day × {rule.charger.hours:g} h ÷ {rule.port_kw:,.0f} kW, rounded up. "
            f"The peak hour asks {100 * utilisation[0]:,.0f} % of what its ports can do."
        )
    elif ports:
        fewer = f"; with one fewer, {percent(late[1])}" if ports >= 2 else ""
        steps.append(
            f"With {counted(int(sizes.ports[index]), 'port')}, {percent(late[0])} of drivers wait over "
            f"{rule.settings.wait_min:g} min{fewer}. The aim is at most {100 - rule.settings.share_pct:g} %."
        )
    needed = int(rule.ports(np.array([load]), plan.limits.existing_serving[index])[0])
    if (short := needed - sizes.ports_to_add[index]) > 0:
        steps.append(f"It needs {short} more, which the site does not take.")
    return steps


def _power(plan: Plan, index: int) -> str:
    sizes = plan.sizes
    words = f"That is {power(sizes.installed_kw[index])}"
    if sizes.power_kw[index] < sizes.installed_kw[index]:
        words += f" of ports, which share {power(sizes.power_kw[index])}"
    if sizes.transformer_kva[index]:
        words += f", on a {sizes.transformer_kva[index]:,g} kVA transformer"
    return f"{words}."
