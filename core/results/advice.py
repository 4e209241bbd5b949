"""What a planner should know about a plan, in sentences. A `Note` could change a decision."""

from collections.abc import Iterator

import numpy as np

from core.design.design import Design
from core.design.use import measured_against_expected
from core.grid.supply import KIOSK_STATIONS
from core.roads.junctions import SNAP_M
from core.roads.sites import listed
from core.runtime.arrays import Bools
from core.runtime.words import Note, counted, figure, power, roughly
from core.scenario.presets import RECOMMENDED
from core.siting.goals import Goal, Siting

IDLE_CARS_A_DAY = 10
_MANY_IDLE, _MANY_IDLE_SHARE = 3, 0.15
_MEASURED_WITHIN = 1.25  # of the estimate, either way, needs no remark
_HUB_PORTS, _M2_A_PORT = 8, 25  # assumed: too many for a park's kerb; a bay with its share of the aisle
_LARGE_LOAD_KVA = 2000  # assumed: more than a substation can be taken to have spare


def warnings_for(design: Design, goal: Goal, siting: Siting) -> tuple[str, ...]:
    return (
        *_demand(design),
        *goal.notes(design, siting),
        *(_unserved(design) if not goal.explains_unserved else ()),
        *_idle(design),
        *_sites(design),
        *_chargers(design),
        *_sizing(design),
        *_grid(design),
        *_large_loads(design),
        *_parks(design),
    )


def _named(plan: Design, which: Bools) -> str:
    return listed([site.name for site, chosen in zip(plan.stations, which, strict=True) if chosen])


def _demand(plan: Design) -> Iterator[str]:
    scenario, arrivals = plan.scenario, plan.study.arrivals
    if not arrivals.any():
        yield Note(
            "No cars arrive to charge, so no station needs more than one port. Raise the electric share.",
            "Set the electric share",
            see="demand.ev_share_pct",
        )
    if scenario.traffic.counts and scenario.demand.method == "saturation":
        yield "Demand comes from full roads, so the traffic counts do not change it."
    if scenario.traffic.hourly in ("custom", "fast_charger") and scenario.demand.arrivals is None:
        yield (
            "The curve of traffic keeps the peak hour and changes the day's energy. To move the same energy through "
            "the day, set when drivers charge (demand.arrivals) instead."
        )
    if (stranded := _stranded(plan)) > plan.study.noticeable and plan.limits.arrivals.any():
        yield Note(
            f"{figure(stranded)} vehicles an hour have no station within half their range by road, and go "
            "unserved. Add a station near them, or raise the range.",
            "Set the range",
            see="demand.range_km",
        )
    measured, expected = measured_against_expected(plan.study) or (0.0, 0.0)
    if measured and expected and max(measured / expected, expected / measured) > _MEASURED_WITHIN:
        yield Note(
            f"The metered chargers deliver {measured:,.0f} kWh a day, where today's estimated demand would give them "
            f"{expected:,.0f}.",
            "Scale demand to the measured use",
            {"demand.total_from_measured": True},
        )


def _stranded(plan: Design) -> float:
    """Return the drivers with no charger in range. Only for drivers who choose does that include existing ones."""
    return float(plan.study.arrivals[np.isinf(plan.nearest_min)].sum())


def _unserved(plan: Design) -> Iterator[str]:
    arrivals, unserved, level = plan.study.arrivals.sum(), plan.normal.unserved, plan.design_level
    if unserved - _stranded(plan) > plan.study.noticeable:
        cause = "the roads and stations that they can use" if plan.normal.detours else "the stations in their range"
        yield Note(
            f"{figure(arrivals)} vehicles an hour arrive, but {counted(len(plan.stations), 'station')} can "
            f"serve only {figure(arrivals - unserved)}: {cause} are full. Open more stations, tick more "
            "sites or raise the most ports a site.",
            "Set the most ports a site",
            see="sites.max_ports",
        )
    if level and len(plan.stations) <= level and not plan.has_competitors:
        yield Note(
            f"With only {counted(len(plan.stations), 'station')}, an N-{level} outage leaves none. "
            "Add stations for backup, or size for a smaller outage.",
            "Change the goal",
            see="siting.goal",
        )
    elif plan.worst_unserved - unserved > plan.study.noticeable and (
        plan.scenario.traffic.seed is None or not unserved
    ):
        yield Note(
            f"In the worst N-{level} outage {figure(plan.worst_unserved)} vehicles an hour go unserved, because the "
            "other stations are full or out of range. Open more stations or raise the most ports a site.",
            "Set the most ports a site",
            see="sites.max_ports",
        )


