"""JSON from strangers: any Unicode encoding, bounded nesting, and errors in words."""

import json
import re
from typing import Any

import numpy as np

from core.runtime.errors import InputError
from core.runtime.limits import check_limit

_STRINGS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


def check_nesting(text: str) -> None:
    marks = np.frombuffer(_STRINGS.sub("", text).encode("ascii", "ignore"), np.uint8) | 0x20  # [ becomes {
    brackets = marks[(marks == ord("{")) | (marks == ord("}"))]
    check_limit("nesting", np.cumsum(np.where(brackets == ord("{"), 1, -1), dtype=np.int32).max(initial=0))


def parse_json(data: bytes | str, what: str) -> Any:
    """`what` names the input in messages."""
    try:
        text = data if isinstance(data, str) else data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        raise InputError(f"{what} is not Unicode text. Save it as UTF-8.") from None
    check_nesting(text)

    def no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            repeated = next(key for key, value in pairs if result.pop(key, pairs) is pairs)
            raise InputError(f"{what} gives {repeated[:60]!r} twice in one place. Keep one.")
        return result

    try:
        return json.loads(text.lstrip("\ufeff"), object_pairs_hook=no_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{what} is not valid JSON: {error.msg.lower()} on line {error.lineno}.") from None
    except ValueError:
        raise InputError(f"{what} holds a number that is far too long.") from None
