"""Downloads from Overpass: one at a time across all processes, shared by all who want the area, and reused for any
area inside it.

The processes agree through records that expire, so one that dies holds nobody up for long:

    turn          the download that is under way, with its latest progress
    wanted/AREA   kept fresh by all who wait for that area
    ended/ID      how a download ended: the words of its error, or nothing
"""

import json
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import overpass
from core.inputs.osm.mapdata import MapData
from core.inputs.osm.queries import outlines
from core.runtime import errors
from core.runtime.errors import ChargeplanError, MapServiceError, StorageError
from core.runtime.progress import Progress, announce, listening
from core.runtime.storage import Cache, MemoryStore, RecordStore, digest

SILENCE_S = 10  # a download, or a wish for one, that is not renewed for this long is gone
_STARTING_S = 30  # allowed for a download's own process to start
_POLL_S = 0.1
_RENEW_S = 0.4
_ENDED_S = 60
_AREAS_KEPT = 200
_TURN = "overpass/turn"
_STARTING = Progress("Downloading roads from OpenStreetMap")
_BEHIND_ANOTHER = "Waiting for another area's download from OpenStreetMap"
_records_of_this_process = MemoryStore()


@dataclass(frozen=True)
class Order:
    """One attempt to download a shape, in degrees, into the cache entry `map/{area}`."""

    area: str
    shape: BaseGeometry
    service: overpass.MapService
    id: str


class _Turn(NamedTuple):
    id: str
    area: str
    headline: str
    detail: str
    lapses: float  # in seconds since 1970

    @classmethod
    def of(cls, order: Order, progress: Progress, for_s: float) -> bytes:
        return json.dumps(
            cls(order.id, order.area, progress.headline, progress.detail, lapses=time.time() + for_s)
        ).encode()

    @classmethod
    def read(cls, record: bytes | None) -> "_Turn | None":
        turn = cls(*json.loads(record)) if record else None
        return turn if turn and turn.lapses > time.time() else None


