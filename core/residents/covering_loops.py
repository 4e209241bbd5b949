"""The compiled loops of maximal covering: dominance, greedy choice, the Lagrangian bound and annealing."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled

_FIRST_STEP = 2.0  # of the subgradient method, as a multiple of Polyak's
_DEFLECTION = 0.7  # how much of the last direction the next one keeps
_JUMP_SHARE = 0.15  # of the annealing moves go anywhere; the rest go to a place that shares a zone


class Incidence(NamedTuple):
    """Place `p` covers `zones[place_start[p]:place_start[p + 1]]`, and likewise from a zone to its places."""

    place_start: Ints
    zones: Ints
    zone_start: Ints
    places: Ints

    @classmethod
    def of(cls, covers: sparse.csr_array) -> Self:
        """From a matrix of zones x places."""
        by_place, by_zone = covers.tocsc(), covers.tocsr()
        arrays = (by_place.indptr, by_place.indices, by_zone.indptr, by_zone.indices)
        return cls(*(array.astype(np.uint32) for array in arrays))


@compiled
def undominated(incidence: Incidence) -> Bools:
    """The places whose zones no other place covers all of. Of equal places, the first is kept."""
    place_start, zones, zone_start, places = incidence
    size, choice = np.diff(place_start), np.diff(zone_start)
    keep, marked = size > 0, np.full(len(choice), -1)
    for place in np.flatnonzero(keep):
        own = zones[place_start[place] : place_start[place + 1]]
        marked[own] = place
        rarest = own[choice[own].argmin()]
        for rival in places[zone_start[rarest] : zone_start[rarest + 1]]:
            if not keep[rival] or size[rival] < size[place] or (size[rival] == size[place] and rival >= place):
                continue
            shared = 0
            for zone in zones[place_start[rival] : place_start[rival + 1]]:
                shared += marked[zone] == place
            if shared == size[place]:
                keep[place] = False
                break
    return keep


@compiled
def greedy(incidence: Incidence, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Up to `count` places, each adding the most to those before it, and what each adds."""
    place_start, zones, zone_start, places = incidence
    gain, left = np.zeros(len(place_start) - 1), np.diff(place_start).astype(np.int64)
    for place in range(len(gain)):
        gain[place] = weights[zones[place_start[place] : place_start[place + 1]]].sum()
    covered, order, added = np.zeros(len(weights), np.bool_), np.empty(count, np.int64), np.zeros(count)
    for step in range(count):
        best = -1
        for place in range(len(gain)):
            if left[place] and (best < 0 or gain[place] > gain[best]):
                best = place
        if best < 0:
            return order[:step], added[:step]
        order[step] = best
        for zone in zones[place_start[best] : place_start[best + 1]]:
            if not covered[zone]:
                covered[zone] = True
                added[step] += weights[zone]
                for place in places[zone_start[zone] : zone_start[zone + 1]]:
                    gain[place] -= weights[zone]
                    left[place] -= 1
    return order, added


@compiled
def best_multipliers(incidence: Incidence, weights: Floats, count: int, incumbent: float, rounds: int) -> Floats:
    """The multipliers with the lowest Lagrangian bound that deflected subgradient steps find."""
    place_start, zones, _, _ = incidence
    multipliers, direction, value = weights / 2, np.zeros(len(weights)), np.empty(len(place_start) - 1)
    best, lowest = weights * 0, weights.sum()
    step, stalled, patience = _FIRST_STEP, 0, max(rounds // 40, 5)
    for _ in range(rounds):
        for place in range(len(value)):
            total = 0.0
            for entry in range(place_start[place], place_start[place + 1]):
                total += multipliers[zones[entry]]
            value[place] = total
        bound, times_covered = (weights - multipliers).sum(), np.zeros(len(weights))
        for place in np.argpartition(-value, count - 1)[:count]:
            bound += value[place]
            for entry in range(place_start[place], place_start[place + 1]):
                times_covered[zones[entry]] += 1
        stalled += 1
        if bound < lowest:
            best, lowest, stalled = multipliers.copy(), bound, 0
        elif stalled >= patience:
            step, stalled = step / 2, 0
        length = 0.0
        for zone in range(len(weights)):
            slope = _DEFLECTION * direction[zone] + (1 - _DEFLECTION) * (times_covered[zone] - 1)
            blocked = multipliers[zone] <= 0 if slope > 0 else multipliers[zone] >= weights[zone]
            direction[zone] = 0.0 if blocked else slope
            length += weights[zone] * direction[zone] ** 2
        if length == 0 or lowest <= incumbent:
            break
        moved = multipliers - step * (1 - _DEFLECTION) * (bound - incumbent) / length * weights * direction
        multipliers = np.minimum(np.maximum(moved, 0), weights)
    return best


@compiled
def anneal(incidence: Incidence, weights: Floats, start: Ints, temperatures: Floats, moves: int, seed: int) -> Ints:
    """The best choice met while moving one charger at a time, with `moves` tries at each temperature."""
    place_start, zones, zone_start, places = incidence
    np.random.seed(seed)  # numba's own generator, one for each thread
    chosen, best, times_covered = start.copy(), start.copy(), np.zeros(len(weights), np.int32)
    for place in chosen:
        times_covered[zones[place_start[place] : place_start[place + 1]]] += 1
    gained, most_gained = 0.0, 0.0
    for temperature in temperatures:
        for slot in range(len(chosen)):
            old, loss = chosen[slot], 0.0
            for entry in range(place_start[old], place_start[old + 1]):
                times_covered[zones[entry]] -= 1
                loss += weights[zones[entry]] * (times_covered[zones[entry]] == 0)
            for _ in range(moves):
                if np.random.random() < _JUMP_SHARE:
                    new = int(np.random.random() * (len(place_start) - 1))
                else:
                    zone = zones[place_start[old] + int(np.random.random() * (place_start[old + 1] - place_start[old]))]
                    new = places[zone_start[zone] + int(np.random.random() * (zone_start[zone + 1] - zone_start[zone]))]
                gain = 0.0
                for entry in range(place_start[new], place_start[new + 1]):
                    gain += weights[zones[entry]] * (times_covered[zones[entry]] == 0)
                if gain >= loss or np.random.random() < np.exp((gain - loss) / temperature):
                    gained, loss, old = gained + gain - loss, gain, np.int64(new)
                    chosen[slot] = new
                    if gained > most_gained + 1e-9 * temperature:
                        best[:], most_gained = chosen, gained
            for entry in range(place_start[old], place_start[old + 1]):
                times_covered[zones[entry]] += 1
    return best
