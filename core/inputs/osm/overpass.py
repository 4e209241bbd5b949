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
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.elements import from_elements
from core.inputs.osm.mapdata import MapData
from core.inputs.osm.queries import outlines, quarters, queries
from core.runtime.errors import LimitError, MapServiceError
from core.runtime.limits import limit
from core.runtime.progress import Progress, announce
from core.runtime.storage import MemoryStore, RecordStore, digest

ATTEMPTS = 3  # on each server
BUSY_PAUSES = 6  # the public server's operators ask for 30 s between tries, which is six default pauses
_LONGEST_PAUSE_S = 60
_MOST_TIMEOUTS = 10  # a reply that still trickles in after this many times the timeout is given up
_OVERRUN = 1.1  # Overpass notices a little late that a query has had its time
MOST_SPLITS = 3  # times that an outline is cut in four when its query is too heavy for the server
_TICK_S = 0.25
_REFUSED_STATUSES = (403, 406)
_TOO_HEAVY = re.compile(r"query timed out|out of memory", re.IGNORECASE)
_BUSY_STATUSES = {429: "is too busy", 503: "is too busy", 504: "timed out"}
# Overpass gives some refusals with status 200, as an HTML page or as a remark.
_BUSY_PAGES = {
    b"duplicate_query": "is still working on the same request",
    b"rate_limited": "is too busy",
    b"too busy": "is too busy",
}
_TRY_LATER = "Try again in a few minutes, or load an OpenStreetMap extract of the area."
_IF_REFUSED = (
    "Trying again will not help. Load an OpenStreetMap extract of the area, or ask whoever runs Chargeplan to set "
    "CHARGEPLAN_CONTACT, or to name another server in CHARGEPLAN_OVERPASS_URL."
)

Element = dict[str, Any]


@dataclass(frozen=True)
class MapService:
    """Where a map service is, and how to behave towards it. Overpass may have several addresses, between commas."""

    url: str
    user_agent: str
    timeout_s: float = 90
    pause_s: float = 5  # before the second attempt; it doubles
    queue_s: float = 30  # for which Overpass may hold a query back before its own time starts

    @property
    def addresses(self) -> list[str]:
        """Return the addresses in the order in which they are tried."""
        return [address.rstrip("/") for address in re.split(r"[\s,;]+(?=https?://)", self.url.strip(" ,;"))]

    @property
    def headers(self) -> dict[str, str]:
        """Return the headers that say who is asking. A header holds only ASCII, so the rest is percent-encoded."""
        agent = quote(" ".join(self.user_agent.split()), safe=string.punctuation + " ", errors="replace")
        return {"User-Agent": agent, "Referer": agent}


class AbandonedError(Exception):
    """Nobody waits for the download any more."""


