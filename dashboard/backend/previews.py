"""What the page shows of a file before it is used."""

from typing import Any

from core.inputs.files import Reading


def preview(reading: Reading[Any]) -> dict[str, Any]:
    question = reading.question and {"about": reading.question.about, "words": str(reading.question)}
    items = [item.model_dump(exclude_none=True) for item in reading.items[:5] if hasattr(item, "model_dump")]
    return {
        **{name: getattr(reading, name) for name in ("headers", "sheets", "sample", "columns")},
        "question": question,
        "items": items,
        "counts": {name: len(getattr(reading, name)) for name in ("used", "outside", "unreadable")},
        "notes": reading.notes(),
    }
