"""Whether what users store on this server, their long links and uploaded extracts, will still be there tomorrow."""

import os
from pathlib import Path

import psutil

from dashboard.storage.backend import Backend
from dashboard.storage.redis_store import RedisStore

_PASSING_FILE_SYSTEMS = {"overlay", "tmpfs", "ramfs", "aufs", "fuse.fuse-overlayfs"}
_NO_DISK_HOST = "DYNO"  # Heroku and its likes set this
# Cloud Run, Render, Fly and Railway set these. There, only a mounted volume lasts.
_VOLUME_HOSTS = ("K_SERVICE", "RENDER", "FLY_APP_NAME", "RAILWAY_SERVICE_ID")


def storage_lasts(backend: Backend) -> bool:
    """`CHARGEPLAN_STORAGE_LASTS`, or else what the host and its Redis give away."""
    stored = backend.stored
    if backend.settings.storage_lasts is not None:
        return backend.settings.storage_lasts
    if isinstance(stored, RedisStore):
        return stored.lasts()
    return _folder_lasts(stored.folder)


def _folder_lasts(folder: Path) -> bool:
    if _NO_DISK_HOST in os.environ:
        return False
    kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    mount = next((path for path in (folder, *folder.parents) if path in kinds), Path(folder.anchor))
    is_volume = mount != Path(folder.anchor)
    needs_volume = any(name in os.environ for name in _VOLUME_HOSTS)
    return kinds.get(mount) not in _PASSING_FILE_SYSTEMS and (is_volume or not needs_volume)
