"""Who must have how many stations within reach, as few constraints as say the same."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from core.runtime.arrays import Bools, Ints
from core.runtime.jit import compiled
from core.siting.solvers.problem import Choices


@dataclass(frozen=True)
class Cover:
    """Each row of `sites` needs `need` of its sites open."""

    sites: sparse.csr_array
    need: Ints

    @classmethod
    def of(cls, choices: Choices, sites: int, reach: float, wanted: int, origins: Bools | None = None) -> Self:
        """For all origins, or these. One with fewer sites in reach than it wants needs all that it has."""
        members, size = _within(choices, (sites + 63) // 64, reach)
        size = size if origins is None else size * origins
        order = np.argsort(size, kind="stable")
        order = order[size[order] > 0]
        need = np.minimum(size[order], wanted)
        kept = _not_implied(members[order], need)
        return cls(_as_matrix(members[order[kept]], sites), need[kept])

    def holds(self, is_open: Bools) -> bool:
        return bool((self.sites @ is_open >= self.need).all())

    def swaps(self, is_open: Bools) -> Bools:
        """Open sites x all sites: whether the second can stand in wherever the first is just enough."""
        tight = self.sites[self.sites @ is_open == self.need]
        depends = tight[:, np.flatnonzero(is_open)]
        return np.asarray((depends.T @ tight).toarray() == depends.sum(axis=0)[:, None])


def sites_within(choices: Choices, sites: int, reach: float) -> tuple[sparse.csr_array, Ints]:
    """The different sets of sites that origins have within reach, a row each, and each origin's row."""
    members, row = np.unique(_within(choices, (sites + 63) // 64, reach)[0], axis=0, return_inverse=True)
    return _as_matrix(members, sites), row.ravel()


def _as_matrix(members: np.ndarray, sites: int) -> sparse.csr_array:
    rows = np.unpackbits(members.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    return sparse.csr_array(rows[:, :sites], dtype=float)


@compiled
def _within(choices: Choices, words: int, reach: float) -> tuple[np.ndarray, Ints]:
    """Each origin's sites within reach, as bits, and their number."""
    start, site, cost, _ = choices
    members, size = np.zeros((len(start) - 1, words), np.uint64), np.zeros(len(start) - 1, np.int64)
    for origin in range(len(size)):
        for choice in range(start[origin], start[origin + 1]):
            if cost[choice] > reach:
                break
            members[origin, site[choice] >> 6] |= np.uint64(1) << np.uint64(site[choice] & 63)
            size[origin] += 1
    return members, size


@compiled
def _not_implied(members: np.ndarray, need: Ints) -> Ints:
    """Of rows in order of size, those that hold no earlier row with as great a need."""
    kept, first_word, count = np.empty(len(need), np.int64), np.empty(len(need), np.int64), 0
    for row in range(len(need)):
        implied = False
        for earlier in range(count):
            implied = need[kept[earlier]] >= need[row]
            word = first_word[earlier]
            while implied and word < members.shape[1]:
                implied = members[kept[earlier], word] & ~members[row, word] == 0
                word += 1
            if implied:
                break
        if not implied:
            kept[count], first_word[count] = row, 0
            while members[row, first_word[count]] == 0:
                first_word[count] += 1
            count += 1
    return kept[:count]
