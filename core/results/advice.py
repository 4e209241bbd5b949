"""What a planner should know about a plan, in sentences."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.design.design import Design
from core.flows.outages import UNSERVED, VEHICLE_MINUTES
from core.grid.feeders import NONE
from core.results.substations import substation_loads
from core.roads.sites import SNAP_M, listed
from core.runtime.arrays import Floats, Ints
from core.runtime.words import counted, figure
from core.siting.goals import Goal, Siting

_NOTICEABLE = 1e-6


def warnings_for(design: Design, goal: Goal, siting: Siting) -> tuple[str, ...]:
    return (*_demand(design), *_sites(design), *goal.notes(design, siting), *_sizing(design), *_grid(design))


def _demand(plan: Design) -> Iterator[str]:
    arrivals, unserved = plan.study.arrivals, plan.normal.unserved
    if not arrivals.any():
        yield "No cars arrive to charge, so no station needs more than one port. Raise the electric share."
    if plan.scenario.traffic.counts and plan.scenario.demand.method == "saturation":
        yield "Demand comes from full roads, so the traffic counts do not change it."
    stranded = float(arrivals[np.isinf(plan.problem.minutes).all(axis=1)].sum())
    if stranded > _NOTICEABLE:
        yield (
            f"{figure(stranded)} vehicles an hour have no station within half their range by road, and go "
            "unserved. Add a station near them, or raise the range."
        )
    if unserved - stranded > _NOTICEABLE:
        cause = "the roads and stations that they can use" if plan.normal.detours else "the stations in their range"
        yield (
            f"{figure(arrivals.sum())} vehicles an hour arrive, but {counted(len(plan.stations), 'station')} can "
            f"serve only {figure(arrivals.sum() - unserved)}: {cause} are full. Open more stations, tick more "
            "sites or raise the most ports a site."
        )
    level = plan.design_level
    if level and len(plan.stations) <= level:
        yield (
            f"With only {counted(len(plan.stations), 'station')}, an N-{level} outage leaves none. "
            "Add stations for backup, or size for a smaller outage."
        )
    elif level:
        worst = (plan.outages.n1() if level == 1 else plan.outages.n2_totals())[:, UNSERVED].max()
        if worst - unserved > _NOTICEABLE and (plan.scenario.traffic.seed is None or not unserved):
            yield (
                f"In the worst N-{level} outage {figure(worst)} vehicles an hour go unserved, because the other "
                "stations are full or out of range. Open more stations or raise the most ports a site."
            )


def _sites(plan: Design) -> Iterator[str]:
    study = plan.study
    usable = {site.id for site in study.candidates}
    if full := [site for site in study.sites if site.ticked and site.node is not None and site.id not in usable]:
        yield f"No room for a port, by their most ports or their headroom, so left out: {listed(full)}."


def _sizing(plan: Design) -> Iterator[str]:
    rule, sizes, names = plan.study.rule, plan.sizes, np.array([site.name for site in plan.stations])
    if (capped := rule.ports(sizes.load) > sizes.ports).any():
        yield f"The design load needs more ports than the site may have at: {listed(names[capped].tolist())}."
    utilisation = rule.waits(sizes.load, sizes.ports).utilisation
    if rule.settings.rule == "paper" and utilisation.max() >= 1:
        yield (
            f"The paper's sizing rule leaves {counted(int((utilisation >= 1).sum()), 'station')} with more arrivals "
            f"than the ports can serve (utilisation up to {100 * utilisation.max():,.0f} %). Size by waiting time "
            "for a plan that copes."
        )
    if (over := plan.hourly_kwh(plan.normal.load).max(axis=1) > sizes.installed_kw * (1 + 1e-9)).any():
        yield f"In some hours the energy asked for passes the installed power at: {listed(names[over].tolist())}."
    if rule.charger.port_price_usd is None and plan.scenario.costs.port is None:
        yield "Battery swap bays have no published price, so the cost leaves them out. Enter a port price."


def _grid(plan: Design) -> Iterator[str]:
    if unknown := int((plan.grid.substation == NONE).sum()):
        yield (
            f"The supply point is unknown for {counted(unknown, 'station')}: no substation is on their roads, so "
            "they are joined only to each other. Place or upload a substation."
        )
    if far := [site for site in plan.study.substations if site.node is None]:
        yield f"Substations more than {SNAP_M:.0f} m from a planned road, left out: {listed(far)}."
    if strangers := sorted(set(plan.scenario.grid.headroom_kva) - {site.id for site in plan.study.substations}):
        yield f"Headroom for substations that are not in this area has no effect: {listed(strangers)}."
    for load in substation_loads(plan):
        if load.overloaded:
            yield (
                f"{load.site.name} has {load.site.headroom_kva:,.0f} kVA of headroom, but its stations draw "
                f"{load.peak_n0_kva:,.0f} kVA at the peak and {load.peak_n1_kva:,.0f} kVA in the worst outage."
            )


class Critical(NamedTuple):
    out: tuple[int, ...]
    words: str


def _added(plan: Design, level: int) -> Floats:
    """What each case adds to the unserved, and to the vehicle-minutes."""
    totals = plan.outages.n1()[:, UNSERVED:] if level == 1 else plan.outages.n2_totals()
    return (totals - plan.outages.normal[UNSERVED:]).T[:2]


def critical_order(plan: Design, level: int) -> Ints:
    """The outages of one or two stations that strand the most drivers, then that add the most driving."""
    unserved, minutes = _added(plan, level)
    return np.lexsort((-minutes, -np.round(unserved, 6)))


def critical_cases(plan: Design, level: int, most: int) -> list[Critical]:
    cases, labels, count = plan.outages, plan.labels, len(plan.stations)
    unserved, minutes = _added(plan, level)
    ranked = []
    for case in critical_order(plan, level)[:most].tolist():
        out = (case,) if level == 1 else tuple(cases.pairs[case].tolist())
        loads = (cases.n1()[case] if level == 1 else cases.n2(np.array([case]))[0])[:count]
        gain = np.nan_to_num(loads - cases.normal[:count], nan=-1)
        effects = []
        if unserved[case] > _NOTICEABLE:
            effects.append(f"{figure(unserved[case])} more vehicles an hour unserved")
        elif cases.normal[VEHICLE_MINUTES]:
            effects.append(f"driving {100 * minutes[case] / cases.normal[VEHICLE_MINUTES]:+.0f} %")
        if gain.max() > _NOTICEABLE:
            effects.append(f"{labels[gain.argmax()]} takes {figure(gain.max())} more an hour")
        names = " and ".join(labels[index] + (f" {plan.stations[index].name}" if level == 1 else "") for index in out)
        ranked.append(Critical(out, f"{names} out: {', '.join(effects) or 'no effect'}"))
    return ranked
