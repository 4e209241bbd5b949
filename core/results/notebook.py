"""What a plan offers to programs and notebooks. The exports, geopandas and networkx load only when they are used."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph
    from pandas import DataFrame

    from core.exports.folder import Exports


class NotebookViews:
    """A plan as frames, as a graph and at a glance, with the scenario's stations switched off as in its files."""

    def _exports(self: Any) -> "Exports":
        from core.exports.folder import Exports

        return Exports(self, self.state())

    @property
    def tables(self) -> Mapping[str, "DataFrame"]:
        """Every CSV of the plan as a DataFrame, by its name: `plan.tables["stations"]`."""
        from core.exports.frames import Tables

        return Tables(self._exports())

    def to_geodataframes(self) -> dict[str, "GeoDataFrame"]:
        """Return the stations, sections, feeders, substations and kerbside chargers by name, in EPSG:4326."""
        from core.exports.frames import geodataframes

        return geodataframes(self._exports())

    def to_networkx(self) -> "MultiDiGraph":
        """Return the planned roads as an osmnx graph, with traffic and charging flow on edges and ports on nodes."""
        from core.exports.graph import street_graph

        return street_graph(self._exports())

    def __repr__(self: Any) -> str:
        from core.exports.glance import as_text

        return as_text(self)

    def _repr_html_(self: Any) -> str:
        from core.exports.glance import as_html

        return as_html(self)
