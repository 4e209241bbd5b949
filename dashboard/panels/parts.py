"""Small pieces of layout. The scripts in assets/js give them life, going by their `data-` attributes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import html

from core.scenario.base import ASSUMED, about
from core.scenario.model import fields

FIELDS = dict(fields())


def attributes(**values: Any) -> dict[str, Any]:
    """`data_tab="x"` becomes `data-tab="x"`; None is left out."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def box(children: Any = None, class_name: str = "", **more: Any) -> html.Div:
    return html.Div(children, className=class_name, disable_n_clicks=True, **attributes(**more))


def button(label: Any, action: str, value: Any = None, class_name: str = "", **more: Any) -> html.Button:
    """Runs the script's action of this name with this value."""
    extra = attributes(data_do=action, data_value=json.dumps(value), **more)
    return html.Button(label, className=class_name, type="button", disable_n_clicks=True, **extra)


def folded(title: str, *children: Any, class_name: str = "more", open: bool = False) -> html.Details:
    content = [html.Summary(title, disable_n_clicks=True), *children]
    return html.Details(content, className=class_name, open=open, disable_n_clicks=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], **more: Any) -> html.Table:
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in header]))
    return html.Table([head, html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])], **more)


def control(key: str, kind: str, when: str | None = None, **details: Any) -> html.Div:
    """A setting, described for assets/js/ui/controls.mjs. `when` is "key=value", if it applies only then.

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
        "when": when,
        **{name: getattr(rule, name) for rule in field.metadata for name in rules if hasattr(rule, name)},
        **details,
    }
    hint = f"{field.description}{f' Default: {source}.' if source else ''}"
    return box(None, f"control {kind}", data_key=key, data_hint=hint, data_control=json.dumps(described))


def slider(key: str, low: float, high: float, step: float, when: str | None = None) -> html.Div:
    """The box beside it takes any value that the setting allows, and the ends then stretch."""
    return control(key, "slider", when, min=low, max=high, step=step)


def number(key: str, when: str | None = None, placeholder: str = "") -> html.Div:
    return control(key, "number", when, placeholder=placeholder)


def choice(key: str, labels: Mapping[Any, str], when: str | None = None, kind: str = "choice") -> html.Div:
    return control(key, kind, when, options=list(labels.items()))
