"""Drivers who choose: the equilibrium in which each weighs the drive and the queue.

    share of a cell's drivers at charger j  ∝  ports_j x exp(-decay x (drive_j + mean wait_j))

Giving up is one more choice, worth one port at the usual drive plus `GIVE_UP_MIN`. A rival is another.

The unknown is each charger's level, log(arrivals) + decay x wait, in which the equations are nearly straight whether a
charger is idle or swamped. Newton's method solves many cases at once, by matrix products.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from core.equipment.queues import GIVE_UP_MIN
from core.flows.queueing import DECAY_PER_MIN, Patience, Queues, loads_at
from core.runtime.arrays import Floats, Ints

RIVAL_PORTS = 4
EXACT, ROUGH = 1e-9, 1e-3  # how closely each charger's arrivals must equal the drivers who choose it, as a share
_GIVE_UP_PULL = float(np.exp(-DECAY_PER_MIN * GIVE_UP_MIN))
_TINY = 1e-200
_MOST_ROUNDS = 500
_LONGEST_STEP = 6.0
_SHORTEST_STRIDE = 0.02


class Equilibrium(NamedTuple):
    """Arrivals an hour, as cases x chargers unless it says otherwise."""

    load: Floats
    wait_min: Floats
    late_share: Floats
    appeal: Floats  # ports x exp(-decay x wait)
    whole: Floats  # cases x cells: all that a cell's drivers can choose from, in units of appeal
    gave_up: Floats  # one value a case, as are the next two
    stranded: Floats  # who have no charger in range that is on
    at_rivals: Floats

    @property
    def late(self) -> Floats:
        """The drivers of each case who are served, but wait too long."""
        return (self.load * self.late_share).sum(axis=1)

    @property
    def unserved(self) -> Floats:
        return self.gave_up + self.stranded

    def among(self, cases: Ints) -> "Equilibrium":
        return Equilibrium(*(values[cases] for values in self))


@dataclass(frozen=True)
class Market:
    """Cells of drivers and the chargers that they can choose from."""

    arrivals: Floats  # of each cell, in the peak hour
    minutes: Floats  # cells x chargers; infinite out of range
    pull: Floats  # exp(-decay x the drive beyond the cell's nearest charger)
    rival_pull: Floats  # of each cell
    patience: Patience

    @classmethod
    def of(cls, arrivals: Floats, minutes: Floats, rival_min: float | None, patience: Patience) -> Self:
        rival = np.inf if rival_min is None else rival_min
        nearest = minutes.min(axis=1, initial=rival)
        nearest[np.isinf(nearest)] = 0
        pull = np.exp(-DECAY_PER_MIN * (minutes - nearest[:, None]))
        return cls(arrivals, minutes, pull, cls.rival_pull_at(rival - nearest), patience)

    @staticmethod
    def rival_pull_at(minutes: Floats) -> Floats:
        """Return the appeal of a rival's station that is this much farther than a cell's nearest charger."""
        return RIVAL_PORTS * np.exp(-DECAY_PER_MIN * minutes)

    def whole(self, appeal: Floats) -> Floats:
        """Return all that each cell's drivers can choose from, as cases x cells."""
        return appeal @ self.pull.T + (self.rival_pull + _GIVE_UP_PULL)

    def unserved_share(self, found: Equilibrium) -> Floats:
        """Return the share of each cell's drivers who give up or are stranded, as cases x cells."""
        return _GIVE_UP_PULL / found.whole

    def settle(
        self, queues: Queues, scale: Floats | float = 1.0, start: Equilibrium | None = None, within: float = EXACT
    ) -> Equilibrium:
        """Return the equilibrium of each case, whose arrivals are `scale` times the peak hour's.

        `start` is an equilibrium near each case's, or one for all of them.
        """
        shape = queues.ports.shape
        arrivals = np.broadcast_to(scale, shape[:1])[:, None] * self.arrivals
        appeal = queues.ports * (1.0 if start is None else np.exp(-DECAY_PER_MIN * start.wait_min))
        level = np.log(queues.ports * ((arrivals / self.whole(appeal)) @ self.pull) + _TINY)
        guess = np.zeros(shape) if start is None else np.broadcast_to(start.load, shape).copy()
        found = self._newton(_Trial.at(self, level, guess, queues, arrivals), queues, arrivals, within)
        unserved = arrivals * _GIVE_UP_PULL / found.whole
        has_choice = ((queues.ports > 0) @ (self.pull.T > 0).astype(float) + self.rival_pull) > 0
        return Equilibrium(
            load=found.appeal * found.reach,
            wait_min=found.wait_min,
            late_share=found.late_share,
            appeal=found.appeal,
            whole=found.whole,
            gave_up=(unserved * has_choice).sum(axis=1),
            stranded=(unserved * ~has_choice).sum(axis=1),
            at_rivals=(arrivals / found.whole) @ self.rival_pull,
        )

    def _newton(self, best: "_Trial", queues: Queues, arrivals: Floats, within: float) -> "_Trial":
        """Return `best`, moved until it balances. A step that does not help is shortened.

        If that fails too, the level is simply set to what drivers bring, which is slow but never makes things worse.
        """
        stride = np.ones(len(arrivals))
        for _ in range(_MOST_ROUNDS):
            cases = np.flatnonzero(np.abs(best.excess).max(axis=1, initial=0) > within)
            if not len(cases):
                return best
            now = _Trial(*(values[cases] for values in best))
            step = self._step(now, arrivals[cases])
            longest = np.abs(step).max(axis=1, keepdims=True)
            step *= stride[cases, None] * _LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)
            is_plain = stride[cases] < _SHORTEST_STRIDE
            step[is_plain] = -now.excess[is_plain]
            tried = _Trial.at(self, now.level + step, now.load, queues.among(cases), arrivals[cases])
            helps = is_plain | (np.square(tried.excess).sum(axis=1) < np.square(now.excess).sum(axis=1) * (1 + 1e-9))
            for values, new in zip(best, tried, strict=True):
                values[cases[helps]] = new[helps]
            stride[cases] = np.where(helps, 1.0, stride[cases] / 3)
        raise AssertionError("drivers' choice did not settle")

    def _step(self, now: "_Trial", arrivals: Floats) -> Floats:
        """Return Newton's step in the levels. Its symmetric form is solved by conjugate gradients."""
        crowding, demand = arrivals / now.whole**2, now.appeal * now.reach
        spread = np.sqrt(now.wait_part * now.appeal / now.reach)

        def passed_on(appeal: Floats) -> Floats:
            return ((appeal @ self.pull.T) * crowding) @ self.pull

        residual = -np.sqrt(now.wait_part * demand) * now.excess
        solution, direction, size = np.zeros(residual.shape), residual, np.square(residual).sum(axis=1, keepdims=True)
        enough = 1e-6 * size
        for _ in range(2 * residual.shape[1]):
            if (size <= enough).all():
                break
            product = direction - spread * passed_on(spread * direction)
            length = (size > enough) * size / ((direction * product).sum(axis=1, keepdims=True) + _TINY)
            solution, residual = solution + length * direction, residual - length * product
            before, size = size, np.square(residual).sum(axis=1, keepdims=True)
            direction = residual + size / (before + _TINY) * direction
        return (now.appeal > 0) * (passed_on(spread * solution) / now.reach - now.excess)


class _Trial(NamedTuple):
    """What follows from some levels."""

    level: Floats
    load: Floats
    wait_min: Floats
    late_share: Floats
    wait_part: Floats  # of a small rise in the level; the rest of it is more arrivals
    appeal: Floats
    whole: Floats
    reach: Floats  # the arrivals that a charger draws for each unit of its appeal
    excess: Floats  # of the level over what drivers bring: log(arrivals / drivers who choose it)

    @classmethod
    def at(cls, market: Market, level: Floats, guess: Floats, queues: Queues, arrivals: Floats) -> Self:
        load, wait_min, late_share, wait_part = loads_at(level, guess, queues, market.patience)
        appeal = queues.ports * np.exp(-DECAY_PER_MIN * wait_min)
        whole = market.whole(appeal)
        reach = (arrivals / whole) @ market.pull + _TINY
        excess = (queues.ports > 0) * (level - np.log(queues.ports * reach + _TINY))
        return cls(level, load, wait_min, late_share, wait_part, appeal, whole, reach, excess)
