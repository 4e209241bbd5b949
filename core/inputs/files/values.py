"""Numbers and coordinates as people type them. What cannot be read raises `InputError`."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from core.runtime.errors import InputError
from core.runtime.formulas import unguarded
from core.runtime.jsontext import check_nesting

_BLANKS = {"", "-", "–", "—", "?", "n/a", "#n/a", "na", "nan", "null", "none", "nil", "unknown", "tbc", "tbd", "k.a."}
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，＋－−–", "0123456789.,+---")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SIMPLE = re.compile(r"[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,17}))?")
_DIGITS = r"[0-9]+(?:[.,][0-9]+)?"
_DEGREES = re.compile(
    rf"([NSEW])? ?([-+]?)({_DIGITS}) ?(?:[°º˚D:]|DEG)? ?"
    rf"(?:(?<![0-9])({_DIGITS}) ?['′’:]? ?(?:(?<![0-9])({_DIGITS}) ?(?:''|[\"″”])? ?)?)?([NSEW])?"
)
_QUANTITY = re.compile(
    r"(?:[$€£¥]|[A-Z]{3} ?)? ?([-+]?[0-9.,]*[0-9][.,]?)([eE][-+]?[0-9]{1,3})? ?(?:[$€£¥%]|[A-Za-z]{3})?"
)
_WITH_UNIT = re.compile(r"(.*?) ?([A-Za-z%]*)$")
_HEX_SHAPE = re.compile(r"010[1-6]0000[0-9A-Fa-f]{34,}")
_WKT = re.compile(
    r"(?:SRID=([0-9]{1,7});)? ?((?:MULTI)?(?:POINT|POLYGON|LINESTRING|GEOMETRYCOLLECTION)[ ZM]*\(.*)", re.IGNORECASE
)


def text_of(cell: Any) -> str:
    """On one line, without the apostrophe that our own exports guard formulas with."""
    if type(cell) is str and cell.isascii() and cell.isprintable() and "'" not in cell:
        return " ".join(cell.split())
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else " ".join(unguarded(str(cell).strip()).replace("\u200b", "").split())
    text = unicodedata.normalize("NFC", text)
    return text if text.isprintable() else re.sub(r"[\0-\x1f\x7f]", "", text.encode(errors="replace").decode())


def is_blank(cell: Any) -> bool:
    return text_of(cell).lower() in _BLANKS


def _unreadable(cell: Any, what: str) -> InputError:
    return InputError(f"{text_of(cell)[:40]!r} is not {what}")


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The one that these cells use, going by those that cannot be read both ways."""
    marks = set()
    for cell in cells:
        digits = re.search(r"[0-9][0-9.,]*[0-9]", cell) if isinstance(cell, str) else None
        found = re.findall("[.,]", digits[0]) if digits and not _EITHER_WAY.fullmatch(digits[0]) else []
        if found:
            marks.add(found[-1] if found.count(found[-1]) == 1 else ".,".replace(found[-1], ""))
    return marks.pop() if len(marks) == 1 else None


def number(cell: Any, decimal_mark: str | None) -> float:
    """`decimal_mark` settles whether 1,234 and 1.234 are thousands."""
    if type(cell) is str and _SIMPLE.fullmatch(cell):
        return float(cell)
    text = text_of(cell)[:80].translate(_PLAIN_DIGITS).lstrip("'")
    found = _QUANTITY.fullmatch(re.sub(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))", "", text))
    if not found or isinstance(cell, bool):
        raise _unreadable(cell, "a number")
    digits, marks = found[1], re.findall("[.,]", found[1])
    decimal = marks[-1] if marks and marks.count(marks[-1]) == 1 else None
    if isinstance(cell, str) and _EITHER_WAY.fullmatch(digits) and not found[2]:
        if decimal_mark is None:
            raise InputError(f"{text!r} could be thousands or a decimal; write it with no separator")
        decimal = decimal if decimal == decimal_mark else None
    whole, _, fraction = digits.rpartition(decimal) if decimal else (digits, "", "")
    if not re.fullmatch(r"[-+]?([0-9]*|[0-9]{1,3}([.,][0-9]{2,3})*[.,][0-9]{3})", whole):
        raise _unreadable(cell, "a number")
    value = float(f"{re.sub('[.,]', '', whole)}.{fraction or 0}{found[2] or ''}")
    if not math.isfinite(value):
        raise _unreadable(cell, "a number")
    return value


