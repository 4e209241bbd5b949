"""Shapefile, GeoPackage, TopoJSON and Esri JSON, through GDAL.

GDAL has drivers that follow references to other files and addresses. So it sees only a copy, under a name of ours in
an empty folder, whose content fits one of these four drivers. It is never given a coordinate system to resolve.
"""

import codecs
import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import shapely

from core.inputs.files.encoding import decode, guess_remark
from core.inputs.files.fields import or_none
from core.inputs.files.records import Record, declared_crs, table_of
from core.inputs.files.table import DamagedError, Options, Table, pick_sheet
from core.runtime.errors import InputError
from core.runtime.limits import limit

SHAPEFILE_START = b"\0\0\x27\x0a"
_ESRI_MERCATOR = 102100
SQLITE_START = b"SQLite format 3\0"


@contextmanager
def _copied(files: dict[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            (Path(folder) / name).write_bytes(data)
        yield Path(folder)


def _features(source: str, **how: Any) -> list[Record]:
    import pyogrio  # which loads geopandas

    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": "YES" if how.pop("restore_index", False) else None})
    try:
        with warnings.catch_warnings(action="ignore"):
            about, _, geometry, columns = pyogrio.raw.read(
                source, force_2d=True, datetime_as_string=True, max_features=limit("rows") + 1, **how
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise DamagedError(re.sub(r"\S*[/\\]\S*", "", str(error))) from None
    cells = [or_none(column) for column in columns]
    shapes = [None] * len(cells[0]) if geometry is None else shapely.from_wkb(geometry, on_invalid="fix").tolist()
    rows = zip(*cells, strict=True) if cells else [()] * len(shapes)
    return [(dict(zip(about["fields"], row, strict=True)), shape) for row, shape in zip(rows, shapes, strict=True)]


def _layer(names: list[str], options: Options) -> tuple[str, dict[str, Any]]:
    """The one asked for, or else the first, and what a table should say of that."""
    if not names:
        raise InputError("It holds no layer of features.")
    name = pick_sheet(names, options.sheet)[0]
    remarks = (f"Of its {len(names)} layers, {name!r} was read.",) if len(names) > 1 and not options.sheet else ()
    return name, {"sheets": tuple(names), "remarks": remarks}


def geopackage_table(data: bytes, options: Options) -> Table:
    """Only plain tables are read: views and virtual tables can run code."""
    with _copied({"layers.gpkg": data}) as folder:
        with closing(sqlite3.connect(folder / "layers.gpkg", isolation_level=None)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(data))
            database.text_factory = lambda text: text.decode(errors="replace")
            systems = _made_plain(database)
        name, facts = _layer(list(systems), options)
        return table_of(_features(str(folder / "layers.gpkg"), layer=name), crs=systems[name], **facts)


def _made_plain(database: sqlite3.Connection) -> dict[str, str | None]:
    """Strip the copy of all but its plain tables, and of its coordinate systems, which are returned by layer."""
    database.execute("PRAGMA writable_schema = ON")
    database.execute("DELETE FROM sqlite_master WHERE type IN ('view', 'trigger') OR rootpage = 0")
    database.execute("PRAGMA writable_schema = RESET")
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not tables >= {"gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
        raise InputError("It is an SQLite file, but not a GeoPackage with features.")
    described = database.execute(
        "SELECT table_name, organization, organization_coordsys_id, definition "
        "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
    )
    systems = {
        name: f"EPSG:{code}" if str(authority).upper() == "EPSG" else definition
        for name, authority, code, definition in described.fetchall()
        if name in tables
    }
    database.execute("UPDATE gpkg_geometry_columns SET srs_id = -1")
    database.execute("DELETE FROM gpkg_spatial_ref_sys WHERE srs_id > 0")
    return systems


def shapefile_table(parts: dict[str, bytes], options: Options) -> Table:
    """`parts` are the files of one Shapefile, by extension."""
    if not parts["shp"].startswith(SHAPEFILE_START):
        raise InputError("Its .shp file is not a Shapefile.")
    with _copied({f"layer.{part}": parts[part] for part in ("shp", "shx", "dbf") if part in parts}) as folder:
        # Latin-1 keeps every byte, so that the encoding can be judged from the text as a whole.
        records = _features(str(folder / "layer.shp"), encoding="ISO-8859-1", restore_index="shx" not in parts)
    texts = (text for fields, _ in records for item in fields.items() for text in item if isinstance(text, str))
    guess = decode("\n".join(texts).encode("latin-1"))[1]
    declared = _declared_encoding(parts.get("cpg", b"")) if guess else None
    encoding = options.encoding or declared or guess or "utf-8"
    decode(b"", encoding)  # refuses an unknown name

    def recoded(value: Any) -> Any:
        return value.encode("latin-1").decode(encoding, "replace") if isinstance(value, str) else value

    return table_of(
        (({recoded(name): recoded(value) for name, value in fields.items()}, shape) for fields, shape in records),
        crs=parts.get("prj", b"").decode("utf-8-sig", "replace") or None,
        remarks=guess_remark(None if options.encoding or declared else guess),
    )


def _declared_encoding(cpg: bytes) -> str | None:
    """From spellings such as 1252, ANSI 1252, OEM 850 or 88591. For text that is not UTF-8, so that is no answer."""
    name = re.sub(r"(?i)^(ansi|oem|windows)[- ]?", "", cpg.decode("latin-1").strip())
    name = re.sub(r"^8859-?(\d+)$", r"iso8859-\1", name)
    with suppress(LookupError, ValueError):
        found = codecs.lookup(f"cp{name}" if name.isdigit() else name).name
        b"a".decode(found, "replace")
        return None if found.startswith("utf") else found
    return None


def is_topojson(data: Any) -> bool:
    return isinstance(data, dict) and data.get("type") == "Topology" and isinstance(data.get("objects"), dict)


def topojson_table(data: dict[str, Any], options: Options) -> Table:
    name, facts = _layer(list(data["objects"]), options)
    chosen = data["objects"][name]
    members = chosen.get("geometries", [chosen]) if isinstance(chosen, dict) else []
    copy: dict[str, Any] = {key: data[key] for key in ("type", "transform", "arcs") if key in data}
    copy["objects"] = {"layer": {"type": "GeometryCollection", "geometries": members}}
    return table_of(_json_features("TopoJSON", copy), crs=declared_crs(data), decimal_mark=".", **facts)


def is_esri_json(data: Any) -> bool:
    features = data.get("features") if isinstance(data, dict) else None
    return bool(
        isinstance(features, list) and features and isinstance(features[0], dict) and "attributes" in features[0]
    )


def esri_table(data: dict[str, Any]) -> Table:
    features = [each for each in data["features"] if isinstance(each, dict)]
    geometries: list[Any] = [each["geometry"] if isinstance(each.get("geometry"), dict) else {} for each in features]
    system = data.get("spatialReference") or geometries[0].get("spatialReference") or {}
    kinds = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}
    kind = next((kinds[key] for geometry in geometries for key in kinds if key in geometry), "Point")
    bare = [
        {"attributes": {}, "geometry": {key: each[key] for key in (*kinds, "y") if key in each} or None}
        for each in geometries
    ]
    shapes = _json_features("ESRIJSON", {"geometryType": f"esriGeometry{kind}", "fields": [], "features": bare})
    code = system.get("latestWkid") or (3857 if system.get("wkid") == _ESRI_MERCATOR else system.get("wkid"))
    cut_short = ("The service that it came from held back further features.",) * bool(data.get("exceededTransferLimit"))
    return table_of(
        ((_scalars(each.get("attributes")), shape) for each, (_, shape) in zip(features, shapes, strict=True)),
        crs=f"EPSG:{code}" if code else system.get("wkt"),
        decimal_mark=".",
        remarks=cut_short,
    )


def _scalars(fields: Any) -> dict[str, Any]:
    items = fields.items() if isinstance(fields, dict) else ()
    return {name: str(value) if isinstance(value, dict | list) else value for name, value in items}


def _json_features(driver: str, data: dict[str, Any]) -> list[Record]:
    with _copied({"layer": json.dumps(data).encode()}) as folder:
        return [(_scalars(fields), shape) for fields, shape in _features(f"{driver}:{folder / 'layer'}")]
