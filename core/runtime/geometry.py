"""Longitudes and latitudes in metres."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from core.runtime.arrays import Floats

EARTH_RADIUS_M = 6_371_009.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)


@dataclass(frozen=True)
class LocalMetres:
    """A flat projection that is true to scale at one latitude: good for distances within a region."""

    lat: float

    @property
    def scale(self) -> Floats:
        return METRES_PER_DEGREE * np.array([math.cos(math.radians(self.lat)), 1.0])

    def project(self, geometry: Any) -> Any:
        return shapely.transform(geometry, lambda points: points * self.scale)

    def unproject(self, geometry: Any) -> Any:
        return shapely.transform(geometry, lambda points: points / self.scale)


def distance_m(start: Floats, end: Floats) -> Floats:
    """Great-circle distances between rows of (lon, lat)."""
    a, b = np.radians(start), np.radians(end)
    half = np.sin((b - a) / 2) ** 2
    chord = half[:, 1] + np.cos(a[:, 1]) * np.cos(b[:, 1]) * half[:, 0]
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
