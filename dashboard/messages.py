"""The shapes of what a browser may send."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from core.runtime.errors import InputError
from core.scenario.base import Id, Lat, Lon, Text

Key = Annotated[str, Field(pattern="^[0-9a-f]{24}$")]
Analysis = Literal[
    "phasing", "curve", "tradeoff", "safe_bets", "today", "count_next", "alternatives", "dispatch", "rounds"
]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class About(Message):
    """A plan as it is shown."""

    plan: Key
    outage: Annotated[tuple[Id, ...], Field(max_length=30_000)] = ()
    selected: Id | None = None


class AnalysisRequest(About):
    analysis: Analysis


class ExportRequest(About):
    name: Text = "Untitled plan"
    style: Literal["comma", "semicolon"] = "comma"


class PinRequest(ExportRequest):
    today: bool = False  # the existing chargers, in place of the plan


class PointRequest(About):
    lon: Lon
    lat: Lat


class FileRequest(Message):
    upload: Key
    what: Literal["sites", "substations", "counts", "curve", "sessions", "residents", "area", "extract"]
    name: Text
    scenario: dict[str, Any]
    crs: Text | None = None
    columns: dict[Text, Annotated[str, Field(max_length=2000)]] = {}
    swap: bool = False
    encoding: Annotated[str, Field(pattern=r"^(utf-8|cp[0-9]{3,4}|mac_roman|gb18030)$")] | None = None
    sheet: Text | None = None
    units: Annotated[tuple[Text, ...], Field(max_length=8)] = ()


class PinnedStation(Message):
    id: Id
    name: Annotated[str, Field(max_length=400)]
    lon: float
    lat: float
    ports: int
    cost: float
    year: int
    stands: bool = False  # already, so that a plan without it does not close it


class Snapshot(Message):
    """What a comparison needs of a pinned plan. It lives in the browser and in links, and needs no cache."""

    name: Text
    currency: Text
    figures: dict[Text, float]
    stations: Annotated[list[PinnedStation], Field(max_length=20_000)]


class Display(Message):
    """What a link restores besides the scenario."""

    centre: tuple[Annotated[float, Field(ge=-90, le=90)], float] | None = None
    zoom: Annotated[float, Field(ge=0, le=22)] | None = None
    layer: Text | None = None
    tab: Text | None = None
    views: dict[Text, Text] = {}
    hour: Annotated[int, Field(ge=0, le=23)] | None = None
    year: Annotated[int, Field(ge=0, le=20)] | None = None
    selected: Id | None = None
    pinned: Snapshot | None = None
    open: bool | None = None  # whether the tab is unfolded


Shape = TypeVar("Shape", bound=Message)


def checked(shape: type[Shape], data: Any) -> Shape:
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        where = ".".join(str(part)[:40] for part in error.errors()[0]["loc"])
        raise InputError(f"The request is not valid ({where or 'as a whole'}). Reload the page.") from None
