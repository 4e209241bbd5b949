"""The fewest ports for drivers who choose.

The wait target must hold at each station with nothing out, and for all drivers together in every design case, in which
hardly any may give up. Ports attract drivers, so adding them greedily from nothing would pile them up at a few
stations. The search starts from stations that all attract alike, adds ports until the target holds, and then takes away
all that it can. Each round tries one port more or fewer at every station, in the few cases that are nearest to failing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.design.choosing import Choosing
from core.equipment.sizing_rule import SiteLimits, SizingRule
from core.flows.choice import ROUGH, Equilibrium
from core.runtime.arrays import Bools, Floats, Ints

MOST_GIVING_UP = 0.01  # of the drivers, in a design case
_EVEN_PORTS = 8  # that every station is given at first, to see which drivers it would draw
_WATCHED = 3  # outages
_CLOSELY = 1e-6
_WORTH_A_PORT = 0.02  # of what one port serves: the least by which it must shrink a shortfall that it cannot end
_SWAMPED = 0.5  # of a station's drivers served late


class Shortfall(NamedTuple):
    """Drivers an hour beyond what the wait target allows."""

    normal: float  # with nothing out
    worst: float  # in the worst design case
    at_stations: Floats  # with nothing out
    gave_up: float  # the part of `normal` that is drivers who give up

    @property
    def total(self) -> float:
        return self.normal + self.worst + float(self.at_stations.sum())


class Sized(NamedTuple):
    """The ports that were found, and how they cope."""

    added: Ints
    normal: Equilibrium
    load: Floats  # each station's most arrivals in any design case
    shortfall: Shortfall
    stranded: float  # the most drivers who have no charger in range, in any design case


class _Checked(NamedTuple):
    """Some ports, tried in every design case."""

    added: Ints
    normal: Equilibrium
    load: Floats
    stranded: float
    swamped: Bools  # in a case that misses the target
    excess: Floats  # over the target: at each station with nothing out, then twice for each case
    watched: Ints  # the cases that are nearest to failing, after the one with nothing out

    @property
    def missed(self) -> float:
        return float(np.maximum(self.excess, 0).sum())


@dataclass(frozen=True)
class PortSearch:
    """The search for one set of stations, with up to `level` of them out."""

    choosing: Choosing
    rule: SizingRule
    limits: SiteLimits
    fewest: Ints  # ports that each station adds
    level: int

    @property
    def most(self) -> Ints:
        return self.limits.ports - self.limits.existing_ports

    def run(self) -> Sized:
        """Return the fewest ports that can be found, or those that come nearest to the target."""
        return self._sized(self._pruned(self._grown(self._first_guess())))

    def tried(self, added: Ints) -> Sized:
        """Return how these very ports cope."""
        return self._sized(self._check(added, None))

    def _sized(self, found: _Checked) -> Sized:
        count, missed = self.choosing.stations, np.maximum(found.excess, 0)
        by_case = missed[count:].reshape(-1, 2).sum(axis=1)
        shortfall = Shortfall(float(by_case[0]), float(by_case.max()), missed[:count], float(missed[count + 1]))
        return Sized(found.added, found.normal, found.load, shortfall, found.stranded)

    def _needed(self, load: Floats) -> Ints:
        """Return the ports that stations would add for these arrivals, if they drew no more by it."""
        return np.clip(self.rule.ports(load, self.limits.existing_serving, self.limits.charger), self.fewest, self.most)

    def _first_guess(self) -> _Checked:
        choosing, count = self.choosing, self.choosing.stations
        even = np.clip(_EVEN_PORTS, self.fewest, self.most)
        drawn = choosing.settle(even, choosing.outs(0), within=ROUGH)
        served = drawn.load[0, :count]
        load = served * (1 + drawn.gave_up[0] / (served.sum() or 1)) * count / max(count - self.level, 1)
        return self._check(self._needed(load), drawn)

    def _excess(self, found: Equilibrium) -> tuple[Floats, Floats]:
        """Return the drivers beyond the target at each station; and in all, who miss it and who give up."""
        allowed, own = 1 - self.rule.target.share, slice(self.choosing.stations)
        drivers = found.load.sum(axis=1) + found.gave_up
        together = [found.late + found.gave_up - allowed * drivers, found.gave_up - MOST_GIVING_UP * drivers]
        is_ours_to_size = self.limits.fewest == 0
        return is_ours_to_size * (found.load * (found.late_share - allowed))[:, own], np.column_stack(together)

    def _check(self, added: Ints, start: Equilibrium | None) -> _Checked:
        choosing, own = self.choosing, slice(self.choosing.stations)
        outs = choosing.outs(self.level)
        normal = choosing.settle(added, outs[:1], start, _CLOSELY)
        at_stations, together = self._excess(normal)
        load, swamped, cases = normal.load[0, own], normal.late_share[0, own] > _SWAMPED, [together]
        stranded = float(normal.stranded[0])
        for block in choosing.in_blocks(added, outs[1:], normal, _CLOSELY):
            stranded = max(stranded, float(block.stranded.max()))
            cases.append(self._excess(block)[1])
            load = np.maximum(load, block.load[:, own].max(axis=0))
            swamped = swamped | (block.late_share[cases[-1].max(axis=1) > 0, own] > _SWAMPED).any(axis=0)
        together = np.vstack(cases)
        watched = np.append(0, 1 + np.argsort(-together[1:, 0], kind="stable")[:_WATCHED])
        return _Checked(added, normal, load, stranded, swamped, np.append(at_stations[0], together), watched)

    def _effects(self, now: _Checked, stations: Ints, step: int) -> tuple[Floats, Floats]:
        """Return the watched excesses, and what a change of one port at each of these stations adds to them."""
        choosing, count, cases = self.choosing, self.choosing.stations, len(now.watched)
        outs = choosing.outs(self.level)[now.watched]
        before = choosing.settle(now.added, outs, now.normal, _CLOSELY)
        added = np.repeat(now.added + step * np.eye(count, dtype=int)[stations], cases, axis=0)
        case = np.tile(np.arange(cases), len(stations))
        at_stations, together = self._excess(choosing.settle(added, outs[case], before.among(case), ROUGH))
        excess = np.append(now.excess[:count], now.excess[count:].reshape(-1, 2)[now.watched])
        return excess, np.hstack([at_stations[::cases], together.reshape(len(stations), -1)]) - excess

    def _grown(self, now: _Checked) -> _Checked:
        own = slice(self.choosing.stations)
        while now.missed > 0 and (has_room := now.added < self.most).any():
            is_short = has_room & ((now.excess[own] > 0) | now.swamped)
            if is_short.any():
                wanted = np.maximum(self._needed(now.normal.load[0, own]), now.added + 1 + now.added // 8 * now.swamped)
                added = np.where(is_short, np.minimum(wanted, self.most), now.added)
            elif (added := self._most_helpful(now, np.flatnonzero(has_room))).sum() == now.added.sum():
                break
            now = self._check(added, now.normal)
        return now

    def _most_helpful(self, now: _Checked, stations: Ints) -> Ints:
        """Return the ports with one more at as many stations as should meet the target."""
        excess, effects = self._effects(now, stations, +1)
        added, unused = now.added.copy(), np.ones(len(stations), dtype=bool)
        while (missed := np.maximum(excess, 0).sum()) > 0 and unused.any():
            gains = unused * (missed - np.maximum(excess + effects, 0).sum(axis=1))
            if gains[best := gains.argmax()] < min(_WORTH_A_PORT / self.rule.busy_per_arrival, missed / 4):
                break
            added[stations[best]] += 1
            excess, unused[best] = excess + effects[best], False
        return added

    def _pruned(self, now: _Checked) -> _Checked:
        is_needed = np.zeros(self.choosing.stations, dtype=bool)
        while len(stations := np.flatnonzero((now.added > self.fewest) & ~is_needed & ~now.swamped)):
            spare = self._least_missed(now, stations)
            if not spare:
                break
            while spare:
                fewer = self._check(now.added - np.isin(np.arange(len(is_needed)), spare), now.normal)
                if (fewer.excess <= self._tolerated(now.excess)).all():
                    now = fewer
                    break
                is_needed[spare[0]] = len(spare) == 1
                now, spare = now._replace(watched=np.union1d(now.watched, fewer.watched[:2])), spare[: len(spare) // 2]
        return now

    @staticmethod
    def _tolerated(excess: Floats) -> Floats:
        """Return the most that each excess may become: none, or hardly more than one that ports could not end."""
        return np.maximum(excess, 0) * (1 + ROUGH)

    def _least_missed(self, now: _Checked, stations: Ints) -> list[int]:
        """Return stations that should each do with one port fewer, all at once, the safest first."""
        excess, effects = self._effects(now, stations, -1)
        slack, spare = self._tolerated(excess) - excess, []
        harm = effects[:, self.choosing.stations :: 2].max(axis=1)
        for row in np.argsort(harm, kind="stable").tolist():
            if (effects[row] <= slack).all():
                slack = slack - effects[row]
                spare.append(int(stations[row]))
        return spare