def _idle(plan: Design) -> Iterator[str]:
    quiet = plan.study.rule.per_day(plan.normal.load) < IDLE_CARS_A_DAY
    idle, count = int((quiet & (plan.sizes.ports_to_add > 0)).sum()), len(plan.stations)
    is_recommended = plan.scenario.siting.goal == RECOMMENDED.settings["siting.goal"]
    if idle >= max(_MANY_IDLE, _MANY_IDLE_SHARE * count) and not is_recommended:
        yield Note(
            f"{idle:,} of the {count:,} stations would see fewer than {IDLE_CARS_A_DAY} cars a day. The preset "
            '"recommended" builds a station only where it is worth its whole cost.',
            "Use the recommended settings",
            RECOMMENDED.settings,
        )


def _sites(plan: Design) -> Iterator[str]:
    study = plan.study
    usable = {site.id for site in study.candidates}
    ticked = [site for site in study.sites if site.ticked and site.node is not None]
    if full := [site for site in ticked if site.id not in usable and not site.existing_ports]:
        cause = (
            "their size, their most ports or their headroom" if study.rule.fit else "their most ports or their headroom"
        )
        yield f"No room for a port, by {cause}, so left out: {listed(full)}."


def _chargers(plan: Design) -> Iterator[str]:
    study, kinds = plan.study, plan.scenario.sites.kinds
    chargers = [site for site in study.sites if site.existing_ports and site.node is not None]
    excluded = set(plan.scenario.sites.excluded)
    left_out = [site for site in chargers if not (site.ticked or site.private or site.id in excluded)]
    if left_out and "charger" not in kinds:
        yield Note(
            f"The map shows {counted(len(left_out), 'public charger')} here, which the plan does not count.",
            "Include them",
            {"sites.kinds": [*kinds, "charger"]},
        )
    ticked = [site for site in chargers if site.ticked]
    if of_no_use := [site for site in ticked if not study.rule.existing(site).serving]:
        yield (
            f"{counted(len(of_no_use), 'existing charger')} cannot serve this plan's drivers, who need "
            f"{'DC ports' if study.rule.charger.kw else 'battery swaps'}: {listed(of_no_use)}. They still count in "
            "the expected use and the kW a car."
        )
    if unknown := [site for site in ticked if site.existing_kw is None and study.rule.existing(site).serving]:
        yield (
            f"The power of {counted(len(unknown), 'existing charger')} is unknown, so their ports are taken to be "
            f"of the plan's type: {listed(unknown)}."
        )


def _short_of_ports(plan: Design) -> Bools:
    """Return the stations whose design load needs more ports than they have."""
    sizes = plan.sizes
    if plan.study.drivers_choose:
        return (plan.chosen.shortfall.at_stations[: len(plan.stations)] > 0) & (sizes.ports >= plan.most_ports)
    return plan.study.rule.ports(sizes.load, plan.limits.existing_serving, sizes.charger) > sizes.ports_to_add


def _sizing(plan: Design) -> Iterator[str]:
    rule, sizes, charger = plan.study.rule, plan.sizes, plan.study.rule.charger
    if (capped := _short_of_ports(plan)).any():
        yield Note(
            f"The design load needs more ports than the site may have at: {_named(plan, capped)}.",
            "Set the most ports a site",
            see="sites.max_ports",
        )
    utilisation = rule.waits(sizes.load, sizes.serving_ports, sizes.charger).utilisation
    if rule.settings.rule == "paper" and utilisation.max(initial=0) >= 1:
        yield Note(
            f"The paper's sizing rule leaves {counted(int((utilisation >= 1).sum()), 'station')} with more arrivals "
            f"than the ports can serve (utilisation up to {100 * utilisation.max():,.0f} %). Size by waiting time "
            "for a plan that copes.",
            "Size by waiting time",
            {"sizing.rule": "queue"},
        )
    if charger.kw and charger.kwh > charger.kw * charger.hours * (1 + 1e-9):
        hours = float(np.ceil(100 * charger.kwh / charger.kw) / 100)
        yield Note(
            f"A {charger.kw:g} kW port cannot deliver {charger.kwh:g} kWh in a stay of {charger.hours:g} h, so the "
            "plan has too few ports. Lengthen the stay, or choose a faster charger.",
            f"Set the stay to {hours:g} h",
            {"sizing.hours_per_charge": hours},
        )
    if (over := plan.hourly_kwh(plan.normal.load).max(axis=1) > sizes.installed_kw * (1 + 1e-9)).any():
        yield f"In some hours the energy asked for passes the installed power at: {_named(plan, over)}."
    if charger.port_price_usd is None and plan.scenario.costs.port is None:
        yield Note(
            "Battery swap bays have no published price, so the cost leaves them out. Enter a port price.",
            "Set a price",
            see="costs.port",
        )


