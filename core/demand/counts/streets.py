"""The network as a count sees it: lines with both directions together, grouped into roads."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from core.demand.counts.field import Field
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, Ints, sums

FIRST_MINOR_CLASS = ROAD_CLASSES.index("unclassified")


@dataclass(frozen=True, eq=False)
class Streets:
    """One value a line of the network, each worked out on first use."""

    network: Network

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Streets) and other.network.key == self.network.key

    def __hash__(self) -> int:
        return hash(self.network.key)

    def __len__(self) -> int:
        return len(self.network.line_way_id)

    def total(self, by_section: Floats) -> Floats:
        """A value of each section, added up over the directions of each line."""
        return sums(self.network.line, by_section, len(self))

    @cached_property
    def section(self) -> Ints:
        """One of the line's sections."""
        section = np.empty(len(self), dtype=int)
        section[self.network.line] = np.arange(len(self.network.line))
        return section

    @cached_property
    def road_class(self) -> Ints:
        return self.network.road_class[self.section].astype(int)

    @cached_property
    def is_minor(self) -> Bools:
        """Below tertiary, where traffic differs most from street to street."""
        return self.road_class >= FIRST_MINOR_CLASS

    @cached_property
    def is_one_way(self) -> Bools:
        return np.bincount(self.network.line) == 1

    @cached_property
    def lanes(self) -> Floats:
        return self.total(self.network.lanes)

    @cached_property
    def length_m(self) -> Floats:
        return self.network.length_m[self.section]

    @cached_property
    def middle_m(self) -> Floats:
        """A point on the line, halfway through its points, in the network's local metres."""
        offsets, points = self.network.line_offsets, self.network.line_lonlat
        both_ends = offsets[:-1] + offsets[1:] - 1
        return (points[both_ends // 2] + points[(both_ends + 1) // 2]) / 2 * self.network.metres.scale

    @cached_property
    def way(self) -> Ints:
        """Its OpenStreetMap way, numbered from 0."""
        return np.unique(self.network.line_way_id, return_inverse=True)[1]

    @cached_property
    def road(self) -> Ints:
        """Lines with one name, or else one number, are a road. So are unnamed ways of a class that run end to end."""
        network, numbers = self.network, {"": 0}
        pairs = zip(network.line_name, network.line_ref, strict=True)
        named = np.array([numbers.setdefault(name or ref, len(numbers)) for name, ref in pairs])
        named[network.line_is_link] = 0
        return np.where(named > 0, named, len(numbers) + self._chains(np.flatnonzero(named == 0))[self.way])

    @cached_property
    def field(self) -> Field:
        return Field.of(self.road_class, self.road, self.middle_m)

    def _chains(self, lines: Ints) -> Ints:
        """A number for each way, shared where just two of these lines, of one kind, meet at a node."""
        network, section = self.network, self.section[lines]
        kind = np.tile(2 * self.road_class[lines] + network.line_is_link[lines], 2)
        ends = np.concatenate([network.tail[section], network.head[section]]).astype(int)
        meeting = ends * 2 * len(ROAD_CLASSES) + kind
        order = np.argsort(meeting, kind="stable")
        _, first, size = np.unique(meeting[order], return_index=True, return_counts=True)
        way, first, ways = np.tile(self.way[lines], 2)[order], first[size == 2], self.way.max() + 1
        joins = sparse.coo_array((np.ones(len(first)), (way[first], way[first + 1])), shape=(ways, ways))
        return connected_components(joins, directed=False)[1]

    def label(self, line: int) -> str:
        """What to call a line's road: "High Street (A420)", "M4" or "Unnamed primary road"."""
        name, ref = self.network.line_name[line], self.network.line_ref[line].replace(";", ", ")
        is_link = self.network.line_is_link[line]
        if name or ref:
            return (f"{name} ({ref})" if name and ref else name or ref) + (" slip road" if is_link else "")
        kind = ROAD_CLASSES[self.road_class[line]].replace("_", " ")
        noun = " slip road" if is_link else "" if kind in ("motorway", "living street") else " road"
        return f"Unnamed {kind}{noun}"


def streets_of(network: Network) -> Streets:
    """The network's streets. Those last used are kept, as every change of a setting asks for them again."""
    return _kept(Streets(network))


@lru_cache(maxsize=1)
def _kept(streets: Streets) -> Streets:
    return streets


def pairs_within(group: Ints, other_group: Ints) -> tuple[Ints, Ints]:
    """Every pair of a position in `group` and a position in `other_group` that hold the same number."""
    order = np.argsort(other_group, kind="stable")
    start, stop = (np.searchsorted(other_group[order], group, side) for side in ("left", "right"))
    size = stop - start
    position = np.repeat(np.arange(len(group)), size)
    return position, order[np.arange(len(position)) + np.repeat(stop - np.cumsum(size), size)]


def least_in_each(group: Ints, cost: Floats) -> Ints:
    """The position of the least cost in each group, in order of group. The first wins a tie."""
    order = np.lexsort((cost, group))
    return order[np.unique(group[order], return_index=True)[1]]
