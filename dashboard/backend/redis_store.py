"""Bytes by key in Redis, for servers with no disk in common."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from core.runtime.errors import InputError, StorageError

log = logging.getLogger(__name__)


class RedisStore:
    """With a size, the oldest entries make way for new ones. Other stores in the same Redis are not touched."""

    def __init__(self, url: str, name: str, size_mb: float | None = None) -> None:
        try:
            import redis
            from redis.backoff import NoBackoff
            from redis.retry import Retry
        except ImportError:
            raise InputError('REDIS_URL is set, which needs the Celery extra: pip install ".[celery]"') from None
        # One retry replaces a connection that went stale while Redis restarted.
        self._client = redis.Redis.from_url(
            url, socket_timeout=5, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1)
        )
        self._failure, self.prefix, self.size_mb = redis.RedisError, f"chargeplan:{name}:", size_mb

    @contextmanager
    def opened(self) -> Iterator[Any]:
        try:
            yield self._client
        except self._failure as error:
            log.warning("Redis: %r", error)
            raise StorageError("The server cannot use Redis, its shared storage: it may be down or full.") from error

    def get(self, key: str) -> bytes | None:
        with self.opened() as client:
            return client.get(self.prefix + key)

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        with self.opened() as client:
            if self.size_mb:
                self._make_room(client, key, len(value), self.size_mb * 1e6)
            client.set(self.prefix + key, value, px=expire_s and round(1000 * expire_s))

    def _make_room(self, client: Any, key: str, size: int, most: float) -> None:
        ages, sizes = self.prefix + "#ages", self.prefix + "#sizes"
        total = sum(
            map(int, client.pipeline().zadd(ages, {key: time.time()}).hset(sizes, key, size).hvals(sizes).execute()[2])
        )
        while total > most and (oldest := client.zrange(ages, 0, 0)) and (name := oldest[0].decode()) != key:
            freed = client.pipeline().hget(sizes, name).hdel(sizes, name).zrem(ages, name).delete(self.prefix + name)
            total -= int(freed.execute()[0] or 0)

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
