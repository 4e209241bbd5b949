"""What the tabs under the map share: a row of views, a chart, and words beside it."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import dash_ag_grid as dag
import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html, no_update

from core.operation.state import State
from core.results.plan import Plan
from core.runtime.errors import ChargeplanError
from dashboard.messages import About, Analysis, Display, checked
from dashboard.panels.parts import attributes, box, button, folded
from dashboard.storage import analyses, plans


@dataclass
class Shown:
    """The plan as one page shows it. A view leaves `for_scripts` whatever the scripts need to know."""

    about: About
    display: Display
    for_scripts: dict[str, Any] = field(default_factory=dict)

    @property
    def plan(self) -> Plan:
        return plans.fetch(self.about.plan)

    @property
    def state(self) -> State:
        return plans.state(self.about.plan, self.about.outage)

    @property
    def selected(self) -> int | None:
        ids = self.plan.ids
        return ids.index(self.about.selected) if self.about.selected in ids else None

    def analysis(self, name: Analysis) -> Any:
        """The result, or None while the page has a job make it."""
        result = analyses.found(name, self.about)
        if result is None:
            self.for_scripts["needs"] = analyses.needs(name, self.about)
        return result


class Content(NamedTuple):
    """What a view shows: a chart, and words beside it."""

    figure: go.Figure | None = None
    aside: Sequence[Any] = ()


class View(NamedTuple):
    """One of a tab's views: the words on its button, and what fills it. Names differ across all the tabs."""

    label: str
    content: Callable[[Shown], Content] | None = None  # None if the scripts' table is all that it has
    has_table: bool = False
    follows_outage: bool = False
    is_detail: bool = False  # for a specialist, and so in a menu
    layer: str | None = None  # that the map turns to
    edits: str | None = None  # a setting that has no control of its own
    needs_stations: bool = True


WORKING = Content(aside=[html.P("Working it out…", className="quiet working")])


def empty(words: str, *buttons: Any) -> Content:
    """For a view that has nothing to show yet, with what would fill it."""
    return Content(aside=[box([html.P(words), box(list(buttons), "row wrap")], "empty")])


@dataclass(frozen=True)
class Panel:
    """A tab, with its views by name. The scripts ask for a view only while it is on screen."""

    name: str
    title: str
    views: Mapping[str, View]
    grid: dag.AgGrid | None = None
    tools: tuple[Any, ...] = ()

    def layout(self) -> html.Div:
        def view_buttons(is_detail: bool) -> list[html.Button]:
            return [
                button(view.label, "view", name, aria_pressed="false", data_about=json.dumps(_for_scripts(view)))
                for name, view in self.views.items()
                if view.is_detail == is_detail
            ]

        views: list[Any] = view_buttons(is_detail=False)
        if details := view_buttons(is_detail=True):
            views.append(folded("In detail", box(details, "items"), class_name="menu"))
        config: Any = {"displayModeBar": False, "responsive": True}
        chart = dcc.Graph(id=f"{self.name}-chart", config=config)
        scrolls = {"tabIndex": 0, "role": "region"}
        body = [
            *([_when_needed(self.grid, "grid")] if self.grid is not None else []),
            _when_needed(chart, "chart", aria_label=f"{self.title} chart", **scrolls),
            box(None, "aside", id=f"{self.name}-aside", aria_label=f"{self.title} details", **scrolls),
        ]
        return html.Div(
            [
                box([box(views, "views", role="group", aria_label="Views"), *self.tools], "toolbar"),
                box(body, "body"),
                dcc.Store(id=f"{self.name}-ask"),
                dcc.Store(id=f"{self.name}-told"),
            ],
            id=f"panel-{self.name}",
            className="panel",
            role="tabpanel",
            disable_n_clicks=True,
            **attributes(aria_labelledby=f"tab-{self.name}"),
        )

    def render(self, ask: Any) -> tuple[Any, list[Any], dict[str, Any]]:
        told: dict[str, Any] = {"ask": ask.get("number") if isinstance(ask, dict) else None}
        try:
            shown = Shown(checked(About, ask), checked(Display, ask), told)
            view = self.views.get(shown.display.views.get(self.name, ""), next(iter(self.views.values())))
            figure, aside = _content(view, shown)
        except ChargeplanError as error:
            figure, aside = None, [html.P(str(error))]
            told["gone"] = isinstance(error, plans.PlanGoneError)
        told["chart"] = figure is not None and (figure.layout.meta or {})
        return no_update if figure is None else figure, list(aside), told

    def register(self, app: Dash) -> None:
        name = self.name
        outputs = Output(f"{name}-chart", "figure"), Output(f"{name}-aside", "children"), Output(f"{name}-told", "data")
        app.callback(*outputs, Input(f"{name}-ask", "data"), prevent_initial_call=True)(self.render)
        tell_scripts(app, f"told:{name}", Input(f"{name}-told", "data"))
        tell_scripts(app, f"clicked:{name}", Input(f"{name}-chart", "clickData"))


def _when_needed(component: Any, class_name: str, **more: Any) -> html.Div:
    """A box that the scripts put the component in on first use, since Plotly and the grid are slow to load."""
    holds = json.dumps(component.to_plotly_json())
    return box(None, class_name, id=f"{component.id}-box", data_holds=holds, **more)


def _content(view: View, shown: Shown) -> Content:
    if view.content is None:
        return Content()
    if view.needs_stations and not shown.plan.ids:
        return empty("This plan builds no station, as today's chargers are enough.")
    return view.content(shown)


def _for_scripts(view: View) -> dict[str, Any]:
    return {
        "asks": view.content is not None,
        "table": view.has_table or view.content is None,
        "followsOutage": view.follows_outage,
        "layer": view.layer,
        "edits": view.edits,
    }


def tell_scripts(app: Dash, event: str, source: Input) -> None:
    """Pass a change on to assets/js/state/bus.mjs."""
    app.clientside_callback(
        f"value => {{ window.chargeplanEmit?.('{event}', value) }}", source, prevent_initial_call=True
    )


def data_grid(name: str) -> dag.AgGrid:
    """Its columns and rows come from assets/js/ui/tables.mjs."""
    options: Any = {"rowHeight": 30, "headerHeight": 40, "animateRows": False, "stopEditingWhenCellsLoseFocus": True}
    options |= {"tooltipShowMode": "whenTruncated", "tooltipShowDelay": 300}
    return dag.AgGrid(id=f"{name}-grid", getRowId="params.data.id", dashGridOptions=options, style={"height": "100%"})
