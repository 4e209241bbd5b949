"""Ports for a flow of arrivals: by a queue's waits, or by the paper's Eq. 32."""

import math
from functools import lru_cache

import numpy as np

from core.runtime.arrays import Floats
from core.runtime.errors import InputError


def _require(name: str, value: float, *, positive: bool = False) -> None:
    if not math.isfinite(value) or value < 0 or (positive and value == 0):
        raise InputError(f"{name} must be a number {'above' if positive else 'of at least'} 0, not {value}.")


def paper_ports(vehicles_per_day: float, hours: float, kw: float) -> int:
    """The paper's Eq. 32. Its units do not cancel, so check the utilisation that it gives."""
    _require("vehicles_per_day", vehicles_per_day)
    _require("hours", hours, positive=True)
    _require("kw", kw, positive=True)
    return math.ceil(vehicles_per_day * hours / kw - 1e-9)


def all_at_once_kw(arrivals_per_h: Floats, kw: float) -> Floats:
    """The paper's upper bound on power: the whole peak hour plugged in together."""
    return arrivals_per_h * kw


def erlang_c(ports: int, busy: float) -> float:
    """The chance that an arrival finds every port taken, when `busy` are in use on average."""
    if busy >= ports:
        return 1.0
    blocked = 1.0
    for port in range(1, ports + 1):
        blocked = busy * blocked / (port + busy * blocked)
    return blocked / (1 - busy / ports * (1 - blocked))


def share_waiting(ports: int, busy: float, hours: float, *, wait_min: float, cv: float) -> float:
    """P(wait > t) = C(ports, a) exp(-(ports - a) t / (T (1 + cv²) / 2))."""
    spare = max(ports - busy, 0)
    return erlang_c(ports, busy) * math.exp(-spare * wait_min / 60 / (hours * (1 + cv**2) / 2))


def queue_ports(
    arrivals_per_h: float, hours: float, *, wait_min: float = 10, share: float = 0.9, cv: float = 0.53
) -> int:
    """The fewest ports at which `share` of the drivers wait at most `wait_min`."""
    for name, value in (("arrivals_per_h", arrivals_per_h), ("wait_min", wait_min), ("cv", cv)):
        _require(name, value)
    _require("hours", hours, positive=True)
    if not 0 < share < 1:
        raise InputError(f"share must lie between 0 and 1, not {share}.")
    busy = arrivals_per_h * hours
    if busy == 0:
        return 0
    ports = math.floor(busy) + 1
    while share_waiting(ports, busy, hours, wait_min=wait_min, cv=cv) > 1 - share:
        ports += 1
    return ports


@lru_cache(maxsize=1024)
def most_busy(ports: int, hours: float, wait_min: float, share: float, cv: float) -> float:
    """The inverse of `queue_ports`, in mean busy ports, just on the safe side."""
    low, high = 0.0, float(ports)
    for _ in range(45):
        middle = (low + high) / 2
        fits = share_waiting(ports, middle, hours, wait_min=wait_min, cv=cv) <= 1 - share
        low, high = (middle, high) if fits else (low, middle)
    return low * (1 - 1e-9)


def busy_per_arrival(hours: float, day_shares: Floats) -> float:
    """Ports in use for each peak-hour arrival: for charges over an hour, the most plugged in at once."""
    if hours <= 1:
        return hours
    arrived = np.concatenate([[0], np.cumsum(np.tile(day_shares / day_shares.max(), 3))])
    times = np.concatenate([np.arange(24.0, 48), np.arange(24.0, 48) + hours])
    clock = np.arange(len(arrived))
    return float((np.interp(times, clock, arrived) - np.interp(times - hours, clock, arrived)).max())
