"""A plan as pandas' and geopandas' frames, and as a GeoPackage."""

import io
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from core.exports import CREDIT
from core.exports.folder import Exports
from core.exports.names import EXTRA, USUAL
from core.roads.network import Network

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_LAYERS = {
    "stations": "Point",
    "sections": "LineString",
    "feeders": "MultiLineString",
    "substations": "Point",
    "kerbside": "Point",
}
_TABLES = tuple(name.removesuffix(".csv") for name in (*USUAL, *EXTRA.values()) if name.endswith(".csv"))


class Tables(Mapping[str, pd.DataFrame]):
    """Every CSV of a plan as a DataFrame, by the file's name without `.csv`. Each is made when it is asked for."""

    def __init__(self, exports: Exports) -> None:
        self._exports = exports

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(f"There is no table {name!r}. The tables are {', '.join(self)}.")
        if (table := self._exports.table(f"{name}.csv")) is not None:
            return table
        text = io.BytesIO(b"".join(Exports(self._exports.plan, self._exports.state).pieces(f"{name}.csv")))
        return pd.read_csv(text, dtype={"out_1": str, "out_2": str})

    def __contains__(self, name: object) -> bool:
        return name in _TABLES

    def __iter__(self) -> Iterator[str]:
        return iter(_TABLES)

    def __len__(self) -> int:
        return len(_TABLES)

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self)}>"


def section_lines(network: Network) -> np.ndarray:
    """Return each section as a line in degrees, drawn in the direction of its traffic."""
    drawn = network.lines()[network.line]
    return np.where(network.forward, drawn, shapely.reverse(drawn))


def geodataframes(exports: Exports) -> dict[str, "GeoDataFrame"]:
    """Return the tables that can be mapped, each with its shapes in EPSG:4326."""
    import geopandas

    plan, tables, frames = exports.plan, Tables(exports), {}
    for name in _LAYERS:
        table = tables[name]
        if name == "sections":
            shapes = list(section_lines(plan.study.network))
        elif name == "feeders":
            lines, routes = plan.study.network.lines(), dict(zip(plan.ids, plan.grid.lines, strict=True))
            shapes = [shapely.MultiLineString(list(lines[routes[station]])) for station in table["to_id"]]
        else:
            shapes = list(geopandas.points_from_xy(table["lon"], table["lat"]))
        frames[name] = geopandas.GeoDataFrame(table, geometry=shapes, crs="EPSG:4326")
    return frames


def geopackage(exports: Exports) -> bytes:
    """Return a GeoPackage with a layer for each of the plan's GeoDataFrames."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, frame in geodataframes(exports).items():
            frame.to_file(path, layer=name, geometry_type=_LAYERS[name], metadata={"attribution": CREDIT})
        return path.read_bytes()
