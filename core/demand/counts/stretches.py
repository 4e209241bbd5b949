"""Matched counts gathered by the stretch of road that they are on, and the nearest of them to any line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from core.demand.counts.matching import Match
from core.runtime.arrays import Floats, Ints, sums

NO_STRETCH = -1


@dataclass(frozen=True)
class Stretches:
    """A stretch is a line, or the two carriageways of a divided road, with the mean of the counts on it."""

    per_day: Floats
    of_count: Ints  # each count's stretch, or NO_STRETCH
    line: Ints  # the counted lines, in order of stretch
    of_line: Ints  # and the stretch of each

    @classmethod
    def of(cls, matches: Sequence[Match], per_day: Floats) -> Self:
        numbers: dict[tuple[int, ...], int] = {}
        keys = [tuple(sorted(match.lines)) for match in matches]
        of_count = np.array([numbers.setdefault(key, len(numbers)) if key else NO_STRETCH for key in keys], dtype=int)
        used = of_count != NO_STRETCH
        return cls(
            per_day=sums(of_count[used], per_day[used], 0) / np.bincount(of_count[used]),
            of_count=of_count,
            line=np.array([line for lines in numbers for line in lines], dtype=int),
            of_line=np.repeat(np.arange(len(numbers)), np.array([len(lines) for lines in numbers], dtype=int)),
        )

    def __len__(self) -> int:
        return len(self.per_day)

    @property
    def first_line(self) -> Ints:
        return self.line[np.searchsorted(self.of_line, np.arange(len(self)))]

    def total(self, by_line: Floats) -> Floats:
        """A value of every line of the network, added up over each stretch's carriageways."""
        return sums(self.of_line, by_line[self.line], len(self))


def nearest_in_group(group: Ints, point_m: Floats, *, to: Ints, among: Ints, within_m: float) -> tuple[Ints, Floats]:
    """For each line of `to`, the position in `among` of the nearest line of its group, and how far that is.

    With none `within_m`, the distance is infinite and the position is 0.
    """

    def apart(lines: Ints) -> Floats:
        return np.column_stack([point_m[lines], group[lines] * 2 * within_m])

    distance_m, position = KDTree(apart(among)).query(apart(to), distance_upper_bound=within_m)
    return np.where(np.isfinite(distance_m), position, 0), np.asarray(distance_m)
