"""OpenStreetMap XML as editors, Overpass and osmnx write it, which is more than libosmium reads."""

from collections.abc import Iterator
from dataclasses import replace
from io import BufferedIOBase
from typing import NoReturn
from xml.parsers import expat

from core.inputs.osm.elements import Element, from_elements
from core.inputs.osm.mapdata import DECIMALS, MapData
from core.runtime.errors import InputError
from core.runtime.limits import check_limit

_CHUNK_BYTES = 1 << 20
_CHANGE_MARKS = ("osmChange", "action")


def read_xml(file: BufferedIOBase, name: str, *, packed: bool) -> MapData:
    """The map in an XML file. What an editor marked for deletion is left out."""
    parser = _Parser(name)
    data = from_elements(parser.elements(file, packed))
    check_remark(parser.remark, name)
    if not parser.boxes:
        return data
    west, south, east, north = zip(*parser.boxes, strict=True)
    return replace(data, declared_box=(min(west), min(south), max(east), max(north)))


def check_remark(remark: str, name: str) -> None:
    """Refuse a saved Overpass reply in which the server says that it gave up."""
    if "error" in remark.lower():
        raise InputError(
            f"{name} is incomplete: Overpass gave up part of the way through ({' '.join(remark.split()):.200}). "
            "Export it again, with a longer timeout or a smaller area."
        )


class _Parser:
    def __init__(self, name: str) -> None:
        self.name, self.remark = name, ""
        self.boxes: list[list[float]] = []
        self._begun: list[Element] = []  # the last may still gain tags and members
        self._is_osm = False
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start
        self._expat.EntityDeclHandler = self._refuse_entities

    def elements(self, file: BufferedIOBase, packed: bool) -> Iterator[Element]:
        chunk = file.read(_CHUNK_BYTES)
        if chunk.lstrip().startswith(b"<?xml"):
            chunk = chunk.lstrip()
        while chunk:
            if packed:
                check_limit("unpacked_mb", file.tell() / 1e6)
            self._expat.Parse(chunk)
            yield from self._begun[:-1]
            del self._begun[:-1]
            chunk = file.read(_CHUNK_BYTES)
        self._expat.Parse(b"", True)
        yield from self._begun

    def _refuse_entities(self, *_: object) -> NoReturn:
        raise InputError(f"{self.name} declares XML entities, which OpenStreetMap files never do, so it is not read.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "nd":
            self._add_point(attributes)
        elif tag == "tag":
            if self._begun:
                self._begun[-1].setdefault("tags", {})[attributes.get("k", "")] = attributes.get("v", "")
        elif tag in ("node", "way", "relation") and self._is_osm:
            deleted = attributes.get("visible") == "false" or attributes.get("action") == "delete"
            self._begun.append({**attributes, "type": tag, "id": int(attributes["id"]), "visible": not deleted})
        elif tag == "member":
            self._begun[-1].setdefault("members", []).append({**attributes, "ref": int(attributes["ref"])})
        elif tag == "center":
            self._begun[-1]["center"] = attributes
        elif tag == "bounds" and not self._begun:
            sides = ("minlon", "minlat", "maxlon", "maxlat")
            if all(side in attributes for side in sides):
                self.boxes.append([round(float(attributes[side]), DECIMALS) for side in sides])
        elif tag == "remark":
            self._expat.CharacterDataHandler = self._add_to_remark
        elif tag in _CHANGE_MARKS:
            raise InputError(f"{self.name} lists changes to OpenStreetMap, not a whole map. Use an extract.")
        elif tag == "osm":
            self._is_osm = True
        elif not self._is_osm:
            raise not_an_extract(self.name)

    def _add_point(self, attributes: dict[str, str]) -> None:
        """A way's node, or a point of a relation's member."""
        element = self._begun[-1]
        owner = element["members"][-1] if "members" in element else element
        if "ref" in attributes:
            owner.setdefault("nodes", []).append(int(attributes["ref"]))
        if "lon" in attributes or "geometry" in owner:
            points_before = len(owner["nodes"]) - 1 if "nodes" in owner else 0
            owner.setdefault("geometry", [None] * points_before).append(attributes)

    def _add_to_remark(self, text: str) -> None:
        if self.remark or text.strip():
            self.remark += text


def not_an_extract(name: str) -> InputError:
    """The error for a file of some other format."""
    return InputError(
        f"{name} is not an OpenStreetMap extract. Use a .osm.pbf, .osm, .osm.gz or .osm.bz2 file, or osmnx's GraphML."
    )
