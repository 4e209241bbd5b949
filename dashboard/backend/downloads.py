"""Exports for the page. A job makes a large one and leaves it in the cache, in compressed parts."""

import copy
import secrets
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from core.exports.folder import Exports
from core.exports.names import EXTRA, USUAL
from core.runtime.errors import InputError
from dashboard.backend import plans, studies
from dashboard.backend.messages import ExportRequest
from dashboard.backend.settings import backend

NAMES = {*USUAL, EXTRA["workbook"], EXTRA["geojson"], EXTRA["report"]}
_PART_BYTES = 8_000_000


def checked_name(file: object) -> str:
    if not isinstance(file, str) or file not in NAMES:
        raise InputError("There is no such export.")
    return file


def exports(asked: ExportRequest, progress: Callable[[float], None] = lambda done: None) -> Exports:
    """Of the plan under its name, with its outage."""
    found, shown = plans.fetch(asked.plan), plans.state(asked.plan, asked.outage)
    scenario = found.scenario.model_copy(update={"name": asked.name, "outage": shown.off})
    named = copy.copy(found)  # with all that it has worked out
    vars(named)["study"] = replace(found.study, scenario=scenario)
    return Exports(
        named,
        shown,
        asked.style,
        phasing=lambda _: studies.make("phasing", asked),
        tradeoff=lambda _: studies.make("tradeoff", asked, progress),
        progress=progress,
    )


def make(asked: ExportRequest, file: str, progress: Callable[[float], None]) -> str:
    """The key to fetch it by."""
    cache, key, parts, pending = backend().workspace.cache, secrets.token_hex(12), 0, bytearray()
    for piece in exports(asked, progress).pieces(file):
        pending += piece
        while len(pending) > _PART_BYTES:
            cache.set(f"download/{key}/{parts}", zlib.compress(pending[:_PART_BYTES], 1))
            del pending[:_PART_BYTES]
            parts += 1
    cache.set(f"download/{key}/{parts}", zlib.compress(pending, 1))
    cache.set(f"download/{key}", parts + 1)
    return key


def pieces(key: str) -> Iterator[bytes]:
    """All the parts are fetched first, so that a file is never sent cut short."""
    cache = backend().workspace.cache
    parts = [cache.get(f"download/{key}/{part}") for part in range(cache.get(f"download/{key}") or 0)]
    if not parts or None in parts:
        raise InputError("This export is no longer in the server's cache. Export it again.")
    return map(zlib.decompress, parts)
