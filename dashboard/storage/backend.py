"""The server's settings, from environment variables. docs/deployment.md lists them."""

import os
from dataclasses import dataclass, field
from functools import cache, partial

from core.inputs.osm.overpass import MapService
from core.inputs.workspace import Workspace, cache_mb, disk_records, map_service
from core.runtime.environment import env_choice, env_number, env_text
from core.runtime.storage import Cache, DiskStore, FolderStore
from dashboard.host.access import Access
from dashboard.host.memory import as_many_as_fit
from dashboard.storage.downloader import detach
from dashboard.storage.redis_link import connect
from dashboard.storage.redis_store import RedisArchive, RedisCache, RedisStore

SharedStore = DiskStore | RedisStore


def _text(name: str, default: str = "") -> str:
    return field(default_factory=partial(env_text, name, default))


def _number(name: str, default: float) -> float:
    return field(default_factory=partial(env_number, name, default))


def _most_jobs() -> float:
    return env_number("CHARGEPLAN_MAX_JOBS", as_many_as_fit(os.cpu_count() or 2))


@dataclass(frozen=True)
class Settings(Access):
    """Defaults come from the environment."""

    redis_url: str = _text("REDIS_URL")
    tile_url: str = _text("CHARGEPLAN_TILE_URL", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
    tile_credit: str = _text("CHARGEPLAN_TILE_CREDIT")
    max_jobs: float = field(default_factory=_most_jobs)
    max_queue: float = _number("CHARGEPLAN_MAX_QUEUE", 30)
    job_deadline_s: float = _number("CHARGEPLAN_JOB_DEADLINE_S", 600)
    nominatim: MapService = field(
        default_factory=partial(map_service, "CHARGEPLAN_NOMINATIM_URL", "https://nominatim.openstreetmap.org")
    )
    storage_lasts: bool | None = field(default_factory=partial(env_choice, "CHARGEPLAN_STORAGE_LASTS"))


@dataclass(frozen=True)
class Backend:
    """What all the server's processes share. It holds nothing of any one user's in memory."""

    settings: Settings
    workspace: Workspace
    jobs: SharedStore  # small records that expire

    @property
    def stored(self) -> FolderStore | RedisStore:
        """What is never evicted."""
        assert isinstance(self.workspace.stored, FolderStore | RedisStore)
        return self.workspace.stored


@cache
def backend() -> Backend:
    """On Redis if there is one, and otherwise on this machine's disk."""
    settings = Settings()
    if not settings.redis_url:
        on_disk = disk_records()
        return Backend(settings, Workspace(records=on_disk, detach=detach), on_disk)
    client = connect(settings.redis_url)
    results, jobs = RedisCache(client, "cache", cache_mb()), RedisStore(client, "jobs")
    stored = RedisArchive(client, "stored", results)
    return Backend(settings, Workspace(Cache(results), stored, records=jobs, detach=detach), jobs)
