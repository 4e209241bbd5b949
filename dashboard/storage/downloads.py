"""Exports for the page. A job makes a large one and leaves it in the cache, in compressed parts."""

import secrets
import zlib
from collections.abc import Iterator

from core.exports.folder import Exports
from core.exports.names import EXTRA, USUAL
from core.runtime.errors import InputError
from dashboard.messages import ExportRequest
from dashboard.storage import analyses, plans
from dashboard.storage.backend import backend

NAMES = {*USUAL, *(EXTRA[key] for key in ("workbook", "geojson", "geopackage", "graphml", "report"))}
_PART_BYTES = 8_000_000


def checked_name(file: object) -> str:
    if not isinstance(file, str) or file not in NAMES:
        raise InputError("There is no such export.")
    return file


def exports(asked: ExportRequest) -> Exports:
    """Of the plan under its name, with its outage."""
    found, shown = plans.fetch(asked.plan), plans.state(asked.plan, asked.outage)
    return Exports(
        found.shown_as(asked.name, shown.off),
        shown,
        asked.style,
        phasing=lambda _: analyses.make("phasing", asked),
        tradeoff=lambda _: analyses.make("tradeoff", asked),
    )


def make(asked: ExportRequest, file: str) -> str:
    """The key to fetch it by."""
    cache, key, parts, pending = backend().workspace.cache, secrets.token_hex(12), 0, bytearray()
    for piece in exports(asked).pieces(file):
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