@dataclass(frozen=True)
class Downloads:
    """`detach` has an order carried out by a process that outlives this one. Without it, this one downloads."""

    cache: Cache
    records: RecordStore
    detach: Callable[[Order], None] | None = None

    def load(self, area: str, shape: BaseGeometry, service: overpass.MapService) -> MapData:
        """Map data that covers the shape, which is in degrees. `area` is the key to cache a new download under."""
        order = Order(area, shape, service, id=secrets.token_hex(12))
        try:
            return self._wait_for(order)
        except StorageError:
            if self.detach:
                raise
            # A command line with no folder to write to can still plan.
            return replace(self, records=_records_of_this_process)._wait_for(order)
        finally:
            announce(None)

    def _wait_for(self, order: Order) -> MapData:
        while (data := self._downloaded(order)) is None:
            if not self._take_turn(order):
                self._follow(order)
            elif (data := self._start(order)) is not None:
                break
            else:
                return self._collect(order)
        return data

    def _collect(self, order: Order) -> MapData:
        """What this order's detached process brings."""
        self._follow(order)
        if (data := self._downloaded(order)) is not None:
            return data
        if self.records.get(f"overpass/ended/{order.id}") is None:
            raise MapServiceError("The download from OpenStreetMap was interrupted on the server.")
        raise StorageError("The server's cache is too small to hold this area's map data.")

    def _follow(self, order: Order) -> None:
        """Pass on the progress of the download under way until it ends. If it was of this area, so is its error."""
        first = turn = _Turn.read(self.records.get(_TURN))
        while first and turn and turn.id == first.id:
            self._wish(order)
            announce(Progress(turn.headline if turn.area == order.area else _BEHIND_ANOTHER, turn.detail))
            time.sleep(_POLL_S)
            turn = _Turn.read(self.records.get(_TURN))
        followed = first.id if first and first.area == order.area else order.id
        if failure := self.records.get(f"overpass/ended/{followed}"):
            kind, words = json.loads(failure)
            raise getattr(errors, kind, ChargeplanError)(words)

    def _wish(self, order: Order) -> None:
        self.records.set(f"overpass/wanted/{order.area}", b"1", SILENCE_S)

    def _take_turn(self, order: Order) -> bool:
        mine = _Turn.of(order, _STARTING, _STARTING_S)
        return self.records.update(_TURN, lambda held: held if held and _Turn.read(held) else mine, _STARTING_S) == mine

    def _start(self, order: Order) -> MapData | None:
        """With the turn in hand. Gives the data unless another process is to fetch it."""
        try:
            if (data := self._downloaded(order)) is None:  # the last download may have ended a moment ago
                if not self.detach:
                    return self._fetch(order)
                self._wish(order)
                self.detach(order)
                return None
        except BaseException:
            self._end_turn(order)
            raise
        self._end_turn(order)
        return data

    def carry_out(self, order: Order) -> None:
        """The work of a detached process. Those who wait find the result in the cache, or the error in the records."""
        with suppress(ChargeplanError, overpass.AbandonedError):
            self._fetch(order)

    def _fetch(self, order: Order) -> MapData:
        def is_wanted() -> bool:
            return not self.detach or self.records.get(f"overpass/wanted/{order.area}") is not None

        with self._holding_turn(order):
            try:
                data = overpass.download(order.shape, order.service, records=self.records, is_wanted=is_wanted)
                self._keep(order, data)
            except ChargeplanError as error:
                self._record_end(order, json.dumps([type(error).__name__, str(error)]).encode())
                raise
            self._record_end(order, b"")
            return data

    def _record_end(self, order: Order, failure: bytes) -> None:
        with suppress(StorageError):
            self.records.set(f"overpass/ended/{order.id}", failure, _ENDED_S)

    @contextmanager
    def _holding_turn(self, order: Order) -> Iterator[None]:
        latest, over = _STARTING, threading.Event()

        def note(progress: Progress | None) -> None:
            nonlocal latest
            latest = progress or latest

        def renew() -> None:
            while not over.wait(_RENEW_S):
                self._rewrite_turn(order, _Turn.of(order, latest, SILENCE_S))

        renewing = threading.Thread(target=renew, daemon=True)
        renewing.start()
        try:
            with listening(note):
                yield
        finally:
            over.set()
            renewing.join()
            self._end_turn(order)

    def _end_turn(self, order: Order) -> None:
        self._rewrite_turn(order, b"")

    def _rewrite_turn(self, order: Order, record: bytes) -> None:
        def unless_taken(held: bytes | None) -> bytes:
            turn = _Turn.read(held)
            return held if held and turn and turn.id != order.id else record

        with suppress(StorageError):
            self.records.update(_TURN, unless_taken, _STARTING_S)

    def _keep(self, order: Order, data: MapData) -> None:
        """Only the holder of the turn writes the list of areas, so no entry is lost."""
        try:
            self.cache.set(f"map/{order.area}", data)
            areas = {order.area: shapely.union_all(outlines(order.shape))}
            earlier = [each for each in self._areas(order.service).items() if each[0] != order.area]
            self.cache.set(_areas_key(order.service), areas | dict(earlier[: _AREAS_KEPT - 1]))
        except StorageError:
            if self.detach:  # the cache is the only way to hand the data over
                raise

    def _areas(self, service: overpass.MapService) -> dict[str, BaseGeometry]:
        """The ground that each download covers, newest first."""
        return self.cache.get(_areas_key(service)) or {}

    def _downloaded(self, order: Order) -> MapData | None:
        with suppress(StorageError):
            around = [area for area, ground in self._areas(order.service).items() if ground.covers(order.shape)]
            for area in dict.fromkeys([order.area, *around]):
                if (data := self.cache.get(f"map/{area}")) is not None:
                    return data
        return None


def _areas_key(service: overpass.MapService) -> str:
    return f"downloaded/{digest(service.url)}"
