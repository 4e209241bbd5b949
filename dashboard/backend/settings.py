"""The server's settings, from environment variables. docs/deployment.md lists them."""

import logging
import os
from dataclasses import dataclass, field
from functools import cache, partial

from core.inputs.osm.overpass import MapService
from core.inputs.workspace import Workspace, cache_folder, cache_mb, map_service
from core.runtime.environment import env_number, env_text
from core.runtime.errors import InputError
from core.runtime.storage import Cache, DiskStore
from dashboard.backend.redis_store import RedisStore

SharedStore = DiskStore | RedisStore


def _text(name: str, default: str = "") -> str:
    return field(default_factory=partial(env_text, name, default))


def _number(name: str, default: float) -> float:
    return field(default_factory=partial(env_number, name, default))


@dataclass(frozen=True)
class Settings:
    redis_url: str = _text("REDIS_URL")
    password: str = field(default_factory=lambda: os.environ.get("CHARGEPLAN_PASSWORD", ""), repr=False)
    path_prefix: str = _text("CHARGEPLAN_PATH_PREFIX")
    tile_url: str = _text("CHARGEPLAN_TILE_URL", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
    tile_credit: str = _text("CHARGEPLAN_TILE_CREDIT")
    max_jobs: float = _number("CHARGEPLAN_MAX_JOBS", os.cpu_count() or 2)
    max_queue: float = _number("CHARGEPLAN_MAX_QUEUE", 30)
    job_deadline_s: float = _number("CHARGEPLAN_JOB_DEADLINE_S", 600)
    nominatim: MapService = field(
        default_factory=partial(map_service, "CHARGEPLAN_NOMINATIM_URL", "https://nominatim.openstreetmap.org")
    )

    @property
    def base_path(self) -> str:
        """With a slash at both ends."""
        return f"/{self.path_prefix.strip('/')}/".replace("//", "/")


@dataclass(frozen=True)
class Backend:
    """What all the server's processes share. It holds nothing of any one user's in memory."""

    settings: Settings
    workspace: Workspace
    jobs: SharedStore  # small records that expire


@cache
def backend() -> Backend:
    settings = Settings()
    if not settings.redis_url:
        return Backend(settings, Workspace(), DiskStore(cache_folder() / "jobs", 200))
    results, stored, jobs = (
        RedisStore(settings.redis_url, name, size_mb)
        for name, size_mb in (("cache", cache_mb()), ("stored", None), ("jobs", None))
    )
    return Backend(settings, Workspace(Cache(results), stored), jobs)


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s [%(process)d] %(name)s: %(message)s")
    level = env_text("CHARGEPLAN_LOG_LEVEL", "INFO")
    if level.upper() not in logging.getLevelNamesMapping():
        raise InputError(f"CHARGEPLAN_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR, not {level!r}.")
    for name in ("core", "dashboard"):
        logging.getLogger(name).setLevel(level.upper())
