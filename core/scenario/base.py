"""What every group of settings is made from."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints
from pydantic.fields import FieldInfo

ASSUMED = "assumed"
PAPER = "Campaña & Inga 2023"
_ANY_PRICE: dict[str, Any] = {"ge": 0, "le": 1e12}


def setting(default: Any, title: str, meaning: str, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """Return a field that can describe itself. An empty `source` marks a choice rather than an estimate."""
    extra: dict[str, Any] = {"unit": unit, "source": source}
    return Field(default, title=title, description=meaning, json_schema_extra=extra, **bounds)


def price(default: float | None, title: str, meaning: str, unit: str, source: str = ASSUMED, **bounds: Any) -> Any:
    """Return a setting for an amount of money. Its default is in US dollars, and is converted at `costs.per_usd`."""
    extra: dict[str, Any] = {"unit": unit, "source": source, "is_price": True}
    return Field(default, title=title, description=meaning, json_schema_extra=extra, **(bounds or _ANY_PRICE))


def is_price(field: FieldInfo) -> bool:
    """Return whether a setting was made by `price`."""
    return isinstance(field.json_schema_extra, dict) and "is_price" in field.json_schema_extra


def one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _no_repeats(values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values))


Text = Annotated[str, StringConstraints(max_length=300)]
Id = Annotated[str, StringConstraints(min_length=1, max_length=120)]
CustomId = Annotated[str, StringConstraints(pattern=r"^custom/.+$", max_length=120)]
Ids = Annotated[tuple[Id, ...], BeforeValidator(one_or_many), AfterValidator(_no_repeats)]
Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Ports = Annotated[int, Field(ge=0, le=10_000)]
Amount = Annotated[float, Field(ge=0, le=1e12)]


class Settings(BaseModel):
    """A group of settings, which is immutable and takes no unknown key and no NaN."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, validate_default=True
    )


def about(field: FieldInfo, what: Literal["unit", "source"]) -> str:
    """Return a setting's unit, or the source of its default."""
    extra = field.json_schema_extra
    return str(extra[what]) if isinstance(extra, dict) else ""
