"""Small pieces of layout. The scripts in assets/js give them life, going by their `data-` attributes."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args, get_origin

from dash import html

from core.results.choices import labels_of
from core.scenario.base import ASSUMED, about
from core.scenario.model import fields
from core.siting.goals import GOALS

FIELDS = dict(fields())


def attributes(**values: Any) -> dict[str, Any]:
    """`data_tab="x"` becomes `data-tab="x"`; None is left out."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def box(children: Any = None, class_name: str = "", **more: Any) -> html.Div:
    """A div whose clicks Dash does not count."""
    return html.Div(children, className=class_name, disable_n_clicks=True, **attributes(**more))


def button(label: Any, action: str, value: Any = None, class_name: str = "", **more: Any) -> html.Button:
    """Runs the script's action of this name with this value."""
    extra = attributes(data_do=action, data_value=json.dumps(value), **more)
    return html.Button(label, className=class_name, type="button", disable_n_clicks=True, **extra)


def icon_button(icon: str, label: str, action: str, value: Any = None, **more: Any) -> html.Button:
    """With one of the icons in assets/icons.css in place of its words."""
    return button(None, action, value, f"icon icon-{icon}", aria_label=label, title=label, **more)


def folded(title: Any, *children: Any, class_name: str = "more", open: bool = False) -> html.Details:
    """A section that opens at a click on its title."""
    content = [html.Summary(title, disable_n_clicks=True), *children]
    return html.Details(content, className=class_name, open=open, disable_n_clicks=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], **more: Any) -> html.Table:
    """A plain table. A cell is text or a component."""
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in header]))
    return html.Table([head, html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])], **more)


def _condition(key: str) -> dict[str, Any] | None:
    """A setting that some goals call their own shows only with those."""
    owners = [name for name, goal in GOALS.items() if key in goal.own_settings]
    return {"key": "siting.goal", "values": owners} if owners else None


def control(key: str, kind: str, **details: Any) -> html.Div:
    """A setting, described for assets/js/ui/controls.mjs.

    The script fills it with the browser's own inputs: Dash's nest checkboxes in list options, which screen
    readers cannot use, and give their sliders no name.
    """
    field = FIELDS[key]
    source, rules = about(field, "source"), ("ge", "gt", "le", "max_length")
    described = {
        "kind": kind,
        "title": field.title,
        "unit": about(field, "unit"),
        "assumed": source == ASSUMED,
        "whole": "int" in str(field.annotation),
        "when": _condition(key),
        **{name: getattr(rule, name) for rule in field.metadata for name in rules if hasattr(rule, name)},
        **details,
    }
    hint = f"{field.description}{f' Default: {source}.' if source else ''}"
    return box(None, f"control {kind}", data_key=key, data_hint=hint, data_control=json.dumps(described))


def slider(
    key: str, *, low: float, high: float, step: float, high_from_plan: str | None = None, **details: Any
) -> html.Div:
    """The box beside it takes any value that the setting allows, and the ends then stretch.

    `high_from_plan` names a field of the plan's payload that brings the upper end down, once there is a plan.
    """
    return control(key, "slider", min=low, max=high, step=step, maxFromPlan=high_from_plan, **details)


def number(key: str, *, placeholder: str = "") -> html.Div:
    """A box for a number. The placeholder says what an empty one means."""
    return control(key, "number", placeholder=placeholder)


def choice(key: str, *, kind: str = "choice", **details: Any) -> html.Div:
    """One of the setting's values, in a row or as a "list"; or, as "ticks", any of them."""
    values = get_args(FIELDS[key].annotation)
    labels = labels_of(key) or {value: str(value).replace("_", " ").capitalize() for value in values}
    return control(key, kind, options=list(labels.items()), **details)


def plain_control(key: str) -> html.Div:
    """The control that the setting's type calls for."""
    annotation = FIELDS[key].annotation
    if get_origin(annotation) is Literal:
        return choice(key)
    return control(key, "switch") if annotation is bool else number(key)
