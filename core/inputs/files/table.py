"""What every file format is read into, and what the planner can say about a file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from shapely.geometry.base import BaseGeometry

from core.runtime.errors import InputError

MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Options:
    """Answers to the questions that a file can raise."""

    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # field: header, "" for none, "a + b" for a sum
    swap: bool = False
    encoding: str | None = None
    sheet: str | None = None


class Question(InputError):
    """The file can be read once the planner has answered."""

    def __init__(self, about: Literal["crs", "columns", "swap"], message: str) -> None:
        super().__init__(message)
        self.about = about


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it; in GIS files, the feature's place
    cells: list[Any]
    shape: BaseGeometry | None = None


@dataclass(frozen=True)
class Table:
    """`rows` starts again at each call, so that a large register is never held as cells."""

    headers: list[str]
    rows: Callable[[], Iterator[Row]]
    has_shapes: bool = False
    crs: str | None = None  # as the file declares it
    decimal_mark: str | None = None  # the likely one, going by the separator
    sheets: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def pick_sheet(names: list[str], wanted: str | None) -> list[str]:
    """The sheet or layer asked for, or else all of them."""
    if wanted is not None and wanted not in names:
        raise InputError(f"There is no sheet or layer {wanted!r}. There are: {', '.join(names)}.")
    return names if wanted is None else [wanted]
