"""Local OpenStreetMap extracts: PBF, or else XML, Overpass's JSON or osmnx's GraphML, plain, gzipped or bzipped."""

import bz2
import gzip
import hashlib
import json
import re
import zlib
from functools import lru_cache
from io import BufferedIOBase
from pathlib import Path
from xml.parsers.expat import ExpatError

import numpy as np
import osmium

from core.inputs.osm.elements import from_elements
from core.inputs.osm.mapdata import MapData
from core.inputs.osm.pbffile import read_pbf
from core.inputs.osm.xmlfile import check_remark, not_an_extract, read_xml
from core.runtime.errors import InputError
from core.runtime.limits import check_limit, limit

_START_BYTES = 4096  # enough to tell the format
_NOT_THE_PLACE = re.compile(r"(_[a-z]{2})?([-_](latest|[0-9]{6,8}))?$")  # a country's code, and a date
_UNREADABLE = (OSError, EOFError, zlib.error, RuntimeError, ExpatError, osmium.InvalidLocationError)
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


def place_name(file_name: str) -> str:
    """What an extract is of: "Las Palmas" for las_palmas_es.osm.pbf, and "Malta" for malta-latest.osm.pbf."""
    words = _NOT_THE_PLACE.sub("", file_name.split(".")[0]).replace("_", " ").replace("-", " ").strip()
    return (words.title() if words.islower() else words) or file_name


def extract_id(path: Path) -> str:
    """A hash of the file's content."""
    try:
        status = path.stat()
        if not path.is_file():
            raise InputError(f"{path.name or path} is not a file. Name an OpenStreetMap extract.")
        return _content_hash(path.resolve(), status.st_size, status.st_mtime_ns)
    except OSError as error:
        raise InputError(f"The extract {path} cannot be opened: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(str(error)) from None


@lru_cache(maxsize=64)
def _content_hash(path: Path, _size: int, _changed_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def read_extract(path: Path, name: str | None = None) -> MapData:
    """The roads and places of a whole extract. The format is told from the content."""
    name = name or path.name
    try:
        data = _read(path, name)
    except InputError:
        raise
    except (*_UNREADABLE, *_MALFORMED) as error:
        cause = f"an element lacks its {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is damaged or cut short ({cause}). Download it again.") from None
    if len(data.way_id) and np.isnan(data.lonlat).all():
        raise InputError(
            f"{name} has {len(data.way_id):,} roads, but they lack their points. "
            "Export it again with the ways' nodes: in Overpass, end the query with (._;>;);out;"
        )
    return data


def _read(path: Path, name: str) -> MapData:
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if b"OSMHeader" in start[:32]:
        return read_pbf(path)
    unpacker = gzip if start.startswith(b"\x1f\x8b") else bz2 if start.startswith(b"BZh") else None
    with unpacker.open(path) if unpacker else path.open("rb") as content:
        start = content.read(_START_BYTES).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
        content.seek(0)
        if b"<graphml" in start:
            from core.inputs.osm.graph import read_graphml  # it needs pyproj, which other formats do not

            return read_graphml(content, name)
        if b"<osm" in start:
            return read_xml(content, name, packed=unpacker is not None)
        if b'"elements"' in start:
            return _read_json(content, name)
    raise not_an_extract(name)


def _read_json(file: BufferedIOBase, name: str) -> MapData:
    text = file.read(int(limit("upload_mb") * 1e6) + 1)
    check_limit("upload_mb", len(text) / 1e6)
    reply = json.loads(text)
    check_remark(reply.get("remark", ""), name)
    return from_elements(reply["elements"])
