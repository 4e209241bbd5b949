"""Bytes by key in Redis, for servers with no disk in common."""

import logging
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from core.runtime.errors import StorageError
from dashboard.storage.redis_link import in_words

log = logging.getLogger(__name__)
_FULLEST = 0.75  # of Redis's memory; the rest is for job records, Celery's queue and connections
_LARGEST = 0.35  # of Redis's memory, for one value, which is there twice while it arrives
_PLAIN, _PACKED = b"=", b"z"  # the first byte of a cache entry


class RedisStore:
    """Keys under a name of their own. Stores share one `client`, as small hosted plans allow few connections."""

    def __init__(self, client: Any, name: str) -> None:
        self._client, self.prefix = client, f"chargeplan:{name}:"

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """The client. Its failures are raised as `StorageError`."""
        from redis import RedisError

        try:
            yield self._client
        except RedisError as error:
            log.warning("Redis: %r", error)
            raise StorageError(in_words(error)) from error

    def facts(self, section: str) -> dict[str, Any]:
        """A section of Redis's INFO, or nothing where the host hides it."""
        from redis import ResponseError

        with self.opened() as client:
            try:
                return client.info(section)
            except ResponseError:
                return {}

    def lasts(self) -> bool:
        """Whether keys with no expiry survive both a restart and a shortage of memory."""
        evicts_any_key = self.facts("memory").get("maxmemory_policy", "").startswith("allkeys")
        return bool(self.facts("persistence").get("aof_enabled")) and not evicts_any_key

    def get(self, key: str) -> bytes | None:
        with self.opened() as client:
            return client.get(self.prefix + key)

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        with self.opened() as client:
            client.set(self.prefix + key, value, px=expire_s and round(1000 * expire_s))

    def setdefault(self, key: str, value: bytes) -> bytes:
        """Store the value for good unless the key has one, and give whichever it then has."""
        if (kept := self.get(key)) is not None:
            return kept
        with self.opened() as client:
            return client.pipeline().set(self.prefix + key, value, nx=True).get(self.prefix + key).execute()[-1]

    def delete(self, key: str) -> None:
        with self.opened() as client:
            client.delete(self.prefix + key)

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        """Read, change and write, starting again if another process wrote in between."""

        def attempt(pipe: Any) -> bytes:
            value = change(pipe.get(self.prefix + key))
            pipe.multi()
            pipe.set(self.prefix + key, value, px=round(1000 * expire_s))
            return value

        with self.opened() as client:
            return client.transaction(attempt, self.prefix + key, value_from_callable=True)


class RedisCache(RedisStore):
    """Stays within `size_mb`, and within what Redis has to spare, by dropping the entries that were used longest ago.

    In a Redis that is smaller than `size_mb`, entries are compressed. Other stores' keys are never touched.
    """

    def __init__(self, client: Any, name: str, size_mb: float) -> None:
        super().__init__(client, name)
        self.size_mb, self._ages, self._sizes = size_mb, self.prefix + "#ages", self.prefix + "#sizes"

    def get(self, key: str) -> bytes | None:
        if (entry := super().get(key)) is None:
            return None
        with self.opened() as client:
            client.pipeline(transaction=False).zadd(self._ages, {key: time.time()}, xx=True).execute(
                raise_on_error=False  # a full Redis can still be read
            )
        try:
            return zlib.decompress(memoryview(entry)[1:]) if entry.startswith(_PACKED) else entry[1:]
        except zlib.error:
            return None

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        is_small = 0 < self.facts("memory").get("maxmemory", 0) < self.size_mb * 1e6
        entry = _PACKED + zlib.compress(value, 1) if is_small else _PLAIN + value
        self.make_room(len(entry))
        with self.opened() as client:
            noted = client.pipeline().zadd(self._ages, {key: time.time()}).hset(self._sizes, key, len(entry))
            total = sum(map(int, noted.hvals(self._sizes).execute()[-1]))
            while total > self.size_mb * 1e6 and (freed := self._drop_oldest(spare=key)) is not None:
                total -= freed
        super().set(key, entry, expire_s)

    def make_room(self, size: int) -> None:
        """Drop entries until Redis can take this many more bytes, or raise `StorageError`."""
        while most := (memory := self.facts("memory")).get("maxmemory", 0):
            if size <= _LARGEST * most and memory["used_memory"] + size <= _FULLEST * most:
                return
            if size > _LARGEST * most or self._drop_oldest() is None:
                raise StorageError(
                    f"The server's Redis, of {most / 1e6:,.0f} MB, has no room for another {size / 1e6:,.1f} MB. "
                    "Plan a smaller area, or give the server a larger Redis."
                )

    def _drop_oldest(self, spare: str | None = None) -> int | None:
        """The bytes freed, or None if there is nothing to drop."""
        with self.opened() as client:
            oldest = client.zrange(self._ages, 0, 0)
            if not oldest or (name := oldest[0].decode()) == spare:
                return None
            steps = client.pipeline(transaction=False)  # a full Redis refuses any transaction
            steps.hget(self._sizes, name).hdel(self._sizes, name).zrem(self._ages, name).delete(self.prefix + name)
            return int(steps.execute()[0] or 0)


class RedisArchive(RedisStore):
    """What users stored, which never expires. The cache makes way for it."""

    def __init__(self, client: Any, name: str, cache: RedisCache) -> None:
        super().__init__(client, name)
        self.cache = cache

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        self.cache.make_room(len(value))
        super().set(key, value, expire_s)
