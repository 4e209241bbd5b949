"""Planners' own files. `KINDS` says, for each kind, how it is read, printed and taken into a scenario."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files import census, counts, curve, outline, raster, sessions, sites, units
from core.inputs.files.formats import blamed_on, file_bytes, read_table
from core.inputs.files.reading import Reading
from core.inputs.files.sites import as_substations, combined, sites_table
from core.inputs.files.table import Options, Question, Table
from core.scenario import Scenario

__all__ = ["KINDS", "Options", "Reading", "as_substations", "combined", "read", "sites_table", "survey"]


class Kind(NamedTuple):
    read: Callable[[Table, Options, Reading[Any], BaseGeometry | None], None]  # fills the reading in, or asks
    table: Callable[[list[Any]], pd.DataFrame]  # the items, in a form that reads back with no question
    changes: Callable[[list[Any], Scenario], dict[str, Any]]  # the settings that take them in, by dotted key


def _dumped(models: list[Any]) -> list[dict[str, Any]]:
    return [model.model_dump(mode="json", exclude_defaults=True) for model in models]


# Sites and substations are added to the scenario's; the rest replace.
KINDS = {
    "sites": Kind(
        sites.read_sites,
        sites_table,
        lambda items, scenario: {"sites.custom": _dumped(combined(scenario.sites.custom, items))},
    ),
    "substations": Kind(
        sites.read_substations,
        lambda items: sites_table(items)[["id", "name", "lon", "lat", "headroom_kva"]],
        lambda items, scenario: {"grid.custom": _dumped(combined(scenario.grid.custom, as_substations(items)))},
    ),
    "counts": Kind(counts.read_counts, counts.counts_table, lambda items, _: {"traffic.counts": _dumped(items)}),
    "curve": Kind(
        curve.read_curve,
        lambda items: pd.DataFrame({"hour": range(24), "value": items}),
        lambda items, _: {"traffic.hourly_shares": items, "traffic.hourly": "custom"},
    ),
    "sessions": Kind(sessions.read_sessions, lambda items: items[0].table(), lambda items, _: items[0].settings()),
    "residents": Kind(
        census.read_residents, census.zones_table, lambda items, _: {"residents.zones": _dumped(items)[0]}
    ),
    "area": Kind(
        outline.read_area,
        lambda items: pd.DataFrame({"wkt": [shapely.geometry.shape(items[0]).wkt]}),
        lambda items, _: {"area.polygon": items[0]},
    ),
}
_HOW_TO_ANSWER = {"crs": "--crs EPSG:N", "columns": "--column FIELD=HEADER", "swap": "--swap", "unit": "--unit UNIT"}


@contextmanager
def _no_collection() -> Iterator[None]:
    """The collector would walk a large file's cells again and again, and find nothing to free."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def survey(
    what: str, data: bytes | Path, name: str, options: Options, area: BaseGeometry | None = None
) -> Reading[Any]:
    """Read as far as can be, for a preview. A doubt comes back as the reading's `question`."""
    with blamed_on(name), _no_collection():
        units.check_known(options)
        if what == "residents" and raster.is_tiff(_start(data)):
            reading, (grid, notes) = Reading[Any](), raster.read_grid(data, area, options.crs)
            reading.remarks += notes
            census.take_census(grid, reading, area)
            return reading
        table = read_table(data if isinstance(data, bytes) else file_bytes(data), options)
        return survey_table(what, table, options, area)


def survey_table(what: str, table: Table, options: Options, area: BaseGeometry | None) -> Reading[Any]:
    """Read a table that is already loaded, as `survey` reads a file."""
    reading = Reading[Any].of(table)
    try:
        KINDS[what].read(table, options, reading, area)
    except Question as question:
        reading.question, reading.items = question, []
    return reading


def _start(data: bytes | Path) -> bytes:
    if isinstance(data, bytes):
        return data[:4]
    with suppress(OSError):
        if data.is_file():  # a pipe can be read only once
            with data.open("rb") as file:
                return file.read(4)
    return b""


def read(what: str, path: Path, options: Options | None = None, area: BaseGeometry | None = None) -> Reading[Any]:
    """Read a file whole, or raise. A question says how to answer it on the command line."""
    reading = survey(what, path, path.name, options or Options(), area)
    if question := reading.question:
        how = f"`chargeplan read {what} FILE {_HOW_TO_ANSWER[question.about]}` prints a file that a plan takes"
        raise Question(question.about, f"{path.name}: {question} {how}.", question.choices)
    return reading
