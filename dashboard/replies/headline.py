"""The words and figures beside the map."""

from typing import Any, NamedTuple

import numpy as np

from core.demand.implied import typical_roads
from core.design.critical import critical_cases
from core.equipment.chargers import CHARGERS
from core.flows.design_loads import increase_pct
from core.flows.outages import NOTICEABLE, UNSERVED, VEHICLE_MINUTES
from core.operation.state import State
from core.operation.substations import overloads
from core.results import story
from core.results.figures import Figures
from core.results.plan import Plan
from core.results.reach import zones_in_reach
from core.results.yardsticks import AFIR_KW_PER_CAR, SOURCES, yardsticks
from core.runtime.words import Note, counted, duration, figure, percent, roughly

_HUGE_RISE_PCT = 1e4
_MOST_OVERLOADS = 2


class Tile(NamedTuple):
    """A total beside the map."""

    name: str
    figure: str
    what: str
    remark: str = ""


def about_the_plan(plan: Plan) -> dict[str, Any]:
    """What does not change with an outage."""
    notes = [note for note in plan.warnings if isinstance(note, Note)]
    return {
        "story": [story.what_to_build(plan), story.whom_it_serves(plan), story.weakest_point(plan)],
        "weakest": _weakest(plan),
        "notes": [{"words": note, "remedy": note.remedy, "changes": note.changes, "see": note.see} for note in notes],
        "housekeeping": [note for note in plan.warnings if not isinstance(note, Note)],
        "yardsticks": _yardsticks(plan),
        "runningCosts": _running_costs(plan),
        "verdict": plan.goal.in_words(plan.siting),
        "implied": _implied(plan),
        "byCharger": _by_charger(plan),
        "canCompareToday": plan.goal.builds and any(site.built and not site.private for site in plan.study.sites),
    }


def _weakest(plan: Plan) -> dict[str, Any] | None:
    if not plan.ids:
        return None
    (case,) = critical_cases(plan, 1, 1)
    index, cases = case.out[0], plan.failures
    unserved, minutes, _ = cases.single[index, UNSERVED:]
    effect = f"{100 * minutes / (cases.normal[VEHICLE_MINUTES] or 1):+.0f} % driving"
    if unserved > plan.study.noticeable:
        effect = f"{figure(unserved)}/h unserved"
    return {"id": plan.ids[index], "label": plan.labels[index], "effect": effect, "words": case.words}


def _yardsticks(plan: Plan) -> list[dict[str, str]]:
    found = yardsticks(plan)
    rows = [
        {
            "words": f"{percent(min(found.utilisation, 1))} of the power is in use over a day",
            "source": SOURCES["utilisation"],
        }
    ]
    if found.kw_per_electric_car is not None:
        words = (
            f"{found.kw_per_electric_car:.1f} kW an electric car; the EU asks {AFIR_KW_PER_CAR}, slow ports included"
        )
        rows.insert(0, {"words": words, "source": SOURCES["kw_per_electric_car"]})
        rows.append(
            {"words": f"{found.public_share_pct:g} % of energy is charged here", "source": SOURCES["public_share_pct"]}
        )
    return rows


def _implied(plan: Plan) -> str:
    roads = typical_roads(plan.scenario.traffic)
    main, local = roads["arterial"], roads["local"]
    counted_too = " Counts override this." if plan.scenario.traffic.counts else ""
    return (
        f"That is about {roughly(main.vehicles_per_day)} vehicles a day on {main.road}, and "
        f"{roughly(local.vehicles_per_day)} on {local.road}.{counted_too}"
    )


def _by_charger(plan: Plan) -> dict[str, float | None]:
    """What these settings come to when they are left empty."""
    charger = CHARGERS[plan.scenario.sizing.charger]
    return {
        "costs.port": charger.port_price_usd and round(charger.port_price_usd * plan.scenario.costs.per_usd),
        "sizing.hours_per_charge": charger.hours,
        "sizing.kwh_per_charge": charger.kwh,
    }


def _running_costs(plan: Plan) -> list[Tile]:
    currency, words = plan.scenario.costs.currency, Figures.normal(plan).words
    return [
        Tile("kwh", words("cost_per_kwh"), f"{currency} a kWh", story.PER_KWH_REMARK),
        Tile("yearly", words("yearly_paid"), f"{currency} a year", f"{words('yearly_with_time')} with drivers' time"),
    ]


