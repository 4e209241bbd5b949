"""What the page shows of a file before it is used."""

import json
from typing import Any

from core.inputs.files import KINDS, Reading

_SHOWN = 5


def preview(what: str, reading: Reading[Any]) -> dict[str, Any]:
    question, items = reading.question, []
    if reading.items and what not in ("curve", "area"):
        table = KINDS[what].table(reading.items[:_SHOWN]).head(_SHOWN).dropna(axis="columns", how="all")
        items = json.loads(table.to_json(orient="records"))
    return {
        **{name: getattr(reading, name) for name in ("headers", "sheets", "sample", "columns", "summary")},
        "question": question and {"about": question.about, "words": str(question), "choices": question.choices},
        "items": items,
        "counts": {name: len(getattr(reading, name)) for name in ("used", "outside", "unreadable")},
        "notes": reading.notes(),
    }
