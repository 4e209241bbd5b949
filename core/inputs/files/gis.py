"""GeoJSON, JSON records, KML, GeoPackage and Shapefile.

GDAL is not used, because it follows references inside a file to other files and addresses. These readers see
only the bytes that they are given.
"""

import io
import itertools
import re
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import shapefile
import shapely
from defusedxml import ElementTree
from shapely.geometry.base import BaseGeometry

from core.inputs.files.encoding import decode, guess_remark
from core.inputs.files.table import MOST_COLUMNS, Options, Row, Table, pick_sheet
from core.runtime.errors import InputError
from core.runtime.jsontext import parse_json
from core.runtime.limits import check_limit, limit

Record = tuple[dict[str, Any], BaseGeometry | None]


def _table(records: Iterable[Record], **facts: Any) -> Table:
    kept = list(itertools.islice(records, limit("rows") + 1))
    check_limit("rows", len(kept))
    headers = list(dict.fromkeys(name for fields, _ in kept for name in fields))[:MOST_COLUMNS]

    def rows() -> Iterator[Row]:
        for number, (fields, shape) in enumerate(kept, 1):
            yield Row(number, [fields.get(name) for name in headers], shape)

    return Table(headers, rows, has_shapes=any(shape is not None for _, shape in kept), **facts)


def _shape(geometry: Any) -> BaseGeometry | None:
    try:
        return shapely.geometry.shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError):
        return None


def _flat(fields: Any, prefix: str = "") -> dict[str, Any]:
    """Nested objects become `parent › field`. A list of objects becomes their number, going by any quantities."""
    flat: dict[str, Any] = {}
    for name, value in fields.items() if isinstance(fields, dict) else ():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name} › ")
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            quantities = [item.get("Quantity", item.get("quantity")) for item in value]
            flat[prefix + name] = sum(each if isinstance(each, int) else 1 for each in quantities) or None
        else:
            flat[prefix + name] = value
    return flat


def json_table(text: str) -> Table:
    """GeoJSON, or a list of records such as a register's API gives."""
    if re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text[:1_000_000]):  # one record a line
        text = "[" + ",".join(line for line in text.split("\n") if line.strip()) + "]"
    data, crs = parse_json(text, "It"), None
    if isinstance(data, dict):
        if code := re.search(r"EPSG\D{1,4}(\d{4,6})", str(data.get("crs", "")), re.IGNORECASE):
            crs = f"EPSG:{code[1]}"
        lists = [value for value in data.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
        single = "coordinates" in data or "geometry" in data
        data = data.get("features", [data] if single else max(lists, key=len, default=[data]))
    if not isinstance(data, list):
        raise InputError("It holds no list of features or records.")

    def record(item: Any) -> Record:
        if not isinstance(item, dict):
            return {"value": item}, None
        if "coordinates" in item and "type" in item and (shape := _shape(item)) is not None:
            return {}, shape
        if "geometry" not in item and "properties" not in item:
            return _flat(item), None
        return ({"id": item["id"]} if "id" in item else {}) | _flat(item.get("properties")), _shape(
            item.get("geometry")
        )

    return _table(map(record, data), crs=crs, decimal_mark=".")


def kml_table(text: str) -> Table:
    """Placemarks. Links to other files are not followed, and entities are refused."""
    depth = 0
    events = ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end"), forbid_dtd=True)
    records, links = [], 0
    for event, element in events:
        depth += 1 if event == "start" else -1
        if depth > 8:
            check_limit("nesting", depth)
        if event == "end":
            element.tag = element.tag.rpartition("}")[2]
            links += element.tag == "NetworkLink"
            if element.tag == "Placemark":
                fields = {"name": element.findtext("name")}
                fields |= {each.get("name", ""): each.findtext("value") for each in element.iter("Data")}
                fields |= {each.get("name", ""): each.text for each in element.iter("SimpleData")}
                records.append((fields, _kml_shape(element)))
                element.clear()
    remarks = ("Its links to other files were not followed.",) if links else ()
    if not records:
        raise InputError(" ".join(["It holds no placemarks.", *remarks]))
    return _table(records, remarks=remarks, decimal_mark=".")


def _kml_shape(placemark: Any) -> BaseGeometry | None:
    def lines(element: Any, path: str) -> list[list[list[float]]]:
        texts = [re.sub(r"\s*,\s*", ",", each.text or "") for each in element.iterfind(f"{path}/coordinates")]
        return [[[float(part) for part in point.split(",")[:2]] for point in text.split()] for text in texts]

    try:
        shapes = [shapely.Point(line[0]) for line in lines(placemark, ".//Point")]
        shapes += map(shapely.LineString, lines(placemark, ".//LineString"))
        for polygon in placemark.iter("Polygon"):
            shapes.append(shapely.Polygon(lines(polygon, "outerBoundaryIs/*")[0], lines(polygon, "innerBoundaryIs/*")))
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        return None
    return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes) if shapes else None


