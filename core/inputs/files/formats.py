"""Telling a file's format from its content, within the limits on size."""

import io
import logging
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException

from core.inputs.files import gis, kml, records, sheets
from core.inputs.files.columns import header_score
from core.inputs.files.encoding import decode, guess_remark
from core.inputs.files.table import DamagedError, Options, Table, pick_sheet
from core.runtime.errors import ChargeplanError, InputError
from core.runtime.jsontext import parse_json
from core.runtime.limits import check_limit

log = logging.getLogger(__name__)
FORMATS = "CSV, TSV, XLSX, GeoJSON, TopoJSON, Esri JSON, KML, GeoPackage or a zipped Shapefile"
_DAMAGE = (DamagedError, zipfile.BadZipFile, zlib.error, EOFError, sqlite3.DatabaseError, ParseError)
_DEFLATE_64 = 9
_IN_ARCHIVES = (".shp", ".kml", ".gpkg", ".geojson", ".topojson", ".json", ".csv", ".tsv")


def file_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            check_limit("upload_mb", path.stat().st_size / 1e6)
            return file.read(path.stat().st_size or 10_000_000)  # a pipe has no size
    except OSError as error:
        raise InputError(f"It cannot be opened in {path.parent}: {error.strerror}.") from None


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Name the file in our errors, and turn whatever a format's library raises on bad bytes into one of ours."""
    try:
        yield
    except ChargeplanError as error:
        error.args = (f"{name}: {error}",)
        raise
    except MemoryError:
        raise
    except DefusedXmlException:
        raise InputError(f"{name}: It declares XML entities, which can name other files, so it is not read.") from None
    except Exception as error:
        log.info("reading %s", name, exc_info=True)
        fault = "is damaged or cut short" if isinstance(error, _DAMAGE) else "is laid out in a way that cannot be read"
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"{name}: It {fault} ({cause}). Save it again as {FORMATS}.") from None


def read_table(data: bytes, options: Options, in_archive: bool = False) -> Table:
    check_limit("unpacked_mb" if in_archive else "upload_mb", len(data) / 1e6)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not in_archive:
        return _archive(data, options)
    if data.startswith(gis.SQLITE_START):
        return gis.geopackage_table(data, options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or password-protected Excel file. Save it as XLSX or CSV.")
    if data.startswith(gis.SHAPEFILE_START):
        raise InputError("A .shp file needs its .dbf, .shx and .prj files. Zip them together.")
    if data.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")):
        raise InputError("It is compressed, but not as a zip file. Unpack it first.")
    declared = re.match(rb"<\?xml[^>]{0,80}encoding=.([-\w]+)", data)
    stated = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    text, guess = decode(data, options.encoding or stated, merit=_known_headers)
    start = text[:4000].lstrip()
    if len(re.findall(r"[\0-\x08\x0e-\x19]", start)) > 2 or start.startswith("%PDF"):
        raise InputError(f"It is not {FORMATS}.")
    if start.startswith("<") and not re.search(r"<(\w+:)?(kml|Document|Placemark)", start):
        raise InputError(f"It is XML or HTML, but not KML. Use {FORMATS}.")
    is_json = re.match(r'\{\s*["}]|\[\s*[\[{\]"]|\[[-0-9.,\s]*\]\s*$', start)
    if start.startswith("<"):
        table = kml.kml_table(text)
    else:
        table = _json(text, options) if is_json else sheets.delimited(text)
    return replace(table, remarks=(*table.remarks, *guess_remark(guess)))


def _known_headers(start: str) -> int:
    return max((header_score(re.split(r"[,;\t|]", line)) for line in start.splitlines()[:5]), default=0)


def _json(text: str, options: Options) -> Table:
    if re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text[:1_000_000]):  # one record a line
        text = "[" + ",".join(line for line in text.split("\n") if line.strip()) + "]"
    data = parse_json(text, "It")
    if gis.is_topojson(data):
        return gis.topojson_table(data, options)
    return gis.esri_table(data) if gis.is_esri_json(data) else records.json_table(data)


def _archive(data: bytes, options: Options) -> Table:
    """Members are read into memory, never past their stated size, and never written under their own names."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_limit("unpacked_mb", sum(member.file_size for member in archive.infolist()) / 1e6)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError("The archive has a password. Unpack it, and zip it again without one.")
    if any(member.compress_type == _DEFLATE_64 for member in archive.infolist()):
        raise InputError("The archive is packed with Deflate64, as Windows does for large files. Unpack it first.")
    if "content.xml" in archive.namelist():
        raise InputError("It is an OpenDocument file. Save it as XLSX or CSV.")
    members = {name.lower(): name for name in archive.namelist() if not PurePosixPath(name).name.startswith(".")}
    if "xl/workbook.xml" in members:
        return sheets.workbook(data, options)
    layers = [name for suffix in _IN_ARCHIVES for name in members.values() if name.lower().endswith(suffix)]
    if not layers:
        raise InputError(
            f"The archive holds nothing that can be read. Use {FORMATS}; archives inside it are not opened."
        )
    name = pick_sheet(layers, options.sheet)[0]
    if name.lower().endswith(".shp"):
        stem = name.lower()[:-3]
        parts = {part: members[stem + part] for part in ("shp", "shx", "dbf", "prj", "cpg") if stem + part in members}
        table = gis.shapefile_table({part: archive.read(member) for part, member in parts.items()}, options)
    else:
        table = read_table(archive.read(name), replace(options, sheet=None), in_archive=True)
    others = (f"Of its {len(layers)} files, {name!r} was read.",) if len(layers) > 1 and not options.sheet else ()
    return replace(table, sheets=tuple(layers), remarks=(*table.remarks, *others))
