"""The settings that are folded away, by subject."""

from typing import Any

from dash import html

from core.equipment.chargers import CAR_RANGE_KM
from core.inputs.osm.tags import ROAD_CLASSES
from core.scenario.presets import MEASURED_SESSIONS, PRESETS
from dashboard.panels.parts import box, button, choice, control, folded, number, slider


def _numbers(group: str, *names: str) -> list[html.Div]:
    return [number(f"{group}.{name}") for name in names]


def _buttons(*buttons: Any) -> html.Div:
    return box(list(buttons), "row wrap")


def _place() -> html.Details:
    return folded(
        "The place and its cars",
        choice("place.country", kind="list"),
        number("demand.cars", placeholder="unknown"),
        number("demand.home_charging_pct", placeholder="automatic"),
        number("demand.visitors_pct"),
        number("place.year", placeholder="automatic"),
        choice("place.units"),
    )


def _service() -> html.Details:
    return folded(
        "Reach and outages",
        slider("siting.reach_min", low=0.5, high=15, step=0.1),
        number("siting.cover_pct", placeholder="any"),
        choice("siting.cover_of"),
        number("siting.apart_m"),
        choice("sizing.design_case"),
        choice("sizing.statistic"),
        number("siting.time_limit_s"),
    )


def _chargers() -> html.Details:
    return folded(
        "Chargers and sessions",
        choice("sizing.charger", kind="list"),
        number("sites.max_ports"),
        control("sites.fit", "switch"),
        *(number(f"sizing.{name}", placeholder="by charger") for name in ("hours_per_charge", "kwh_per_charge")),
        choice("demand.arrivals", kind="list", needs=["custom", "demand.arrival_shares", "sessions"]),
        html.P("Take measured sessions from", className="quiet"),
        _buttons(
            *(button(preset.label, "set", preset.settings) for preset in MEASURED_SESSIONS.values()),
            button("Upload a session log…", "upload", "sessions"),
        ),
        choice("sizing.rule"),
        *_numbers("sizing", "wait_min", "share_pct", "duration_cv", "uptime_pct"),
    )


def _residents() -> html.Details:
    return folded(
        "Residents and kerbside",
        box(None, "quiet", id="residents-words"),
        _buttons(
            button("Upload population…", "upload", "residents"),
            button("Clear population", "set", {"residents.zones": None}),
        ),
        number("residents.people", placeholder="none"),
        *(number(f"residents.{name}", placeholder="none") for name in ("chargers", "cover_pct")),
        number("residents.walk_m"),
        *(number(f"residents.{name}", placeholder="no limit") for name in ("max_ports", "budget")),
        *_numbers("residents", "apart_m", "budget_pct"),
        _buttons(button("Allow excluded places again", "set", {"residents.excluded": []})),
        choice("residents.arrivals"),
        *_numbers("residents", "people_per_home", "without_parking_pct", "cars_per_home", "km_per_day"),
        *_numbers("residents", "kerbside_share_pct", "traffic_share_pct", "hours_per_charge", "kwh_per_charge"),
        *_numbers("residents", "port_kw", "free_port_pct", "port_cost", "connection_cost"),
    )


def _traffic() -> html.Details:
    return folded(
        "Counts and traffic",
        box(None, "quiet", id="counts-words"),
        _buttons(button("Upload counts…", "upload", "counts"), button("Clear counts", "set", {"traffic.counts": []})),
        choice("traffic.hourly", kind="list", needs=["custom", "traffic.hourly_shares", "curve"]),
        _buttons(button("Upload 24 hourly values…", "upload", "curve")),
        choice("traffic.estimate"),
        control("traffic.posted_limits", "switch"),
        *_numbers("traffic", "reaction_s", "truck_pct", "bus_pct"),
        number("traffic.seed", placeholder="none"),
        *_numbers("traffic.loading", *ROAD_CLASSES),
    )


def _demand() -> html.Details:
    return folded(
        "Electric cars",
        choice("demand.method"),
        choice("demand.choice"),
        number("demand.rival_min", placeholder="none"),
        *(number(f"demand.ev_share_{end}_pct", placeholder="automatic") for end in ("low", "high")),
        *_numbers("demand", "ev_share_today_pct", "kwh_per_km", "public_share_pct", "km_per_car", "range_km"),
        _buttons(*(button(f"{car}, {km} km", "set", {"demand.range_km": km}) for car, km in CAR_RANGE_KM.items())),
        control("demand.total_from_measured", "switch"),
    )


def _prices() -> html.Details:
    return folded(
        "Prices",
        control("costs.currency", "text", title="Currency, as a label only"),
        number("costs.port", placeholder="by charger"),
        *_numbers("costs", "site", "transformer", "transformer_per_kva", "trench_per_m", "circuit_per_m"),
        *_numbers("costs", "shared_port", "power_per_kw", "low_voltage", "medium_voltage"),
        *_numbers("costs", "upkeep_per_year", "life_years", "time_per_h", "per_usd"),
    )


def _grid() -> html.Details:
    return folded(
        "Grid",
        control("grid.mapped", "switch"),
        _buttons(
            button("Place a substation", "place", "substation"), button("Upload substations…", "upload", "substations")
        ),
        choice("grid.connection"),
        choice("sizing.power"),
        choice("sizing.transformers"),
        number("sizing.power_factor"),
        *_numbers("grid", "cable_kv", "cable_a"),
    )


def layout() -> html.Details:
    presets = (
        button(preset.label, "set", preset.settings)
        for name, preset in PRESETS.items()
        if name not in MEASURED_SESSIONS
    )
    subjects = [_place(), _service(), _chargers(), _residents(), _traffic(), _demand(), _prices(), _grid()]
    return folded(
        ["More settings", html.Span(id="changed-count", className="tag")],
        box(None, id="changed"),
        *subjects,
        folded("Presets", _buttons(*presets)),
        class_name="step all",
    )
