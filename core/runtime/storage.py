"""Bytes by key: on disk or in Redis. A `Cache` keeps Python values there and shrugs off any failure."""

import gc
import hashlib
import io
import logging
import os
import pickle
import re
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import diskcache
import numpy as np
from pydantic import BaseModel

from core.runtime.errors import StorageError

log = logging.getLogger(__name__)
Value = TypeVar("Value")
WEEK_S = 7 * 24 * 3600
_LARGE_BYTES = 100_000


class Store(Protocol):
    """Failures are raised as `StorageError`."""

    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None: ...


class RecordStore(Store, Protocol):
    """A store for small records that several processes or threads change."""

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes: ...


class MemoryStore:
    """Records that only this process sees."""

    def __init__(self) -> None:
        self._records: dict[str, tuple[bytes, float]] = {}
        self._lock = threading.Lock()

    def get(self, key: str) -> bytes | None:
        value, expires = self._records.get(key, (None, 0))
        return value if time.monotonic() < expires else None

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        self._records[key] = (value, time.monotonic() + (expire_s or float("inf")))

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        """Read, change and write with no other thread in between."""
        with self._lock:
            self.set(key, value := change(self.get(key)), expire_s)
            return value


class DiskStore:
    """A bounded diskcache folder that drops its oldest entries. A corrupt index is thrown away."""

    def __init__(self, folder: Path, size_mb: float) -> None:
        self.folder, self.size_mb = folder, size_mb
        self._cache: diskcache.Cache | None = None
        self._index: tuple[int, int] | None = None

    def _use(self, work: Callable[[diskcache.Cache], Value], retry: bool = True) -> Value:
        """A failure gets a second try on a new connection, as the old one may predate a repair."""
        index = self.folder / "cache.db"
        try:
            disk = self._cache
            if disk is None or not index.exists() or self._index != (os.getpid(), index.stat().st_ino):
                self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
                disk = self._cache = diskcache.Cache(self.folder, size_limit=int(self.size_mb * 1e6), timeout=10)
                self._index = (os.getpid(), index.stat().st_ino)
            return work(disk)
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            self._cache = disk = None
            log.warning("cache folder %s: %r", self.folder, error)
            if type(error) is sqlite3.DatabaseError:  # its subclasses mean full, locked or read-only
                for file in [*self.folder.glob("cache.db*"), *self.folder.rglob("*.val")]:
                    with suppress(OSError):
                        file.unlink()
            if not retry:
                raise StorageError(
                    "The server cannot use its cache folder: it may be full, read-only or damaged."
                ) from error
        gc.collect()  # closes every thread's connection: while one is read-only, SQLite makes new ones so too
        return self._use(work, retry=False)

    def get(self, key: str) -> bytes | None:
        return self._use(lambda disk: disk.get(key))

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        if len(value) < _LARGE_BYTES:
            self._use(lambda disk: disk.set(key, value, expire=expire_s))
        else:  # as a file, or diskcache would write it line by line
            self._use(lambda disk: disk.set(key, io.BytesIO(value), expire=expire_s, read=True))

    def delete(self, key: str) -> None:
        self._use(lambda disk: disk.delete(key))

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        """Read, change and write with no other process in between."""

        def work(disk: diskcache.Cache) -> bytes:
            with disk.transact():
                disk.set(key, value := change(disk.get(key)), expire=expire_s)
                return value

        return self._use(work)


class FolderStore:
    """Plain files that are never evicted, for what users stored."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, key: str) -> Path:
        if not re.fullmatch(r"[a-z]+/[0-9a-z]+", key):
            raise ValueError(f"not a storage key: {key!r}")
        return self.folder / key

    def get(self, key: str) -> bytes | None:
        try:
            return self._path(key).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StorageError(f"The server cannot read its data folder: {error.strerror}.") from error

    def set(self, key: str, value: bytes, expire_s: float | None = None) -> None:
        self._write(key, value, put_in_place=Path.replace)

    def setdefault(self, key: str, value: bytes) -> bytes:
        """Store the value unless the key has one, and give whichever it then has."""

        def unless_there(new: Path, path: Path) -> None:
            try:
                path.hardlink_to(new)  # of two that try at once, only one succeeds
            except OSError:
                if not path.exists():  # some file systems have no hard links
                    new.replace(path)

        if self.get(key) is None:
            self._write(key, value, put_in_place=unless_there)
        return self.get(key) or value

    def _write(self, key: str, value: bytes, put_in_place: Callable[[Path, Path], object]) -> None:
        path = self._path(key)
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                (Path(scratch) / "new").write_bytes(value)
                put_in_place(Path(scratch) / "new", path)
        except OSError as error:
            raise StorageError(f"The server cannot write to its data folder: {error.strerror}.") from error


def digest(*parts: Any) -> str:
    """A hash of settings, arrays and plain values."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hasher.update(part.tobytes())
        else:
            hasher.update((part.model_dump_json() if isinstance(part, BaseModel) else repr(part)).encode())
        hasher.update(b"\0")
    return hasher.hexdigest()[:24]


@cache
def code_version() -> str:
    """A hash that changes with any edit to the model, so that one version never reads another's cache."""
    return digest(*(file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py"))), np.__version__)


_cut_short = 0


def note_cut_short() -> None:
    """Record that a time limit has stopped a search. No cache then keeps what is being made from it."""
    global _cut_short
    _cut_short += 1


def searches_cut_short() -> int:
    """How many times a time limit has stopped a search in this process."""
    return _cut_short


class Cache:
    """Values that can be made again. With no store it keeps nothing."""

    def __init__(self, store: Store | None = None) -> None:
        self.store = store

    def get(self, key: str) -> Any:
        """The value, or None if it is absent or damaged. Only this class writes what it unpickles."""
        data = self.store.get(f"{code_version()}/{key}") if self.store else None
        if not isinstance(data, bytes):
            return None
        if hashlib.sha256(memoryview(data)[32:]).digest() != data[:32]:
            log.warning("ignoring the damaged cache entry %s", key)
            return None
        return pickle.loads(memoryview(data)[32:])

    def set(self, key: str, value: Any, expire_s: float = WEEK_S) -> None:
        if self.store:
            data = pickle.dumps(value, protocol=5)
            self.store.set(f"{code_version()}/{key}", hashlib.sha256(data).digest() + data, expire_s)

    def remember(self, key: str, make: Callable[[], Value]) -> Value:
        """The cached value, or a new one. A failing store only costs time.

        A value is not kept if a time limit cut its making short, since a less busy machine would do better.
        """
        try:
            value = self.get(key)
        except StorageError:
            return make()
        if value is None:
            before = searches_cut_short()
            value = make()
            try:
                if searches_cut_short() == before:
                    self.set(key, value)
            except StorageError:
                log.warning("could not cache %s", key)
        return value
