"""Where people live, from census polygons or points, or from a grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files.coordinates import to_degrees
from core.inputs.files.fields import Fields
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.inputs.files.zones import Census, as_zones, cut_to
from core.runtime.errors import InputError
from core.runtime.words import counted
from core.scenario.residents import COUNTED, MOST_GROUPS, Zones

FIELDS = (*COUNTED, "groups")
_GROUP = "group: "  # before a header, so that a cleaned file needs no answers
_MOST = 5e7  # in one zone; more is a mark for a suppressed figure


def read_residents(table: Table, options: Options, reading: Reading[Zones], area: BaseGeometry | None) -> None:
    """One item. A polygon that the area cuts counts by its share inside."""
    fields = Fields(table, options, reading, FIELDS)
    fields.choose("groups", [index for index, header in enumerate(table.headers) if header.startswith(_GROUP)])
    fields.require("people", "the number of people")
    if len(fields.chosen["groups"]) > MOST_GROUPS:
        raise InputError(f"At most {MOST_GROUPS} groups can be reported on.")
    fields.load()
    counts = {name: fields.total(name, lambda at: fields.numbers(at, _MOST)) for name in COUNTED if fields.chosen[name]}
    for column in fields.chosen["groups"]:
        name = table.headers[column].removeprefix(_GROUP)[:100]
        is_taken = name in counts or name in ("lon", "lat", "drive_min", "walk_m", *COUNTED)
        counts[f"{name} (group)" if is_taken else name] = fields.numbers(column, _MOST)
    for name in [name for name, values in counts.items() if name != "people" and np.isnan(values).all()]:
        del counts[name]
        reading.remarks.append(f"The column for {name.replace('_', ' ')} is empty, so it is not used.")
    is_counted = ~np.isnan(counts["people"])
    fields.refuse(~is_counted, "it has no number of people")

    shapes, has_shape = shapely.points(fields.lonlat), np.not_equal(fields.shapes, None)  # type: ignore[call-overload]
    if has_shape.any() and fields.locator:
        convert = to_degrees(shapely.get_coordinates(fields.shapes[has_shape]), fields.locator.crs, options)
        shapes[has_shape] = shapely.transform(fields.shapes[has_shape], convert)
    figures = np.nan_to_num(np.column_stack(list(counts.values())))[is_counted]
    share = take_census(Census(np.asarray(shapes), tuple(counts), figures), reading, area)
    reading.used, reading.outside = fields.number[share > 0].tolist(), fields.number[share == 0].tolist()
    fields.name_unused("pop|people|resid|home|house|dwell|park|age|rent|income|tenure")


def take_census(census: Census, reading: Reading[Zones], area: BaseGeometry | None) -> np.ndarray:
    """Make the reading's zones, and give each shape's share in the area."""
    inside, share = cut_to(census, area)
    if not inside.counts[:, 0].any():
        raise InputError("It has nobody in this area. Check that it covers the area, and its coordinate system.")
    zones, notes = as_zones(inside)
    if cut := int(((share > 0) & (share < 1)).sum()):
        notes.append(f"Zones that the area cuts, counted by their share inside: {cut:,}.")
    totals = [f"{sum(values):,.0f} {name.replace('_', ' ')}" for name, values in zones.columns.items()]
    reading.items, reading.remarks = [zones], reading.remarks + notes
    reading.summary = f"{counted(len(zones.lon), 'zone')}: {', '.join(totals)}."
    return share


def zones_table(items: Sequence[Zones]) -> pd.DataFrame:
    (zones,) = items
    columns = {name if name in COUNTED else _GROUP + name: values for name, values in zones.columns.items()}
    return pd.DataFrame({"lon": zones.lon, "lat": zones.lat, **columns})