def coordinate(cell: Any) -> tuple[float, str | None]:
    """Decimal or sexagesimal degrees, or metres, and "x" or "y" if a compass letter says which it is."""
    text = text_of(cell)[:80].translate(_PLAIN_DIGITS).lstrip("'").upper()
    if re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]+(E[-+]?[0-9]{1,2})?", text):
        return float(text.replace(",", ".")), None
    if re.fullmatch(r"[0-9]{1,3}([., ][0-9]{3})+[.,][0-9]+", text) and len(set(re.findall("[., ]", text))) == 2:
        return number(text, None), None
    found = _DEGREES.fullmatch(text)
    if not found or (found[1] and found[6]):
        raise _unreadable(cell, "a coordinate")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.group(3, 4, 5))
    letter = found[1] or found[6]
    if minutes >= 60 or seconds > 60 or (found[4] and degrees % 1) or (found[2] == "-" and letter in ("N", "E")):
        raise _unreadable(cell, "a coordinate")
    sign = -1 if found[2] == "-" or letter in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600), letter and ("y" if letter in "NS" else "x")


def pair(first: Any, second: Any) -> tuple[float, float]:
    """(x, y), in the order given unless compass letters say otherwise."""
    (x, x_axis), (y, y_axis) = coordinate(first), coordinate(second)
    if x_axis and x_axis == y_axis:
        raise InputError("both coordinates have the same compass direction")
    return (y, x) if x_axis == "y" or y_axis == "x" else (x, y)


def shape_in(cell: Any) -> tuple[BaseGeometry, str | None] | None:
    """The shape and any coordinate system, if the cell is well-known text, its binary form in hex, or GeoJSON."""
    text, shape, code = text_of(cell), None, None
    if found := _WKT.fullmatch(text):
        check_nesting(found[2].replace("(", "[").replace(")", "]"))
        shape, code = shapely.from_wkt(found[2], on_invalid="ignore"), found[1]
    elif text.startswith("{") and "coordinates" in text:
        check_nesting(text)
        shape = shapely.from_geojson(text.replace("'", '"'), on_invalid="ignore")
    elif _HEX_SHAPE.fullmatch(text):
        shape = shapely.from_wkb(text, on_invalid="ignore")
        code = shapely.get_srid(shape) if shape is not None else None
    else:
        return None
    if shape is None:
        raise _unreadable(cell, "a valid shape")
    return shape, f"EPSG:{code}" if code else None


def quantity(cell: Any, decimal_mark: str | None) -> tuple[float, str]:
    """A number and the unit after it, if any. Brackets make it negative, as in accounts."""
    text = text_of(cell)
    bracketed = re.fullmatch(r"\((.*)\)(.*)", text)
    digits, unit = _WITH_UNIT.findall("".join(bracketed.groups()) if bracketed else text)[0]
    value = number(digits.strip() if isinstance(cell, str) else cell, decimal_mark)
    return -value if bracketed else value, unit.lower()


def both_in_one(cell: Any, x_first: bool) -> tuple[float, float]:
    """(x, y) from one cell such as `[6.87, 45.92]`, `45,92 6,87` or `45°55'N 6°52'E`."""
    text = text_of(cell)[:160].strip("[]() ")
    for separator in (r"[;/|]", r", ", r"(?<=[NSEWnsew]),? ?(?=[-0-9])", r",? ?(?=[NSEW] ?[0-9])(?<=.)", " ", ","):
        parts = [part for part in re.split(separator, text) if part.strip()]
        if separator == "," and len(parts) == 4:
            parts = [f"{parts[0]}.{parts[1]}", f"{parts[2]}.{parts[3]}"]
        if len(parts) == 2 and not re.fullmatch(r"-?[0-9]+,[0-9]+", text):
            try:
                return pair(*(parts if x_first else parts[::-1]))
            except InputError:
                continue
    raise _unreadable(cell, "a pair of coordinates")
