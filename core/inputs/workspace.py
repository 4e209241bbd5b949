"""Where map data comes from and where results are cached: all that is not part of a scenario."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import overpass
from core.inputs.osm.downloads import Downloads, Order
from core.inputs.osm.extract import extract_id, read_extract
from core.inputs.osm.mapdata import MapData
from core.runtime.environment import env_number, env_text
from core.runtime.errors import InputError, StorageError
from core.runtime.geometry import LocalMetres
from core.runtime.limits import check_limit, limit
from core.runtime.storage import Cache, DiskStore, FolderStore, RecordStore, Store, digest
from core.scenario.area import with_margin
from core.scenario.sites import AreaSettings

EXAMPLE_EXTRACT = Path(__file__).parents[1] / "examples" / "helsinki.osm.pbf"
_RECORDS_MB = 200
_COVERED = 0.95  # an extract serves an area when its box holds this share of it
_COVERED_IF_NO_DOWNLOAD = 0.5  # a county's corners may have no roads; the plan notes that it reaches past the edge


def data_folder() -> Path:
    """Return the folder of stored links and uploaded extracts."""
    return Path(env_text("CHARGEPLAN_DATA_DIR") or platformdirs.user_data_dir("chargeplan", False)).resolve()


def cache_folder() -> Path:
    """Return the folder of what can be deleted at any time."""
    return Path(env_text("CHARGEPLAN_CACHE_DIR") or data_folder() / "cache").resolve()


def cache_mb() -> float:
    return env_number("CHARGEPLAN_CACHE_MB", 1000)


def disk_records() -> DiskStore:
    """Return the small records of jobs and downloads, which all processes with one cache folder share."""
    return DiskStore(cache_folder() / "jobs", _RECORDS_MB)


def map_service(variable: str, public_url: str) -> overpass.MapService:
    """Return the service at the address in this environment variable, or else the public one."""
    contact = env_text("CHARGEPLAN_CONTACT")
    return overpass.MapService(
        url=env_text(variable, public_url),
        user_agent=f"Chargeplan/0.1 (EV charging planner{'; ' + contact if contact else ''})",
        timeout_s=env_number("CHARGEPLAN_MAP_TIMEOUT_S", 90),
        pause_s=env_number("CHARGEPLAN_MAP_PAUSE_S", 5),
        queue_s=env_number("CHARGEPLAN_MAP_QUEUE_S", 30),
    )


def _offered_extracts() -> tuple[Path, ...]:
    return tuple(Path(name).resolve() for name in env_text("CHARGEPLAN_EXTRACTS").split(os.pathsep) if name)


@dataclass(frozen=True)
class Source:
    """Map data that can be loaded."""

    key: str
    load: Callable[[], MapData]
    is_extract: bool = True


@dataclass(frozen=True)
class Workspace:
    """Defaults come from the environment."""

    cache: Cache = field(default_factory=lambda: Cache(DiskStore(cache_folder() / "results", cache_mb())))
    stored: Store = field(default_factory=lambda: FolderStore(data_folder()))
    extracts: tuple[Path, ...] = field(default_factory=_offered_extracts)
    overpass_service: overpass.MapService = field(
        default_factory=lambda: map_service("CHARGEPLAN_OVERPASS_URL", "https://overpass-api.de/api")
    )
    records: RecordStore = field(default_factory=disk_records)  # through which downloads take turns
    detach: Callable[[Order], None] | None = None  # starts a download in a process of its own

    @property
    def downloads(self) -> Downloads:
        """Return the way to Overpass."""
        return Downloads(self.cache, self.records, self.detach)

    def offered(self) -> dict[str, Path]:
        """Return the extracts that anyone may plan on, by id."""
        return {extract_id(path): path for path in (*self.extracts, EXAMPLE_EXTRACT)}

    def source(self, area: AreaSettings, shape: BaseGeometry | None) -> Source:
        """Return the named file; else an extract that covers the area, the scenario's own first; else Overpass."""
        if area.osm_file:
            return self.file(Path(area.osm_file))
        offered = self.offered()
        own = area.extract or extract_id(EXAMPLE_EXTRACT)
        sources = [self.file(offered[own]) if own in offered else self._uploaded(own)]
        if shape is None:
            return sources[0]
        area_km2 = LocalMetres(shape.centroid.y).project(shape).area / 1e6
        for share in (_COVERED,) if area_km2 <= limit("download_km2") else (_COVERED, _COVERED_IF_NO_DOWNLOAD):
            for source in (*sources, *map(self.file, offered.values())):
                with suppress(MissingExtractError):
                    if self.covers(source, shape, share):
                        return source
        check_limit("download_km2", area_km2)
        wider = with_margin(shape)
        key = digest(self.overpass_service.url, wider.wkb)
        return Source(key, lambda: self.downloads.load(key, wider, self.overpass_service), is_extract=False)

    def covers(self, source: Source, shape: BaseGeometry, share: float) -> bool:
        box = self.coverage(source)
        return bool(box) and shapely.box(*box).intersection(shape).area >= share * shape.area

    def coverage(self, source: Source) -> tuple[float, ...]:
        return self.cache.remember(f"coverage/{source.key}", lambda: source.load().coverage)

    def bounds(self, source: Source) -> tuple[float, ...]:
        """Return the west, south, east and north of a source's roads; empty if it has none."""
        return self.cache.remember(f"bounds/{source.key}", lambda: source.load().bounds)

    def _cached(self, key: str, read: Callable[[], MapData]) -> Source:
        return Source(key, lambda: self.cache.remember(f"map/{key}", read))

    def file(self, path: Path) -> Source:
        return self._cached(extract_id(path), lambda: read_extract(path))

    def _uploaded(self, key: str) -> Source:
        def read() -> MapData:
            data = self.stored.get(f"extracts/{key}")
            if data is None:
                raise MissingExtractError(
                    "This plan was made on an OpenStreetMap extract that this server does not have. "
                    "Upload that extract, or draw an area."
                )
            return _read_bytes(data, "The uploaded extract")

        return self._cached(key, read)

    def add_extract(self, key: str, data: bytes, name: str) -> tuple[float, ...]:
        """Keep an upload for good under its content hash, if it has roads, and give their bounds."""
        if bounds := self.bounds(self._cached(key, lambda: _read_bytes(data, name))):
            self.stored.set(f"extracts/{key}", data)
        return bounds


def _read_bytes(data: bytes, name: str) -> MapData:
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "extract").write_bytes(data)
            return read_extract(path, name)
    except OSError as error:
        raise StorageError(f"The server cannot write a temporary file: {error.strerror}.") from error


class MissingExtractError(InputError):
    """A scenario names an extract that is neither on offer nor uploaded."""
