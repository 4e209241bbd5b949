"""Roads and places from Overpass servers, at the pace that their operators ask. A reply is used whole or not at all."""

import json
import math
import re
import string
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import requests
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.elements import from_elements
from core.inputs.osm.mapdata import MapData
from core.inputs.osm.queries import outlines, queries
from core.runtime.errors import MapServiceError
from core.runtime.limits import check_limit
from core.runtime.progress import Progress, announce
from core.runtime.storage import MemoryStore, RecordStore, digest

ATTEMPTS = 3  # on each server
BUSY_PAUSES = 6  # the public server's operators ask for 30 s between tries, which is six default pauses
_LONGEST_PAUSE_S = 60
_MOST_TIMEOUTS = 10  # a reply that still trickles in after this many times the timeout is given up
_TICK_S = 0.25
_BUSY_STATUSES = {429: "is too busy", 503: "is too busy", 504: "timed out"}
# Overpass gives some refusals as an HTML page with status 200.
_BUSY_PAGES = {
    b"duplicate_query": "is still working on the same request",
    b"rate_limited": "is too busy",
    b"too busy": "is too busy",
}

Element = dict[str, Any]


@dataclass(frozen=True)
class MapService:
    """Where a map service is, and how to behave towards it. Overpass may have several addresses, between commas."""

    url: str
    user_agent: str
    timeout_s: float = 90
    pause_s: float = 5  # before the second attempt; it doubles

    @property
    def addresses(self) -> list[str]:
        """In the order in which they are tried."""
        return [address.rstrip("/") for address in re.split(r"[\s,;]+(?=https?://)", self.url.strip(" ,;"))]

    @property
    def headers(self) -> dict[str, str]:
        """Who is asking. A header holds only ASCII, so other letters are percent-encoded."""
        agent = quote(" ".join(self.user_agent.split()), safe=string.punctuation + " ", errors="replace")
        return {"User-Agent": agent, "Referer": agent}


class AbandonedError(Exception):
    """Nobody waits for the download any more."""


class _BadReply(Exception):
    def __init__(self, cause: str, *, busy: bool = False, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.busy, self.retry_after_s = busy, retry_after_s


def download(
    shape: BaseGeometry,
    service: MapService,
    *,
    records: RecordStore | None = None,
    is_wanted: Callable[[], bool] = lambda: True,
) -> MapData:
    """All roads and places that touch the shape, which is in degrees. Progress goes to `core.runtime.progress`.

    `records` remember for later downloads which servers are busy. `is_wanted` is asked during pauses and between the
    pieces of a large area, and raises `AbandonedError` by saying no.
    """
    servers = _Servers(service, records or MemoryStore(), is_wanted)
    try:
        return from_elements(servers.elements(shape))
    except (KeyError, TypeError, AttributeError, OverflowError):
        raise MapServiceError("The map service (Overpass) sent data that is not OpenStreetMap's.") from None


@dataclass
class _Servers:
    service: MapService
    records: RecordStore
    is_wanted: Callable[[], bool]
    failures: dict[str, int] = field(default_factory=dict)  # by address, in this download

    def elements(self, shape: BaseGeometry) -> Iterator[Element]:
        pieces = outlines(shape)
        for number, outline in enumerate(pieces, 1):
            if number > 1 and not self.is_wanted():
                raise AbandonedError
            part = f", part {number} of {len(pieces)}" if len(pieces) > 1 else ""
            for what, query in queries(outline, self.service.timeout_s).items():
                yield from self._answer(query, f"Downloading {what} from OpenStreetMap{part}")

    def _answer(self, query: str, headline: str) -> list[Element]:
        """From the server that is free soonest; of those that are free now, the one that has failed least."""
        tries = dict.fromkeys(self.service.addresses, 0)
        not_before = {address: float(self.records.get(_busy_key(address)) or 0) for address in tries}
        cause = "is busy"
        while left := [address for address, made in tries.items() if made < ATTEMPTS]:
            now = time.time()
            address = min(left, key=lambda each: (max(not_before[each], now), self.failures.get(each, 0)))
            self._pause(not_before[address], f"The map service {cause}. Waiting to ask again")
            try:
                return _ask(address, query, self.service, headline)
            except _BadReply as failure:
                cause = str(failure)
                pauses = max(2 ** tries[address], BUSY_PAUSES if failure.busy else 1)
                pause_s = min(max(pauses * self.service.pause_s, failure.retry_after_s), _LONGEST_PAUSE_S)
                not_before[address] = time.time() + pause_s
                if failure.busy:
                    self.records.set(_busy_key(address), repr(not_before[address]).encode(), _LONGEST_PAUSE_S)
            tries[address] += 1
            self.failures[address] = self.failures.get(address, 0) + 1
        on_each = f" on each of {len(tries)} servers" if len(tries) > 1 else ""
        raise MapServiceError(
            f"The map service (Overpass) {cause}, after {ATTEMPTS} tries{on_each}. "
            "Try again in a few minutes, or load an OpenStreetMap extract of the area."
        )

    def _pause(self, until: float, headline: str) -> None:
        while (left_s := until - time.time()) > 0:
            if not self.is_wanted():
                raise AbandonedError
            announce(Progress(headline, f"{math.ceil(left_s)} s left"))
            time.sleep(min(left_s, _TICK_S))


def _busy_key(address: str) -> str:
    return f"overpass/busy/{digest(address)}"


def _ask(address: str, query: str, service: MapService, headline: str) -> list[Element]:
    announce(Progress(headline))
    url, body = f"{address.removesuffix('/interpreter')}/interpreter", bytearray()
    deadline = time.monotonic() + _MOST_TIMEOUTS * service.timeout_s
    try:
        with requests.post(
            url, data={"data": query}, headers=service.headers, timeout=service.timeout_s, stream=True
        ) as response:
            _check_status(response)
            for chunk in response.iter_content(1 << 16):
                body += chunk
                check_limit("upload_mb", len(body) / 1e6)
                announce(Progress(headline, f"{len(body) / 1e6:.1f} MB"))
                if time.monotonic() > deadline:
                    raise requests.ReadTimeout
    except requests.ReadTimeout:  # the query keeps its slot on the server
        raise _BadReply("did not answer in time", busy=True) from None
    except requests.RequestException:
        raise _BadReply("broke off its reply" if body else "could not be reached") from None
    return _elements(body)


def _check_status(response: requests.Response) -> None:
    if not response.ok:
        status, wait = response.status_code, response.headers.get("Retry-After", "")
        raise _BadReply(
            f"{_BUSY_STATUSES.get(status, 'reported an error')} (HTTP {status})",
            busy=status in _BUSY_STATUSES,
            retry_after_s=float(wait) if wait.isdecimal() else 0,
        )


def _elements(body: bytearray) -> list[Element]:
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        if cause := next((cause for sign, cause in _BUSY_PAGES.items() if sign in body), None):
            raise _BadReply(cause, busy=True)
        raise _BadReply("sent something that is not map data" if body else "sent an empty reply")
    if "remark" in reply:
        raise _BadReply("gave up part of the way through, so its reply is incomplete")
    return reply["elements"]