def _grid(plan: Design) -> Iterator[str]:
    grid, substations = plan.grid, plan.study.substations
    if unknown := int(grid.unknown_supply.sum()):
        yield (
            f"The supply point is unknown for {counted(unknown, 'station')}: no substation that could feed them is on "
            "their roads, so they are joined only to each other. Place or upload a substation."
        )
    if far := [site for site in substations if site.node is None]:
        yield f"Substations more than {SNAP_M:.0f} m from a planned road, left out: {listed(far)}."
    if unfit := [site for site in substations if site.supply == "none" and site.headroom_kva is None]:
        yield f"Substations for traction or transmission alone, which feed no station: {listed(unfit)}."
    if strangers := sorted(set(plan.scenario.grid.headroom_kva) - {site.id for site in substations}):
        yield f"Headroom for substations that are not in this area has no effect: {listed(strangers)}."
    if kiosks := [substations[each] for each in grid.crowded if substations[each].headroom_kva is None]:
        yield Note(
            f"For want of a larger substation, these kiosks feed more than {KIOSK_STATIONS} stations or half a "
            f"cable's load: {listed(kiosks)}. Place or upload a primary substation.",
            "Add a substation",
            see="grid.mapped",
        )
    if (doubled := grid.circuits > 1).any():
        yield (
            f"One {plan.scenario.grid.cable_kva:,.0f} kVA cable cannot carry the peak, so the cost includes further "
            f"circuits to: {_named(plan, doubled)}."
        )
    for load in plan.substation_loads:
        if load.overloaded:
            yield Note(
                f"{load.site.name} has {load.site.headroom_kva:,.0f} kVA of headroom, but its stations draw "
                f"{load.peak_n0_kva:,.0f} kVA at the peak and {load.peak_n1_kva:,.0f} kVA in the worst outage. "
                "No way was found to feed them from other substations within their headroom.",
                "Add a substation",
                see="grid.mapped",
            )
    if grid.diverted:
        moved = _named(plan, np.isin(np.arange(len(plan.stations)), grid.diverted))
        yield f"For want of headroom at the nearest substation, these are fed from a farther one: {moved}."


def _large_loads(plan: Design) -> Iterator[str]:
    unknown = [load for load in plan.substation_loads if load.site.headroom_kva is None]
    if large := [load.peak_n1_kva for load in unknown if load.peak_n1_kva > _LARGE_LOAD_KVA]:
        words = f"A substation of unknown headroom would take {power(large[0], 'VA')}."
        if len(large) > 1:
            least, most = power(_LARGE_LOAD_KVA, "VA"), power(max(large), "VA")
            words = f"{len(large)} substations of unknown headroom would take over {least} each, and up to {most}."
        yield Note(
            f"{words} Ask the network operator.",
            "Enter their answer",
            see="grid.headroom_kva",
        )


def _parks(plan: Design) -> Iterator[str]:
    kinds, added = plan.scenario.sites.kinds, plan.sizes.ports_to_add
    in_park = np.array([site.kind == "park" and not site.required for site in plan.stations], dtype=bool) & (
        added >= _HUB_PORTS
    )
    if in_park.any() and "park" in kinds and any(site.kind != "park" for site in plan.study.candidates):
        stations = counted(int(in_park.sum()), "station")
        yield Note(
            f"About {roughly(_M2_A_PORT * added[in_park].sum())} m² of parkland would be paved, for {stations}.",
            "Leave parks out",
            {"sites.kinds": [kind for kind in kinds if kind != "park"]},
        )
