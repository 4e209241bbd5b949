"""Roads and places from an Overpass server, through osmnx. A reply is used whole or not at all."""

import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import requests
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.elements import from_elements
from core.inputs.osm.mapdata import MapData
from core.runtime.errors import MapServiceError
from core.runtime.limits import check_limit

ATTEMPTS = 3
_LONGEST_PAUSE_S = 60
_osmnx_in_use = threading.Lock()  # its settings are global


@dataclass(frozen=True)
class MapService:
    """Where a map service is, and how to behave towards it."""

    url: str
    user_agent: str
    timeout_s: float = 90
    pause_s: float = 5  # before the second attempt; it doubles


class _BadReply(Exception):
    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


def download(shape: BaseGeometry, service: MapService) -> MapData:
    """All roads and places that touch the shape."""
    # osmnx's graph and feature builders raise on clipped ways and drop what they cannot assemble,
    # so only its query layer is used and the replies go through the builder that extracts use.
    from osmnx import _overpass

    road_filter = '["highway"~"^({})$"]'.format("|".join(osm_tags.HIGHWAYS))
    place_tags: dict[str, Any] = {}
    for key, value in osm_tags.PLACE_KINDS:
        place_tags.setdefault(key, []).append(value)
    hull = shape.convex_hull
    queries = (
        partial(_overpass._download_overpass_network, hull, "drive", road_filter),
        partial(_overpass._download_overpass_features, hull, place_tags),
    )
    with _osmnx_pointed_at(service):
        replies = [reply for query in queries for reply in _with_retries(query, service)]
    try:
        return from_elements(element for reply in replies for element in reply["elements"])
    except (KeyError, TypeError, AttributeError, OverflowError):
        raise MapServiceError("The map service (Overpass) sent data that is not OpenStreetMap's.") from None


@contextmanager
def _osmnx_pointed_at(service: MapService) -> Iterator[None]:
    from osmnx import settings

    ours = {
        "overpass_url": service.url.rstrip("/").removesuffix("/interpreter"),
        "overpass_rate_limit": False,  # an unreadable /status would cost a minute; 429 is honoured instead
        "use_cache": False,  # ours is bounded, expires and is written atomically
        "doh_url_template": None,
        "http_user_agent": service.user_agent,
        "http_referer": service.user_agent,
        "requests_timeout": max(1, round(service.timeout_s)),
        "requests_kwargs": {"hooks": {"response": _check_reply}, "stream": True},
    }
    with _osmnx_in_use:
        theirs, getaddrinfo = {name: getattr(settings, name) for name in ours}, socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = getaddrinfo  # osmnx replaces it for the whole process


def _check_reply(response: requests.Response, **_: Any) -> None:
    """Raise before osmnx can retry for ever or accept half a map."""
    if response.is_redirect:
        return
    if not response.ok:
        wait = response.headers.get("Retry-After", "")
        cause = {429: "is too busy", 504: "timed out"}.get(response.status_code, "reported an error")
        raise _BadReply(f"{cause} (HTTP {response.status_code})", float(wait) if wait.isdecimal() else 0)
    body = bytearray()
    for chunk in response.iter_content(1 << 20):
        body += chunk
        check_limit("upload_mb", len(body) / 1e6)
    response._content = bytes(body)
    try:
        reply = response.json()
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise _BadReply("sent something that is not map data" if body else "sent an empty reply")
    if "remark" in reply:
        raise _BadReply("gave up part of the way through, so its reply is incomplete")


def _with_retries(query: Callable[[], Iterable[dict[str, Any]]], service: MapService) -> list[dict[str, Any]]:
    for attempt in range(ATTEMPTS):
        try:
            return list(query())
        except _BadReply as error:
            failure = error
        except requests.Timeout:
            failure = _BadReply("did not answer in time")
        except requests.RequestException:
            failure = _BadReply("could not be reached")
        if attempt + 1 < ATTEMPTS:
            time.sleep(min(max(service.pause_s * 2**attempt, failure.retry_after_s), _LONGEST_PAUSE_S))
    raise MapServiceError(
        f"The map service (Overpass) {failure}, after {ATTEMPTS} tries. "
        "Try again in a few minutes, or load an OpenStreetMap extract of the area."
    )