class _BadReply(Exception):
    def __init__(self, cause: str, *, busy: bool = False, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.busy, self.retry_after_s = busy, retry_after_s


class _Refused(_BadReply):
    """The server does not serve this installation, so asking again is no use."""


class _TooHeavy(Exception):
    """The query ran out of the time or the memory that the server allows it."""


def download(
    shape: BaseGeometry,
    service: MapService,
    *,
    records: RecordStore | None = None,
    is_wanted: Callable[[], bool] = lambda: True,
) -> MapData:
    """Return all roads and places that touch the shape, which is in degrees, and announce the progress.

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
    refusing: set[str] = field(default_factory=set)

    def elements(self, shape: BaseGeometry) -> Iterator[Element]:
        pieces = outlines(shape)
        for number, outline in enumerate(pieces, 1):
            if number > 1 and not self.is_wanted():
                raise AbandonedError
            part = f", part {number} of {len(pieces)}" if len(pieces) > 1 else ""
            for what in queries(outline, self.service.timeout_s):
                yield from self._within(outline, what, f"Downloading {what} from OpenStreetMap{part}")

    def _within(self, outline: shapely.Polygon, what: str, headline: str, splits: int = 0) -> Iterator[Element]:
        """Yield the roads or the sites in an outline, by quarters if it is too much for the server at once."""
        try:
            yield from self._answer(queries(outline, self.service.timeout_s)[what], headline)
        except _TooHeavy:
            if splits == MOST_SPLITS:
                raise MapServiceError(
                    "The map service (Overpass) ran out of time or memory, even on a small piece of the area, so its "
                    f"reply is incomplete. {_TRY_LATER}"
                ) from None
            pieces = quarters(outline)
            self._pause(time.time() + self.service.pause_s, "The area is too much at once. Waiting to ask in pieces")
            for number, piece in enumerate(pieces, 1):
                if not self.is_wanted():
                    raise AbandonedError from None
                yield from self._within(piece, what, f"{headline}, piece {number} of {len(pieces)}", splits + 1)

    def _answer(self, query: str, headline: str) -> list[Element]:
        """Ask the server that is free soonest or, of those that are free now, the one that has failed least."""
        tries = {address: 0 for address in self.service.addresses if address not in self.refusing}
        not_before = {address: float(self.records.get(_busy_key(address)) or 0) for address in tries}
        cause = "is busy"
        while left := [address for address, made in tries.items() if made < ATTEMPTS]:
            now = time.time()
            address = min(left, key=lambda each: (max(not_before[each], now), self.failures.get(each, 0)))
            self._pause(not_before[address], f"The map service {cause}. Waiting to ask again")
            try:
                return _ask(address, query, self.service, headline)
            except _Refused as refusal:
                self.refusing.add(address)
                del tries[address]
                if not tries:
                    raise MapServiceError(f"The map service (Overpass) {refusal}. {_IF_REFUSED}") from None
                continue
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
        raise MapServiceError(f"The map service (Overpass) {cause}, after {ATTEMPTS} tries{on_each}. {_TRY_LATER}")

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
    url = f"{address.removesuffix('/interpreter')}/interpreter"
    silence_s = service.queue_s + _OVERRUN * service.timeout_s
    try:
        with requests.post(
            url, data={"data": query}, headers=service.headers, timeout=(service.timeout_s, silence_s), stream=True
        ) as response:
            _check_status(response)
            return _elements(
                _body(response, headline, silence_s, most_s=silence_s + _MOST_TIMEOUTS * service.timeout_s)
            )
    except requests.ReadTimeout:  # the query keeps its slot on the server
        raise _BadReply("did not answer in time", busy=True) from None
    except requests.RequestException:
        raise _BadReply("could not be reached") from None


def _body(response: requests.Response, headline: str, silence_s: float, *, most_s: float) -> bytearray:
    body, started = bytearray(), time.monotonic()
    last_heard = started
    try:
        for chunk in response.iter_content(1 << 16):
            body += chunk
            last_heard = time.monotonic()
            if len(body) > 1e6 * limit("upload_mb"):
                raise LimitError(
                    f"The area has more map data than can be downloaded at once, which is {limit('upload_mb'):,} MB. "
                    "Draw a smaller area, or load an OpenStreetMap extract of it."
                )
            if last_heard - started > most_s:
                raise _BadReply("sent its reply too slowly", busy=True)
            announce(Progress(headline, f"{len(body) / 1e6:.1f} MB"))
    except requests.RequestException:
        if time.monotonic() - last_heard > 0.9 * silence_s:  # the socket keeps its own, coarser time
            raise _BadReply("began its reply and then stalled", busy=True) from None
        raise _BadReply("broke off its reply") from None
    return body


def _check_status(response: requests.Response) -> None:
    if response.status_code in _REFUSED_STATUSES:
        raise _Refused(f"refuses requests from this installation (HTTP {response.status_code})")
    if not response.ok:
        status, wait = response.status_code, response.headers.get("Retry-After", "")
        raise _BadReply(
            f"{_BUSY_STATUSES.get(status, 'reported an error')} (HTTP {status})",
            busy=status in _BUSY_STATUSES,
            retry_after_s=float(wait) if wait.isdecimal() else 0,
        )


def _check_not_busy(words: bytes | bytearray) -> None:
    if cause := next((cause for sign, cause in _BUSY_PAGES.items() if sign in words), None):
        raise _BadReply(cause, busy=True)


def _elements(body: bytearray) -> list[Element]:
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        _check_not_busy(body)
        raise _BadReply("sent something that is not map data" if body else "sent an empty reply")
    remark = str(reply.get("remark", ""))
    if _TOO_HEAVY.search(remark):
        raise _TooHeavy
    if remark and not (remark.startswith("runtime remark") and "error" not in remark):
        _check_not_busy(remark.encode(errors="replace"))
        raise _BadReply("gave up part of the way through, so its reply is incomplete")
    return reply["elements"]
