"""KML. It is not handed to GDAL, which cannot be held to one driver for XML and might follow a reference in it."""

import io
import re
from typing import Any

import shapely
from defusedxml import ElementTree
from shapely.geometry.base import BaseGeometry

from core.inputs.files.records import table_of
from core.inputs.files.table import Table
from core.runtime.errors import InputError
from core.runtime.limits import check_limit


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
    return table_of(records, remarks=remarks, decimal_mark=".")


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
