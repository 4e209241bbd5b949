"""The settings, in the order that a planner meets them."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from core.equipment.chargers import CAR_RANGE_KM, CHARGERS
from core.examples import EXAMPLES, example
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.sites import KIND_LABELS
from core.runtime.errors import ChargeplanError
from core.scenario.presets import PRESETS
from core.siting.goals import GOALS
from dashboard.backend import places
from dashboard.backend.settings import backend
from dashboard.panels.parts import attributes, box, button, choice, control, folded, number, plain_control, slider

_LONGEST_QUERY = 200
_QUOTED_QUERY = 60  # characters that a message repeats


def _step(title: str, *children: Any, open: bool = True) -> html.Details:
    return folded(title, *children, class_name="step", open=open)


def _area(extracts: list[dict[str, Any]]) -> html.Details:
    search = html.Label(
        [
            html.Span("Find a place", className="unseen"),
            dcc.Input(id="search", type="search", placeholder="Find a place", maxLength=_LONGEST_QUERY),
        ]
    )
    return _step(
        "1 Area",
        box([search, html.Button("Search", id="search-go")], "row search"),
        box(None, "found", id="search-results", aria_live="polite"),
        box([button("Draw rectangle", "draw", "rectangle"), button("Draw polygon", "draw", "polygon")], "row"),
        box(None, "quiet", id="area-words"),
        folded(
            "Examples and files",
            *(
                button(example(name).name, "open", example(name).model_dump(mode="json"), class_name="link")
                for name in EXAMPLES
            ),
            *(
                button(f"All of {each['name']}", "extract", each, class_name="link")
                for each in extracts
                if not each["example"]
            ),
            button("Upload an outline…", "upload", "area", class_name="link"),
            button("Upload an OpenStreetMap extract…", "upload", "extract", class_name="link"),
            button("Use the middle of the map as the area", "areaFromView", class_name="link"),
            button("Delete the area", "deleteArea", class_name="link"),
        ),
    )


def _sites() -> html.Details:
    return _step(
        "2 Sites",
        choice(
            "sites.kinds",
            {kind: KIND_LABELS[kind] for kind in ("park", "mall", "parking", "fuel", "charger")},
            kind="ticks",
        ),
        box(None, "quiet", id="sites-words"),
        box(
            [
                button("Table", "tab", "sites"),
                button("Place a site", "place", "site"),
                button("Upload…", "upload", "sites"),
            ],
            "row",
        ),
    )


def _traffic() -> html.Details:
    curves = {
        "helsinki": "Helsinki weekday",
        "i94": "US interstate (I-94)",
        "fast_charger": "Fast-charger arrivals",
        "custom": "Your own",
    }
    return _step(
        "3 Traffic",
        slider("traffic.growth_pct", low=0, high=15, step=0.5),
        slider("traffic.years", low=0, high=20, step=1),
        slider("demand.ev_share_pct", low=0, high=100, step=1),
        folded(
            "Speeds and spacing",
            slider("traffic.speed_kmh.local", low=5, high=60, step=1),
            slider("traffic.speed_kmh.collector", low=10, high=90, step=1),
            slider("traffic.speed_kmh.arterial", low=10, high=110, step=1),
            slider("traffic.speed_kmh.motorway", low=30, high=140, step=1),
            slider("traffic.gap_m", low=1, high=15, step=0.5),
            number("traffic.reaction_s"),
            control("traffic.posted_limits", "switch"),
        ),
        folded(
            "Counts and hours",
            box(None, "quiet", id="counts-words"),
            box([button("Upload counts…", "upload", "counts"), button("Clear", "set", {"traffic.counts": []})], "row"),
            choice("traffic.hourly", curves),
            button("Upload 24 hourly values…", "upload", "curve"),
        ),
        folded(
            "Demand and vehicles",
            choice("demand.method", {"energy": "Energy driven", "saturation": "Full roads (the paper)"}),
            number("demand.range_km"),
            box(
                [button(f"{car}, {km} km", "set", {"demand.range_km": km}) for car, km in CAR_RANGE_KM.items()],
                "row wrap",
            ),
            *map(number, ("demand.kwh_per_km", "demand.public_share_pct", "traffic.truck_pct", "traffic.bus_pct")),
            number("traffic.seed", placeholder="none"),
            *(number(f"traffic.loading.{name}") for name in ROAD_CLASSES),
        ),
    )


def _goal_controls() -> list[html.Div]:
    """Every setting that a goal calls its own. One that is not shaped here gets a plain control."""
    shaped = {
        "siting.count": slider("siting.count", low=1, high=300, step=1, high_from_plan="candidates"),
        "siting.backup": choice("siting.backup", {0: "None", 1: "One", 2: "Two"}),
    }
    keys = dict.fromkeys(key for goal in GOALS.values() for key in goal.own_settings)
    return [shaped[key] if key in shaped else plain_control(key) for key in keys]


def _stations() -> html.Details:
    return _step(
        "4 Stations",
        choice("siting.goal", {name: goal.label for name, goal in GOALS.items()}),
        slider("siting.reach_min", low=0.5, high=15, step=0.1),
        *_goal_controls(),
        choice("sizing.design_case", {"n0": "N-0", "n1": "N-1", "n2": "N-2"}),
        folded(
            "Chargers and sizing",
            choice("sizing.charger", {name: charger.label for name, charger in CHARGERS.items()}),
            number("sites.max_ports"),
            choice("sizing.rule", {"queue": "Short waits", "paper": "The paper's Eq. 32"}),
            choice("sizing.statistic", {"worst": "Worst case", "two_sigma": "Mean + 2σ"}),
            *(number(f"sizing.{name}") for name in ("wait_min", "share_pct", "duration_cv", "power_factor")),
            number("siting.time_limit_s"),
        ),
        folded("Presets", *(button(label, "set", settings, class_name="link") for label, settings in PRESETS.values())),
    )


def _costs() -> html.Details:
    return _step(
        "5 Grid and cost",
        control("costs.currency", "text"),
        number("costs.port", placeholder="by charger"),
        *(number(f"costs.{name}") for name in ("site", "transformer", "transformer_per_kva", "trench_per_m")),
        choice("sizing.transformers", {"iec": "IEC", "us": "US"}),
        number("demand.ev_share_today_pct"),
        control("grid.mapped", "switch"),
        open=False,
    )


def layout(extracts: list[dict[str, Any]]) -> html.Aside:
    steps = box([_area(extracts), _sites(), _traffic(), _stations(), _costs()], "steps")
    status = box([box(None, id="progress", role="status"), button("Cancel", "cancel", id="cancel")], "status")
    return html.Aside(
        [steps, box(None, id="hint"), status], id="sidebar", disable_n_clicks=True, **attributes(aria_label="Settings")
    )


def _place_row(place: dict[str, Any]) -> html.Div:
    buttons = [button(place["name"], "goTo", place["bounds"], class_name="link")]
    if place["outline"]:
        buttons.append(button("Plan it", "outline", place["outline"], aria_label=f"Plan {place['name']}"))
    return box(buttons, "row")


def found_places(_clicks: Any, _submits: Any, query: Any) -> list[Any]:
    """On Enter or the button only: Nominatim forbids searching as you type."""
    if not isinstance(query, str) or not query.strip():
        return []
    try:
        found = places.search(query, backend())
    except ChargeplanError as error:
        return [html.P(str(error))]
    return [_place_row(place) for place in found] or [html.P(f"No place called “{query[:_QUOTED_QUERY]}” was found.")]


def register(app: Dash) -> None:
    app.callback(
        Output("search-results", "children"),
        Input("search-go", "n_clicks"),
        Input("search", "n_submit"),
        State("search", "value"),
        prevent_initial_call=True,
    )(found_places)
