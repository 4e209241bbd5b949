"""What the page says of the thing that is selected: a station, a substation, a kerbside charger or a count."""

from typing import Any, NamedTuple

import numpy as np

from core.design.study import DAYS_A_YEAR
from core.design.use import HOURS_A_DAY
from core.flows.outages import NOTICEABLE
from core.operation.state import State
from core.operation.substations import peak_kva
from core.results import reasons, story
from core.results.plan import Plan
from core.runtime.words import between, duration, figure, money, percent, power, roughly
from dashboard.messages import About
from dashboard.storage import analyses, plans

COUNT_PREFIX = "count/"  # before a count's place in the scenario's list


class Action(NamedTuple):
    """A button that runs the script's action of this name."""

    label: str
    action: str
    value: Any = None


class Card(NamedTuple):
    title: str
    subtitle: str
    is_on: bool | None  # None if it cannot be switched
    facts: list[tuple[str, str, str]]  # a figure, what it is, and a remark
    sections: dict[str, list[str]]
    actions: list[Action]
    warns_of: str = ""  # the fact that is shown in the warning colour, by what it is


def card_for(about: About) -> dict[str, Any]:
    """Empty if the plan has no such thing."""
    plan, state, name = plans.fetch(about.plan), plans.state(about.plan, about.outage), about.selected or ""
    kerbside, counts = plan.study.kerbside, plan.study.traffic.counts
    substations = [site.id for site in plan.study.substations]
    if name in plan.ids:
        card = _station(plan, state, plan.ids.index(name), analyses.found("safe_bets", about))
    elif name in substations:
        card = _substation(plan, state, substations.index(name))
    elif kerbside and name in kerbside.ids:
        card = _kerbside(plan, state, kerbside.ids.index(name))
    elif counts and name in (ids := [f"{COUNT_PREFIX}{index}" for index in range(len(counts.counts))]):
        card = _count(plan, ids.index(name))
    else:
        return {}
    return card._asdict() | {
        "sections": list(card.sections.items()),  # JSON objects are sent with their keys sorted
        "actions": [action._asdict() for action in card.actions],
    }


def _station(plan: Plan, state: State, index: int, bets: Any) -> Card:
    site, currency, ranges = plan.stations[index], plan.scenario.costs.currency, plan.ranges
    kwh, high = float(state.kwh_per_day[index]), int(ranges.ports_high[index])
    likely = f"likely need {between(str(ranges.ports_low[index]), str(high))}" if plan.goal.builds else ""
    in_use = kwh / (HOURS_A_DAY * plan.sizes.installed_kw[index] or 1)
    facts = [
        (f"{plan.sizes.ports[index]:,}", "ports", likely),
        (money(plan.costs().total[index]), f"{currency} to build", f"{money(plan.yearly.paid[index])} a year"),
        (power(kwh, "Wh"), "a day", "in this outage" if state.off else ""),
        (percent(min(in_use, 1)), "of its power in use", "over the day"),
    ]
    if site.measured_kwh_per_day is not None:
        facts.append((power(site.measured_kwh_per_day, "Wh"), "measured a day", "today"))
    here, size = reasons.why_here(plan, index), reasons.why_this_size(plan, index)
    if bets is not None:
        bet = bets.iloc[index]
        verdict = "A safe bet" if bet["safe_bet"] else "Not a safe bet"
        share = percent(bet["chosen_nearby_pct"] / 100)
        here.append(f"{verdict}: {share} of trial plans for more or less traffic have a station here or close by.")
    if high > plan.most_ports[index]:
        size.append(f"The site takes at most {plan.most_ports[index]:,}, so high demand would need another site.")
    sections = {"Now": _now(plan, state, index), "Why here": here, "Why this size": size}
    sections["The site"] = reasons.the_site(plan, index)
    sections["What it should sell"] = _sales(plan, index)
    sections["If it fails"] = [f"{(words := story.if_it_fails(plan, index))[0].upper()}{words[1:]}."]
    actions = [Action("Other sites in its place", "show", ["stations", "alternatives"])] if plan.goal.builds else []
    return Card(
        title=site.name,
        subtitle=f"Station {plan.labels[index]}",
        is_on=bool(state.is_open[index]),
        facts=facts,
        sections={title: words for title, words in sections.items() if words},
        actions=actions,
    )


