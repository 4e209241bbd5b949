"""Planners' own files: sites, substations, areas, counts and hourly curves."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from shapely.geometry.base import BaseGeometry

from core.inputs.files.formats import blamed_on, file_bytes, read_table
from core.inputs.files.outline import area_from
from core.inputs.files.reading import Reading
from core.inputs.files.sites import as_substations, combined, sites_from, sites_table
from core.inputs.files.table import Options, Table
from core.inputs.files.traffic import counts_from, curve_from

__all__ = ["READERS", "Options", "Reading", "as_substations", "combined", "read", "sites_table", "survey"]

READERS: dict[str, Callable[[Table, Options, BaseGeometry | None], Reading[Any]]] = {
    "sites": sites_from,
    "substations": sites_from,
    "counts": counts_from,
    "curve": curve_from,
    "area": area_from,
}


def survey(what: str, data: bytes, name: str, options: Options, area: BaseGeometry | None = None) -> Reading[Any]:
    """Read as far as can be, for a preview. A doubt comes back as the reading's `question`."""
    with blamed_on(name):
        return READERS[what](read_table(data, options), options, area)


def read(what: str, path: Path, options: Options | None = None, area: BaseGeometry | None = None) -> Reading[Any]:
    """Read a file whole, or raise."""
    reading = survey(what, file_bytes(path), path.name, options or Options(), area)
    if reading.question:
        with blamed_on(path.name):
            raise reading.question
    return reading
