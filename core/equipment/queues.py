"""Ports for a flow of arrivals: by a queue's waits, or by the paper's Eq. 32."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, xlogy

from core.runtime.arrays import Floats, Ints
from core.runtime.errors import InputError

GIVE_UP_MIN = 30.0  # assumed: what a driver loses by finding no working port, or by not charging at all
_HALVINGS = 45
_RARE_SDS = 6


def _require(name: str, value: float, *, positive: bool = False) -> None:
    if not math.isfinite(value) or value < 0 or (positive and value == 0):
        raise InputError(f"{name} must be a number {'above' if positive else 'of at least'} 0, not {value}.")


def paper_ports(vehicles_per_day: float, hours: float, kw: float) -> int:
    """Ports by the paper's Eq. 32. Its units do not cancel, so check the utilisation that it gives.

    Args:
        vehicles_per_day: Cars that charge at the station in a day.
        hours: How long one charge takes.
        kw: The power of one port.

    Returns:
        ceil(vehicles_per_day x hours / kw).
    """
    _require("vehicles_per_day", vehicles_per_day)
    _require("hours", hours, positive=True)
    _require("kw", kw, positive=True)
    return math.ceil(vehicles_per_day * hours / kw - 1e-9)


def all_at_once_kw(arrivals_per_h: Floats, kw: float) -> Floats:
    """The paper's upper bound on power: the whole peak hour plugged in together."""
    return arrivals_per_h * kw


