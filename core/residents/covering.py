"""Maximal covering (Church & ReVelle 1974): choose `count` places so that the zones they cover weigh the most.

    maximise    sum_z w[z] y[z]
    subject to  y[z] <= sum of x[p] over the places p that cover z,   sum_p x[p] <= count,   x, y in {0, 1}

With a multiplier 0 <= u[z] <= w[z] on each zone's row, no choice covers more than sum_z (w[z] - u[z]) plus the
`count` largest of the places' values, a place's value being the sum of u over its zones. That is the bound.
Annealing among the places of high value finds the choice, and HiGHS closes the gap when few places are in doubt.
Every step is limited by work and not by time, so that a scenario gives the same chargers on any machine.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from core.residents.covering_loops import Incidence, anneal, best_multipliers, greedy, undominated
from core.runtime import highs
from core.runtime.arrays import Floats, Ints

_TOLERANCE = 1e-9  # of the total weight
_CORE_PLACES_A_CHARGER = 12  # annealing looks at this many places of the highest value
_MOVES_A_VISIT = 4
_HOT, _COLD = 0.15, 0.015  # temperatures, as shares of what the greedy choice's last charger adds
_EXACT_NODES = 200


class Effort(NamedTuple):
    rounds: int  # of the subgradient method
    sweeps: int  # of annealing, each over every charger
    visits: float  # to the matrix's entries, the most for either of those
    exact_entries: int  # the largest matrix that is handed to HiGHS


THOROUGH = Effort(rounds=1500, sweeps=4000, visits=5e8, exact_entries=6000)
QUICK = Effort(rounds=200, sweeps=400, visits=3e7, exact_entries=0)


@dataclass(frozen=True)
class Covering:
    """A choice of places, and how good it is."""

    chosen: Ints
    covered: float
    bound: float  # no choice of as many places covers more
    fewest_bound: int | None = None  # for a target: no choice of fewer places than this meets it


class CoverProblem:
    """Zones x places, less the zones that weigh nothing or cannot be covered and the places that others dominate.

    Args:
        covers: true where a place covers a zone. Of places that cover the same zones, the first is preferred.
        weights: of each zone.
    """

    def __init__(self, covers: Any, weights: Floats) -> None:
        covers = sparse.csr_array(sparse.csr_array(covers) != 0, dtype=float)
        useful = (weights > 0) & (np.diff(covers.indptr) > 0)
        self.places = np.flatnonzero(undominated(Incidence.of(covers[useful])))
        self.covers, self.weights = covers[useful][:, self.places], weights[useful].astype(float)
        self.incidence = Incidence.of(self.covers)
        self.coverable = float(self.weights.sum())
        self.tolerance = _TOLERANCE * self.coverable
        self.greedy_order, added = greedy(self.incidence, self.weights, len(self.places))
        self.greedy_covered = np.concatenate([[0], np.cumsum(added)])

    def most(self, count: int, effort: Effort = THOROUGH) -> Covering:
        """The most weight that `count` places cover. Fewer are chosen if more would add nothing."""
        found = self._search(count, QUICK)
        if effort != QUICK:
            found = self._improved(found, count, effort)
        return replace(found, chosen=self.places[found.chosen])

    def fewest(self, target: float, effort: Effort = THOROUGH) -> Covering:
        """The fewest places that cover `target`, or all that can be covered, placed to cover the most."""
        target = min(target, self.coverable) - self.tolerance
        best = self._search(int(np.searchsorted(self.greedy_covered, target)), QUICK)
        too_few, proven_too_few = -1, -1
        while len(best.chosen) - too_few > 1:
            count = (too_few + len(best.chosen)) // 2
            trial = self._search(count, QUICK)
            if trial.covered < target <= trial.bound:
                trial = self._improved(trial, count, effort)
            if trial.covered >= target:
                best = trial
            else:
                too_few = count
                proven_too_few = count if trial.bound < target else proven_too_few
        best = self._improved(best, len(best.chosen), effort)
        return replace(best, chosen=self.places[best.chosen], fewest_bound=proven_too_few + 1)

    def _covered(self, chosen: Ints) -> float:
        return float(self.weights @ (self.covers @ np.bincount(chosen, minlength=len(self.places)) > 0))

    def _improved(self, found: Covering, count: int, effort: Effort) -> Covering:
        """The better choice and the better bound of this covering and a further search."""
        if found.covered >= found.bound:
            return found
        further = self._search(count, effort)
        best = further if further.covered >= found.covered else found
        return replace(best, bound=max(best.covered, min(found.bound, further.bound)))

    def _search(self, count: int, effort: Effort) -> Covering:
        """A covering by index into `self.places`."""
        chosen = self.greedy_order[:count]
        covered = self._covered(chosen)
        if count <= 1 or count >= len(self.greedy_order):
            return Covering(np.sort(chosen), covered, covered)

        rounds = min(effort.rounds, int(effort.visits / self.covers.nnz) + 1)
        multipliers = best_multipliers(self.incidence, self.weights, count, covered, rounds)
        value = self.covers.T @ multipliers
        ranked = np.argsort(-value, kind="stable")
        bound = float((self.weights - multipliers).sum() + value[ranked[:count]].sum())

        core = np.union1d(ranked[: _CORE_PLACES_A_CHARGER * count], chosen)
        chosen = self._annealed(chosen, core, effort)
        covered = self._covered(chosen)

        # Opening a place outside the best `count` lowers the bound by its reduced cost.
        in_doubt = np.flatnonzero(bound - (value[ranked[count - 1]] - value) >= covered - self.tolerance)
        if bound > covered + self.tolerance and self.covers[:, in_doubt].nnz <= effort.exact_entries:
            exact, exact_bound = _branch_and_bound(self.covers[:, in_doubt], self.weights, count)
            chosen = max(chosen, in_doubt[exact], key=self._covered)
            covered, bound = self._covered(chosen), min(bound, exact_bound)
        return Covering(np.sort(chosen), covered, covered if bound <= covered + self.tolerance else bound)

    def _annealed(self, start: Ints, core: Ints, effort: Effort) -> Ints:
        """A choice among `core` that is no worse than `start`."""
        covers, count = self.covers[:, core], len(start)
        work_a_sweep = count * (_MOVES_A_VISIT + 2) * covers.nnz / len(core)
        temperatures = np.geomspace(_HOT, _COLD, min(effort.sweeps, int(effort.visits / work_a_sweep)))
        temperatures *= max(self.greedy_covered[count] - self.greedy_covered[count - 1], self.tolerance)
        found = anneal(
            Incidence.of(covers), self.weights, np.searchsorted(core, start), temperatures, _MOVES_A_VISIT, 0
        )
        chosen = np.unique(core[found])
        if len(chosen) == count:
            return chosen
        left_out = self.covers[:, chosen].sum(axis=1) == 0  # two chargers came to share a place
        more, _ = greedy(Incidence.of(self.covers[left_out]), self.weights[left_out], count - len(chosen))
        return np.union1d(chosen, more)


def _branch_and_bound(covers: sparse.csr_array, weights: Floats, count: int) -> tuple[Ints, float]:
    """The best places that HiGHS finds within its limit of nodes, and its bound."""
    zones, places = covers.shape
    model, scale = highs.new_model(), float(weights.mean())
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_abs_gap", 0.0)
    model.setOptionValue("mip_max_nodes", _EXACT_NODES)
    highs.add_columns(model, np.concatenate([np.zeros(places), -weights / scale]), upper=1)
    highs.add_rows(model, sparse.hstack([-covers, sparse.eye_array(zones)]), upper=0)
    highs.add_rows(model, np.ones((1, places)), upper=count)
    model.changeColsIntegrality(places, np.arange(places), np.full(places, highspy.HighsVarType.kInteger))
    highs.run(model)
    chosen = np.flatnonzero(np.array(model.getSolution().col_value[:places]) > 0.5)
    return chosen, -model.getInfo().mip_dual_bound * scale
