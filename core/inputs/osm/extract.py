"""Local OpenStreetMap extracts: PBF, or XML that is plain, gzipped or bzipped."""

import bz2
import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import osmium

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.mapdata import MISSING, MapBuilder, MapData, Point
from core.runtime.errors import InputError
from core.runtime.limits import check_limit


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
        # An absolute path, because libosmium would download a name that starts with "http:".
        return _read(osmium.io.File(str(path.resolve()), _format(path, name)))
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, EOFError, IndexError, zlib.error, osmium.InvalidLocationError) as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Download it again.") from None


def _format(path: Path, name: str) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    if b"OSMHeader" in start[:32]:
        return "pbf"
    for magic, suffix, module in ((b"\x1f\x8b", "osm.gz", gzip), (b"BZh", "osm.bz2", bz2)):
        if start.startswith(magic):
            with module.open(path) as unpacked:
                while unpacked.read(1 << 24):
                    check_limit("unpacked_mb", unpacked.tell() / 1e6)
            return suffix
    if b"<osm" in start.replace(b"\0", b""):
        return "osm"
    raise InputError(f"{name} is not an OpenStreetMap extract. Use a .osm.pbf, .osm, .osm.gz or .osm.bz2 file.")


def _tagged(file: Any, entity: Any, tags: list[tuple[str, str]]) -> Iterator[Any]:
    return iter(osmium.FileProcessor(file, entity).with_filter(osmium.filter.TagFilter(*tags)))


def _read(file: Any) -> MapData:
    """One pass for each kind of element, so that their order in the file does not matter."""
    builder, place_tags = MapBuilder(), list(osm_tags.PLACE_KINDS)
    locate = _node_locator(file)
    for node in _tagged(file, osmium.osm.NODE, place_tags):
        builder.add_place(f"node/{node.id}", dict(node.tags), [[locate(node.id)]])

    for way in _tagged(file, osmium.osm.WAY, place_tags + [("highway", name) for name in osm_tags.HIGHWAYS]):
        tags, node_ids = dict(way.tags), [node.ref for node in way.nodes]
        points = [locate(node_id) for node_id in node_ids]
        if road := osm_tags.read_road(tags):
            builder.add_road(way.id, tags, road, node_ids, points)
        builder.add_place(f"way/{way.id}", tags, [points])

    relations = [
        (relation.id, dict(relation.tags), [(member.type, member.ref) for member in relation.members])
        for relation in _tagged(file, osmium.osm.RELATION, place_tags)
    ]
    wanted = {ref for _, _, members in relations for kind, ref in members if kind == "w"}
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY)
    if min(wanted, default=0) >= 0:
        ways = ways.with_filter(osmium.filter.IdFilter(wanted))
    lines = {way.id: [locate(node.ref) for node in way.nodes] for way in ways if way.id in wanted}
    for relation_id, tags, members in relations:
        outlines = [lines.get(ref, [MISSING]) for kind, ref in members if kind == "w"]
        nodes = [[locate(ref)] for kind, ref in members if kind == "n"]
        builder.add_place(f"relation/{relation_id}", tags, outlines or nodes)
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        box = reader.header().box()
    corners = (box.bottom_left, box.top_right) if box.valid() else ()
    return replace(builder.finish(), declared_box=tuple(value for at in corners for value in (at.lon, at.lat)))


def _node_locator(file: Any) -> Callable[[int], Point]:
    table = osmium.index.create_map("flex_mem")
    handler = osmium.NodeLocationsForWays(table)
    handler.ignore_errors()
    osmium.apply(osmium.io.Reader(file, osmium.osm.NODE), handler)
    # The table sorts itself when the first way reaches its handler.
    osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(b"w1", "opl")), handler)
    unsaved: dict[int, Point] = {}  # editors give new nodes negative ids, which the table cannot hold

    def locate(node_id: int) -> Point:
        if node_id < 0:
            if not unsaved:
                unsaved[0] = MISSING
                nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
                unsaved.update({n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()})
            return unsaved.get(node_id, MISSING)
        try:
            location = table.get(node_id)
            return location.lon, location.lat
        except (KeyError, osmium.InvalidLocationError):
            return MISSING

    return locate
