"""The settings: the few that shape a plan in full view, and the rest folded away."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from core.examples import EXAMPLES, example
from core.runtime.errors import ChargeplanError
from core.siting.goals import GOALS
from dashboard.panels import more_settings
from dashboard.panels.parts import attributes, box, button, choice, folded, number, plain_control, slider
from dashboard.replies import geocoding
from dashboard.storage.backend import backend

_LONGEST_QUERY = 200
_QUOTED_QUERY = 60  # characters that a message repeats
# A goal's own settings that most plans leave alone, and that are folded away.
_SELDOM = ("siting.cover_pct", "siting.cover_of")


def _step(title: str, *children: Any, menu: Any = None) -> html.Section:
    return html.Section([box([html.H2(title), menu], "heading"), *children], className="step", disable_n_clicks=True)


def _menu(title: str, *buttons: Any) -> html.Details:
    return folded(title, box(list(buttons), "items"), class_name="menu quiet-menu")


def _area(extracts: list[dict[str, Any]]) -> html.Section:
    search = html.Label(
        [
            html.Span("Find a place", className="unseen"),
            dcc.Input(id="search", type="search", placeholder="Find a place", maxLength=_LONGEST_QUERY),
        ]
    )
    others = _menu(
        "Files and examples",
        button("Upload an outline…", "upload", "area"),
        button("Upload an OpenStreetMap extract…", "upload", "extract"),
        button("Use the middle of the map", "areaFromView"),
        button("Delete the area", "deleteArea"),
        *(button(f"All of {each['name']}", "extract", each) for each in extracts if not each["example"]),
        *(button(example(name).name, "open", example(name).model_dump(mode="json")) for name in EXAMPLES),
    )
    go = html.Button(id="search-go", className="icon icon-search", **attributes(aria_label="Search"))
    draw = [button(f"Draw {shape}", "draw", shape, f"icon-{shape}") for shape in ("rectangle", "polygon")]
    return _step(
        "Area",
        box([search, go], "row search"),
        box(None, "found", id="search-results", aria_live="polite"),
        box(draw, "row even", id="draw"),
        box(None, "quiet", id="area-words"),
        menu=others,
    )


def _sites() -> html.Section:
    others = _menu(
        "Add or choose",
        button("Tick sites one by one", "show", ["sites", None]),
        button("Place a site", "place", "site"),
        button("Upload sites or chargers…", "upload", "sites"),
    )
    kinds = choice("sites.kinds", kind="ticks", untitled=True)
    return _step("Sites", kinds, box(None, "quiet", id="sites-words"), menu=others)


def _goal() -> html.Section:
    """With the settings that each goal calls its own. One that is not shaped here gets a plain control."""
    shaped = {
        "siting.count": slider("siting.count", low=1, high=300, step=1, high_from_plan="candidates", title="Stations"),
        "siting.backup": choice("siting.backup", title="Backup"),
        "siting.budget": number("siting.budget"),
    }
    keys = dict.fromkeys(key for goal in GOALS.values() for key in goal.own_settings if key not in _SELDOM)
    goals = choice("siting.goal", kind="list", untitled=True)
    return _step("Goal", goals, *(shaped[key] if key in shaped else plain_control(key) for key in keys))


def _traffic() -> html.Section:
    return _step(
        "Demand",
        slider("demand.ev_share_pct", low=0, high=100, step=1, title="Electric cars"),
        slider("traffic.growth_pct", low=0, high=15, step=0.5, title="Traffic growth", unit="%/yr"),
        slider("traffic.years", low=0, high=20, step=1, title="Years ahead", unit="yr"),
        html.H2("Speeds and spacing"),
        slider("traffic.speed_kmh.local", low=5, high=60, step=1),
        slider("traffic.speed_kmh.collector", low=10, high=90, step=1, title="Collectors"),
        slider("traffic.speed_kmh.arterial", low=10, high=110, step=1),
        slider("traffic.speed_kmh.motorway", low=30, high=140, step=1),
        slider("traffic.gap_m", low=1, high=15, step=0.5, title="Car spacing"),
        box(None, "quiet", id="implied"),
    )


def layout(extracts: list[dict[str, Any]]) -> html.Aside:
    steps = [_area(extracts), _sites(), _goal(), _traffic(), more_settings.layout()]
    return html.Aside(steps, id="sidebar", disable_n_clicks=True, **attributes(aria_label="Settings"))


def _place_row(place: dict[str, Any]) -> html.Div:
    buttons = [button(place["name"], "goTo", place["bounds"], class_name="link")]
    if place["outline"]:
        to_plan = {"outline": place["outline"], "name": place["name"].partition(",")[0]}
        buttons.append(button("Plan it", "planPlace", to_plan, aria_label=f"Plan {place['name']}"))
    return box(buttons, "row")


def found_places(_clicks: Any, _submits: Any, query: Any) -> list[Any]:
    """On Enter or the button only: Nominatim forbids searching as you type."""
    if not isinstance(query, str) or not query.strip():
        return []
    try:
        found = geocoding.search(query, backend())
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
