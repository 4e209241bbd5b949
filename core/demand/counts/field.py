"""How the errors of the estimate hang together: a Gaussian process over the lines of the network.

A line's error, log(true traffic / estimate), is a weighted sum of independent effects, plus noise of its own way.
Each line feels only a few effects, so the weights are a sparse matrix however large the network is.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from core.runtime.arrays import Bools, Floats, Ints

_REGION_M, _DISTRICT_M, _ROAD_M = 10_000.0, 2_000.0, 2_500.0  # between the knots of each grid of effects
_MOST_KNOTS_ACROSS = 24  # of a grid that all roads share, which bounds the one dense matrix
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


class Spread(NamedTuple):
    """Standard deviations of log(true traffic / estimate), by what shares the error."""

    area: float
    road_class: float  # half shared with each neighbouring class
    region: float
    district: float
    road: float
    main_noise: float
    minor_noise: float

    def towards(self, other: Self, share: float) -> "Spread":
        """This share of the way to another spread, in variance."""
        return Spread(*np.sqrt((1 - share) * np.square(self) + share * np.square(other)).tolist())

    def noise(self, is_minor: Bools) -> Floats:
        return np.where(is_minor, self.minor_noise, self.main_noise)

    def total(self, is_minor: Bools) -> Floats:
        """Of one road, before any count."""
        effects = np.linalg.norm([self.area, self.road_class, self.region, self.district, self.road])
        return np.hypot(effects, self.noise(is_minor))


@dataclass(frozen=True)
class Field:
    """The weight of each effect on each line. The weights of one kind of effect have unit length on every line."""

    weights: sparse.csr_array  # lines x effects
    kind: Ints  # of each effect: its position in a `Spread`

    @classmethod
    def of(cls, road_class: Ints, road: Ints, point_m: Floats) -> Self:
        """For lines of these classes, on these roads, at these points."""
        point_m = point_m - point_m.min(axis=0)
        least_step_m = point_m.max() / _MOST_KNOTS_ACROSS
        knot, nearness = _knots(point_m, _ROAD_M)
        road_knot = np.unique(road[:, None] * (knot.max() + 1) + knot, return_inverse=True)[1]
        kinds = [
            (np.zeros((len(road), 1), dtype=int), np.ones((len(road), 1))),
            (road_class[:, None] + np.arange(2), np.full((len(road), 2), np.sqrt(0.5))),
            _knots(point_m, max(_REGION_M, least_step_m)),
            _knots(point_m, max(_DISTRICT_M, least_step_m)),
            (road_knot.reshape(knot.shape), nearness),
        ]
        sizes = [int(effect.max()) + 1 for effect, _ in kinds]
        firsts = np.cumsum([0, *sizes[:-1]])
        effects = np.hstack([first + effect for first, (effect, _) in zip(firsts, kinds, strict=True)], dtype=np.int32)
        values = np.hstack([weight for _, weight in kinds])
        starts = np.arange(0, effects.size + 1, effects.shape[1], dtype=np.int32)
        weights = sparse.csr_array((values.ravel(), effects.ravel(), starts), shape=(len(road), sum(sizes)))
        return cls(weights, np.repeat(np.arange(len(kinds)), sizes))

    @property
    def is_of_one_road(self) -> Bools:
        return self.kind == Spread._fields.index("road")

    def variances(self, spread: Spread) -> Floats:
        """Of each effect, before any count."""
        return np.square(spread)[self.kind]


def _knots(point_m: Floats, step_m: float) -> tuple[Ints, Floats]:
    """The four knots of a square grid around each point, and weights that fade with the distance to them."""
    cell, within = np.divmod(point_m / step_m, 1)
    column, row = cell.astype(int).T
    across = column.max() + 2
    knot = (row * across + column)[:, None] + _CORNERS @ (1, across)
    east, north = (np.column_stack([1 - share, share]) for share in within.T)
    weight = east[:, _CORNERS[:, 0]] * north[:, _CORNERS[:, 1]]
    return knot, weight / np.sqrt(np.einsum("ij,ij->i", weight, weight))[:, None]