def _sales(plan: Plan, index: int) -> list[str]:
    """Return the station's cost a kWh, and the energy behind it where that is not the energy on the card."""
    if not (sold := float(plan.use.kwh_per_day[index])):
        return []
    per_kwh = f"{plan.yearly.paid[index] / (DAYS_A_YEAR * sold):.2f} {plan.scenario.costs.currency} a kWh"
    if power(sold, "Wh") == power(plan.normal_state.kwh_per_day[index], "Wh"):
        return [f"Its works and upkeep come to {per_kwh}."]
    return [
        f"The plan sends each driver to the nearest station with room. Drivers left to choose are expected to take "
        f"{power(sold, 'Wh')} a day here, on which its works and upkeep come to {per_kwh}."
    ]


def _now(plan: Plan, state: State, index: int) -> list[str]:
    """Only where an outage or a lack of ports makes it differ from what the card says anyway."""
    load, asked = state.assignment.load[index], state.asked[index]
    normal_load = plan.normal_state.assignment.load[index]
    if not state.is_open[index] or (np.isclose(load, normal_load) and not state.turned_away[index]):
        return []
    wait = (
        "The queue keeps growing."
        if np.isinf(state.wait_min[index])
        else f"They wait {duration(state.wait_min[index])} on average."
    )
    if state.turned_away[index]:
        words = f"It is nearest for {figure(asked)} cars in the peak hour, and is full with {figure(load)}."
        return [
            words,
            wait,
            "The rest drive on" + (", or go unserved." if state.assignment.unserved > NOTICEABLE else "."),
        ]
    return [f"{figure(load)} cars come in the peak hour, in place of {figure(normal_load)}.", wait]


def _substation(plan: Plan, state: State, index: int) -> Card:
    load = plan.substation_loads[index]
    headroom, now = load.site.headroom_kva, peak_kva(plan, state, load)
    over = ""
    if headroom is not None and now > headroom:
        over = f"{power(now - headroom, 'VA')} over"
    elif load.overloaded:
        over = "over in the worst outage"
    facts = [
        (f"{len(load.stations):,}", "stations fed", ", ".join(plan.labels[each] for each in load.stations[:6])),
        (power(now, "VA"), "at the peak", f"{power(load.peak_n1_kva, 'VA')} in the worst station outage"),
        ("unknown" if headroom is None else power(headroom, "VA"), "headroom", over),
    ]
    action = Action("Set its headroom", "show", ["grid", "list"])
    return Card(
        load.site.name, "Substation", load.site.id not in state.off, facts, {}, [action], "headroom" if over else ""
    )


def _kerbside(plan: Plan, state: State, index: int) -> Card:
    chargers = plan.study.kerbside
    assert chargers
    place, normal = chargers.places[index], chargers.normal
    without = chargers.state([place.id])
    facts = [
        (
            f"{chargers.ports[index]:,}",
            f"ports of {chargers.settings.port_kw:g} kW",
            f"{place.existing_ports} exist" if place.existing_ports else "",
        ),
        (money(chargers.cost[index]), f"{plan.scenario.costs.currency} to build", ""),
        (roughly(normal.homes[index]), "homes without parking", "use it"),
        (power(normal.kwh_per_day[index], "Wh"), "a day", ""),
    ]
    alone = roughly(normal.homes.sum() - without.homes.sum())
    walk = plan.scenario.place.in_units.whole(chargers.settings.walk_m, "m")
    lost = f"{alone} homes could then charge at no kerb within {walk}."
    actions = [
        Action("Stop requiring it" if place.required else "Require it", "requireKerb", [place.id, not place.required]),
        Action("Exclude this place", "excludeKerb", place.id),
    ]
    return Card(place.name, "Kerbside charger", place.id not in state.off, facts, {"If it fails": [lost]}, actions)


def _count(plan: Plan, index: int) -> Card:
    assert plan.study.traffic.counts
    row = plan.study.traffic.counts.rows()[index]
    facts = [(f"{row.count.vehicles_per_day:,.0f}", "vehicles a day", "as counted")]
    if row.estimate_without_it is not None:
        facts.append((roughly(row.estimate_without_it), "estimated without it", ""))
    sections = {"Its road": [row.road or "None, so it is not used."]} | (
        {"Worth checking": [row.doubt]} if row.doubt else {}
    )
    actions = [Action("Move it", "moveCount", index), Action("Drop it", "dropCount", index)]
    return Card(row.count.name or row.road or "Unnamed", "Traffic count", None, facts, sections, actions)
