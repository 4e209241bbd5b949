"""Place search through Nominatim, within its usage policy: identified, cached, and one request a second."""

import time
from contextlib import suppress
from typing import Any

import requests

from core.runtime.errors import ChargeplanError, MapServiceError
from core.runtime.storage import digest
from core.scenario.area import area_shape, checked_polygon
from dashboard.storage.backend import Backend

_BETWEEN_S = 1.1
_LONGEST_WAIT_S = 5


def search(text: str, backend: Backend) -> list[dict[str, Any]]:
    """Up to five places, each with a name, bounds and, if it could be planned, an outline."""
    query = " ".join(text.split())[:200]
    key = f"places/{digest(backend.settings.nominatim.url, query.casefold())}"
    return backend.workspace.cache.remember(key, lambda: _ask(query, backend))


def _wait_for_turn(backend: Backend) -> None:
    """All the server's processes draw their turns from one clock."""

    def next_turn(last: bytes | None) -> bytes:
        turn = max(float(last or 0) + _BETWEEN_S, time.time())
        if turn > time.time() + _LONGEST_WAIT_S:
            raise MapServiceError("Many people are searching at once. Try again in a moment.")
        return repr(turn).encode()

    time.sleep(max(0.0, float(backend.jobs.update("nominatim/turn", next_turn, 60)) - time.time()))


def _ask(query: str, backend: Backend) -> list[dict[str, Any]]:
    service = backend.settings.nominatim
    _wait_for_turn(backend)
    try:
        reply = requests.get(
            f"{service.url.rstrip('/')}/search",
            params={"q": query, "format": "json", "limit": "5", "polygon_geojson": "1", "polygon_threshold": "0.0003"},
            headers=service.headers,
            timeout=min(service.timeout_s, 15),
        )
        reply.raise_for_status()
        return [_place(found) for found in reply.json()[:5]]
    except (requests.RequestException, ValueError, LookupError, TypeError):
        advice = "Move the map by hand, or upload an extract under Files and examples."
        raise MapServiceError(f"The place search (Nominatim) did not answer. {advice}") from None


def _place(found: dict[str, Any]) -> dict[str, Any]:
    south, north, west, east = map(float, found["boundingbox"])
    place: dict[str, Any] = {"name": str(found["display_name"]), "bounds": [west, south, east, north], "outline": None}
    with suppress(ChargeplanError):
        area_shape(outline := checked_polygon(found.get("geojson")))
        place["outline"] = outline
    return place