def figures(plan: Plan, state: State) -> list[Tile]:
    """Return the totals that stand beside the map."""
    totals = Figures(plan, state)
    words = totals.words
    ports = f"ports + {words('kerbside_ports')} kerbside" if plan.study.kerbside else "ports"
    near = f"{words('drivers_within_reach_pct')} within {plan.scenario.siting.reach_min:g} min"
    drive = Tile("drive", words("drive_min"), "mean drive", near)
    if totals.value("drive_min") is None and state.arrivals.any():
        drive = Tile("drive", words("served_pct"), "of drivers served", near)
    unserved = f"{words('unserved')} unserved" if state.service.unserved > plan.study.noticeable else ""
    return [
        Tile("cost", words("total_cost"), f"{plan.scenario.costs.currency} to build", story.cost_remark(plan)),
        Tile("ports", words("ports"), ports, f"likely need {story.ports_range(plan)}" if plan.goal.builds else ""),
        drive,
        Tile("stations", words("stations"), "stations"),
        Tile("power", words("installed_kw"), "installed"),
        Tile("arrivals", words("arrivals"), "cars in the peak hour", unserved),
    ]


def outage_in_words(plan: Plan, state: State) -> str:
    sentences = [*_stations_off(plan, state), *_kerbside_off(plan, state)]
    if sentences:
        sentences += [overload.words for overload in overloads(plan, state)[:_MOST_OVERLOADS]]
    return " ".join(sentences) or "All stations are on."


def _stations_off(plan: Plan, state: State) -> list[str]:
    result, off = state.assignment, np.array(plan.labels)[~state.is_open].tolist()
    if not off:
        return []
    if not state.is_open.any() and not state.others_kwh_per_day.any():
        return ["Every station is off, so nobody can charge. Switch one on."]
    normal_load = plan.normal_state.assignment.load
    gain, effects = np.where(state.is_open, result.load - normal_load, 0), []
    if gain.max() > NOTICEABLE:
        index = int(gain.argmax())
        rise, wait = increase_pct(result.load, normal_load)[index], state.wait_min[index]
        more = f"+{rise:,.0f}\N{NO-BREAK SPACE}%" if rise < _HUGE_RISE_PCT else f"+{figure(gain[index])} an hour"
        queue = "its queue keeps growing" if np.isinf(wait) else f"mean wait {duration(wait)}"
        effects.append(f"{plan.labels[index]} {plan.stations[index].name} gains most: {more}, {queue}.")
    if (turned_away := state.turned_away - plan.state(()).turned_away).max() > NOTICEABLE:
        index = int(turned_away.argmax())
        asked, served = figure(state.asked[index]), figure(result.load[index])
        effects.append(f"{plan.labels[index]} is full: it is asked for {asked} an hour and serves {served}.")
    if late := int(story.long_queues(plan, state).sum()):
        effects.append(f"Waits are too long at {counted(late, 'station')}.")
    if (unserved := state.service.unserved) > plan.study.noticeable:
        more_unserved = unserved - plan.normal_state.service.unserved
        if story.serves_all(plan):
            effects.append(f"{figure(unserved)} an hour go unserved.")
        else:
            effects.append(f"{figure(unserved)} an hour go unserved, {figure(more_unserved)} more than with all on.")
    if residents := plan.study.residents:
        share = residents.population.shares(zones_in_reach(plan, state.is_open))["people"]
        effects.append(f"{percent(share)} of residents are within reach.")
    which = " and ".join(off) if len(off) <= 2 else counted(len(off), "station")
    return [f"{which} off.", *(effects or ["No other station gains drivers."])]


def _kerbside_off(plan: Plan, state: State) -> list[str]:
    chargers, now = plan.study.kerbside, state.kerbside
    if not (chargers and now) or now.is_on.all():
        return []
    lost = roughly(chargers.normal.homes.sum() - now.homes.sum())
    return [f"{counted(int((~now.is_on).sum()), 'kerbside charger')} off: {lost} more homes have none in a walk."]
