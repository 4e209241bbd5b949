"""Small pieces of layout. The scripts in assets/js give them life, going by their `data-` attributes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html

from core.scenario import ASSUMED, about, fields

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


def bounds(key: str) -> dict[str, float]:
    names = ("ge", "gt", "le")
    return {name: getattr(rule, name) for rule in FIELDS[key].metadata for name in names if hasattr(rule, name)}


def _control(key: str, kind: str, widget: Any, when: str | None, titled: bool = True) -> html.Div:
    """A setting's widget under its title, unit and source, with its meaning at hand."""
    field = FIELDS[key]
    unit, source = about(field, "unit"), about(field, "source")
    caption = [html.Span(f"{field.title}{f', {unit}' if unit else ''}", className="title")]
    if source == ASSUMED:
        caption.append(html.Span("assumed", className="tag"))
    hint = f"{field.description}{f' Default: {source}.' if source else ''}"
    content = [box(caption, "caption"), widget] if titled else [widget]
    return box(content, f"control {kind}", data_key=key, data_kind=kind, data_hint=hint, data_when=when)


def _id(key: str) -> dict[str, str]:
    return {"setting": key}


def slider(key: str, low: float, high: float, step: float, when: str | None = None) -> html.Div:
    """Its ends stretch to take a scenario's value that lies beyond them."""
    widget = dcc.Slider(low, high, step, value=FIELDS[key].default, marks=None, id=_id(key), updatemode="mouseup")
    return _control(key, "slider", widget, when)


def number(key: str, when: str | None = None, placeholder: str = "") -> html.Div:
    widget = dcc.Input(id=_id(key), type="text", inputMode="numeric", debounce=True, placeholder=placeholder)
    return _control(key, "number", widget, when)


def text(key: str) -> html.Div:
    return _control(key, "text", dcc.Input(id=_id(key), type="text", debounce=True), None)


def choice(key: str, labels: Mapping[Any, str], when: str | None = None, inline: bool = False) -> html.Div:
    options: Any = [{"label": label, "value": value} for value, label in labels.items()]
    return _control(key, "choice", dcc.RadioItems(options, id=_id(key), inline=inline), when)


def ticks(key: str, labels: Mapping[str, str]) -> html.Div:
    options: Any = [{"label": label, "value": value} for value, label in labels.items()]
    return _control(key, "ticks", dcc.Checklist(options, [], id=_id(key), inline=True), None)


def switch(key: str) -> html.Div:
    options: Any = [{"label": FIELDS[key].title, "value": "on"}]
    return _control(key, "switch", dcc.Checklist(options, [], id=_id(key)), None, titled=False)
