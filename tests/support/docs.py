"""The tables in the docs that are made from the code. `python -m tests.support.docs` rewrites them."""

import json
import re
from typing import Literal, get_args, get_origin

from core.runtime.limits import LIMITS
from core.scenario.base import about
from core.scenario.model import fields
from tests.support.data import ROOT


def _settings():
    yield "| key | default | allowed | meaning | source of the default |\n|---|---|---|---|---|"
    for key, field in fields():
        bounds = {
            name: getattr(rule, name) for rule in field.metadata for name in ("ge", "gt", "le") if hasattr(rule, name)
        }
        allowed = ", ".join(map(str, get_args(field.annotation))) if get_origin(field.annotation) is Literal else ""
        if bounds:
            allowed = f"{bounds.get('ge', 'over 0')} to {bounds['le']:,g}"
        source = about(field, "source").replace("assumed", "*assumed*")
        default = f"`{json.dumps(field.default)}` {about(field, 'unit')}".strip()
        yield f"| `{key}` | {default} | {allowed} | {field.title}. {field.description} | {source} |"


def _limits():
    yield "| name | limit |\n|---|---|"
    yield from (f"| `{name}` | {most:,} {counted} |" for name, (most, counted, _) in LIMITS.items())


def up_to_date():
    """Each page with such a table, as it should be."""
    for page, marker, rows in (("settings.md", "settings", _settings), ("files.md", "limits", _limits)):
        path, table = ROOT / "docs" / page, "\n".join([f"<!-- {marker} -->", *rows(), ""])
        before, after = re.split(rf"<!-- {marker} -->\n(?:\|.*\n)*", path.read_text("utf-8"))
        yield path, before + table + after


if __name__ == "__main__":
    for path, text in up_to_date():
        path.write_text(text, "utf-8")
