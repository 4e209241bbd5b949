"""The words and figures beside the map."""

from typing import Any

import numpy as np

from core.demand.implied import typical_roads
from core.design.critical import critical_cases
from core.equipment.chargers import CHARGERS
from core.flows.design_loads import increase_pct
from core.flows.outages import NOTICEABLE, UNSERVED
from core.operation.state import State
from core.results import story
from core.results.plan import Plan
from core.results.reach import drivers_within_reach, zones_in_reach
from core.results.yardsticks import AFIR_KW_PER_CAR, SOURCES, yardsticks
from core.runtime.words import Note, counted, duration, figure, money, percent, power, roughly

_HUGE_RISE_PCT = 1e4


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


def _weakest(plan: Plan) -> dict[str, Any]:
    (case,) = critical_cases(plan, 1, 1)
    index = case.out[0]
    unserved, minutes, _ = plan.solved.single[index, UNSERVED:]
    effect = f"+{100 * minutes / (plan.normal.vehicle_minutes or 1):.0f} % driving"
    if unserved > NOTICEABLE:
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
    counted_too = " Counts override this." * bool(plan.scenario.traffic.counts)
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


def _running_costs(plan: Plan) -> list[list[str]]:
    """As `figures`."""
    currency = plan.scenario.costs.currency
    per_kwh = "–" if plan.cost_per_kwh is None else f"{plan.cost_per_kwh:.2f}"
    return [
        ["kwh", per_kwh, f"{currency} a kWh", story.PER_KWH_REMARK],
        [
            "yearly",
            money(plan.yearly.total.sum()),
            f"{currency} a year",
            f"{money(plan.yearly.paid.sum())} without drivers' time",
        ],
    ]


def figures(plan: Plan, state: State) -> list[list[str]]:
    """A name, a figure, what it is, and a remark."""
    sizes, result, currency = plan.sizes, state.assignment, plan.scenario.costs.currency
    cost, kerbside, builds = float(plan.costs().total.sum()), plan.study.kerbside, plan.goal.builds
    at_kerbs, ports_at_kerbs = (float(kerbside.cost.sum()), int(kerbside.ports.sum())) if kerbside else (0.0, 0)
    near = drivers_within_reach(plan, state)
    return [
        ["cost", money(cost + at_kerbs), f"{currency} to build", story.cost_remark(plan)],
        [
            "ports",
            f"{sizes.ports.sum():,}",
            "ports" + f" + {ports_at_kerbs:,} kerbside" * bool(kerbside),
            f"likely need {story.ports_range(plan)}" * builds,
        ],
        [
            "drive",
            duration(result.mean_drive_min),
            "mean drive",
            f"{percent(near)} within {plan.scenario.siting.reach_min:g} min",
        ],
        ["stations", f"{len(plan.ids):,}", "stations", ""],
        ["power", power(sizes.installed_kw.sum()), "installed", ""],
        [
            "arrivals",
            figure(state.arrivals.sum()),
            "cars in the peak hour",
            f"{figure(result.unserved)} unserved" * (result.unserved > NOTICEABLE),
        ],
    ]


def outage_in_words(plan: Plan, state: State) -> str:
    sentences = [*_stations_off(plan, state), *_kerbside_off(plan, state)]
    return " ".join(sentences) or "All stations are on."


def _stations_off(plan: Plan, state: State) -> list[str]:
    result, off = state.assignment, np.array(plan.labels)[~state.is_open].tolist()
    if not off:
        return []
    if not state.is_open.any():
        return ["Every station is off, so nobody can charge. Switch one on."]
    gain, effects = np.where(state.is_open, result.load - plan.normal.load, 0), []
    if gain.max() > NOTICEABLE:
        index = int(gain.argmax())
        rise, wait = increase_pct(result.load, plan.normal.load)[index], state.wait_min[index]
        more = f"+{rise:,.0f}\N{NO-BREAK SPACE}%" if rise < _HUGE_RISE_PCT else f"+{figure(gain[index])} an hour"
        queue = "its queue keeps growing" if np.isinf(wait) else f"mean wait {duration(wait)}"
        effects.append(f"{plan.labels[index]} {plan.stations[index].name} gains most: {more}, {queue}.")
    if (turned_away := state.turned_away - plan.state(()).turned_away).max() > NOTICEABLE:
        index = int(turned_away.argmax())
        asked, served = figure(state.asked[index]), figure(result.load[index])
        effects.append(f"{plan.labels[index]} is full: it is asked for {asked} an hour and serves {served}.")
    if late := int((state.late_share > 1 - plan.scenario.sizing.share_pct / 100 + 1e-9).sum()):
        effects.append(f"Waits are too long at {counted(late, 'station')}.")
    if result.unserved > NOTICEABLE:
        effects.append(f"{figure(result.unserved)} an hour go unserved.")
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