def geopackage_table(data: bytes, options: Options) -> Table:
    """The layer asked for, or else the first. Only plain tables are read: views and virtual tables can run code."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "layers.gpkg"
        path.write_bytes(data)
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(data))
            database.text_factory = lambda text: text.decode(errors="replace")
            stored = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
            plain = {name for (name,) in database.execute(stored)}
            if not plain >= {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
                raise InputError("It is an SQLite file, but not a GeoPackage with features.")
            described = database.execute(
                "SELECT table_name, column_name, organization, organization_coordsys_id, definition "
                "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"
            )
            layers = {name: facts for name, *facts in described if name in plain}
            if not layers:
                raise InputError("It holds no layer of features.")
            name = pick_sheet(list(layers), options.sheet)[0]
            column, authority, code, definition = layers[name]
            columns = [row[0] for row in database.execute("SELECT name FROM pragma_table_info(?)", [name])]
            quoted = ['"{}"'.format(each.replace('"', '""')) for each in (name, *columns)]
            rows = database.execute(f"SELECT {', '.join(quoted[1:])} FROM {quoted[0]}")
            found = (dict(zip(columns, row, strict=True)) for row in rows)
            others = len(layers) > 1 and not options.sheet
            return _table(
                ((fields, _gpkg_shape(fields.pop(column, None))) for fields in found),
                crs=f"EPSG:{code}" if str(authority).upper() == "EPSG" else definition,
                sheets=tuple(layers),
                remarks=(f"Of its {len(layers)} layers, {name!r} was read.",) if others else (),
            )


def _gpkg_shape(blob: Any) -> BaseGeometry | None:
    if not isinstance(blob, bytes) or len(blob) < 13 or blob[:2] != b"GP":
        return None
    envelope_bytes = (0, 32, 48, 48, 64, 0, 0, 0)[blob[3] >> 1 & 7]
    return shapely.from_wkb(blob[8 + envelope_bytes :], on_invalid="ignore")


def shapefile_table(parts: dict[str, bytes], options: Options) -> Table:
    """`parts` are the files of one Shapefile, by extension."""
    reader = shapefile.Reader(
        **{part: io.BytesIO(parts[part]) for part in ("shp", "shx", "dbf") if part in parts}, encoding="latin-1"
    )
    check_limit("rows", len(reader))
    records = [record.as_dict() for record in reader.iterRecords()] if "dbf" in parts else []
    declared = re.sub(r"^(?:ANSI )?(12\d\d)$", r"cp\1", parts.get("cpg", b"").decode("latin-1").strip())
    texts = [text for record in records for item in record.items() for text in item if isinstance(text, str)]
    guess = None if options.encoding or declared else decode("\n".join(texts).encode("latin-1"))[1]
    encoding = options.encoding or declared or guess or "utf-8"

    def recoded(value: Any) -> Any:
        return value.encode("latin-1").decode(encoding, "replace") if isinstance(value, str) else value

    fields = [{recoded(name): recoded(value) for name, value in record.items()} for record in records]
    shapes = [_shape(shape.__geo_interface__) if shape and shape.points else None for shape in reader.iterShapes()]
    return _table(
        zip(fields or [{}] * len(shapes), shapes, strict=True),
        crs=parts.get("prj", b"").decode("latin-1") or None,
        remarks=guess_remark(guess),
    )