def erlang_c(ports: ArrayLike, busy: ArrayLike) -> Floats:
    """The chance that an arrival finds every port taken, when `busy` are in use on average.

    Erlang B is written with the incomplete gamma function, which also holds for a fraction of a port.
    """
    ports, busy = np.asarray(ports, dtype=float), np.asarray(busy, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        blocked = np.exp(xlogy(ports, busy) - busy - gammaln(ports + 1)) / gammaincc(ports + 1, busy)
        waiting = blocked / (1 - busy / ports * (1 - blocked))
    return np.where(busy < ports, waiting, 1.0 * (busy > 0))


def share_waiting(ports: ArrayLike, busy: ArrayLike, hours: float, *, wait_min: float, cv: float) -> Floats:
    """P(wait > t) = C(ports, a) exp(-(ports - a) t / (T (1 + cv²) / 2))."""
    spare = np.maximum(np.subtract(ports, busy), 0)
    return erlang_c(ports, busy) * np.exp(-spare * wait_min / 60 / (hours * (1 + cv**2) / 2))


def binomial_chance(count: ArrayLike, trials: ArrayLike, chance: float) -> Floats:
    """Return the probability of exactly `count` events in these trials."""
    count, others = np.asarray(count), np.maximum(np.subtract(trials, count), 0)
    ways = gammaln(np.add(trials, 1)) - gammaln(count + 1) - gammaln(others + 1)
    return np.where(count <= trials, np.exp(ways + xlogy(count, chance) + xlogy(others, 1 - chance)), 0.0)


class WaitTarget(NamedTuple):
    """That `share` of the drivers wait at most `wait_min`, when charges last `hours` with a spread of `cv`."""

    hours: float
    wait_min: float
    share: float
    cv: float
    uptime: float = 1.0  # the chance that a port works

    def late_share(self, ports: ArrayLike, busy: ArrayLike) -> Floats:
        """Return the share who wait too long, which is everyone while too few ports work."""

        def late(working: Floats) -> Floats:
            return share_waiting(working, busy, self.hours, wait_min=self.wait_min, cv=self.cv)

        return np.maximum(self._over_states(ports, busy, late), late(np.multiply(ports, self.uptime)))

    def mean_wait_min(self, ports: ArrayLike, busy: ArrayLike) -> Floats:
        """Return the mean wait, which is infinite where arrivals outrun the ports that work on average.

        While too few ports work, drivers lose `GIVE_UP_MIN`.
        """

        def wait(working: Floats) -> Floats:
            queued_min = erlang_c(working, busy) * 60 * self.hours * (1 + self.cv**2) / 2
            spare = working - np.asarray(busy, dtype=float)
            return np.divide(queued_min, spare, out=np.where(queued_min > 0, np.inf, 0.0), where=spare > 0)

        patient = self._over_states(ports, busy, lambda working: np.minimum(wait(working), GIVE_UP_MIN))
        return np.maximum(patient, wait(np.multiply(ports, self.uptime)))

    def _over_states(self, ports: ArrayLike, busy: ArrayLike, figure: Callable[[Floats], Floats]) -> Floats:
        """Return the mean of a figure over the number of ports that work, which is binomial."""
        ports = np.broadcast_arrays(np.asarray(ports, dtype=float), busy)[0]
        if self.uptime == 1:
            return figure(ports)
        whole = np.maximum(np.ceil(ports - 1e-9), 1)
        usually_broken = (most := whole.max(initial=1)) * (1 - self.uptime)
        broken = np.arange(min(most, usually_broken + _RARE_SDS * (usually_broken**0.5 + 1)) + 1)
        broken = broken.reshape(-1, *[1] * ports.ndim)
        chances = binomial_chance(broken, whole, 1 - self.uptime)
        return (chances * figure(ports * np.maximum(1 - broken / whole, 0))).sum(axis=0)

    def ports_to_add(self, busy: Floats, standing: Floats | float = 0.0) -> Ints:
        """The fewest that meet the target, beside those that are there."""
        added = np.where(busy > 0, np.maximum(np.floor(busy - standing) + 1, 0), 0).astype(int)
        short, beside = np.arange(len(busy)), np.broadcast_to(standing, busy.shape)
        while len(short := short[self.late_share(beside[short] + added[short], busy[short]) > 1 - self.share]):
            added[short] += 1
        return added

    def most_busy(self, ports: Floats | Ints) -> Floats:
        """The most that these ports can have in use on average, just on the safe side."""
        sizes, size_of = np.unique(ports, return_inverse=True)
        return _most_busy(self, tuple(sizes.tolist()))[size_of]


@lru_cache(maxsize=256)
def _most_busy(target: WaitTarget, ports: tuple[float, ...]) -> Floats:
    low, high = np.zeros(len(ports)), np.array(ports, dtype=float)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        fits = target.late_share(ports, middle) <= 1 - target.share
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low * (1 - 1e-9)


def queue_ports(
    arrivals_per_h: float, hours: float, *, wait_min: float = 10, share: float = 0.9, cv: float = 0.53
) -> int:
    """Ports that keep waits short, by Erlang C with a correction for the spread of charge times.

    Args:
        arrivals_per_h: Cars that arrive in the peak hour.
        hours: How long one charge takes, on average.
        wait_min: The acceptable wait, in minutes.
        share: The share of drivers who wait no longer, between 0 and 1.
        cv: The standard deviation of charge times over their mean.

    Returns:
        The fewest ports that meet the target; 0 with no arrivals.
    """
    for name, value in (("arrivals_per_h", arrivals_per_h), ("wait_min", wait_min), ("cv", cv)):
        _require(name, value)
    _require("hours", hours, positive=True)
    if not 0 < share < 1:
        raise InputError(f"share must lie between 0 and 1, not {share}.")
    return int(WaitTarget(hours, wait_min, share, cv).ports_to_add(np.array([arrivals_per_h * hours]))[0])


def busy_per_arrival(hours: float, day_shares: Floats) -> float:
    """Ports in use for each peak-hour arrival: for charges over an hour, the most plugged in at once."""
    if hours <= 1:
        return hours
    arrived = np.concatenate([[0], np.cumsum(np.tile(day_shares / day_shares.max(), 3))])
    times = np.concatenate([np.arange(24.0, 48), np.arange(24.0, 48) + hours])
    clock = np.arange(len(arrived))
    return float((np.interp(times, clock, arrived) - np.interp(times - hours, clock, arrived)).max())
