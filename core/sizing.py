"""From arrivals to ports, power and transformers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.chargers import CHARGERS, Charger
from core.errors import InputError
from core.outages import Outages
from core.scenario import SizingSettings
from core.sites import Site

TRANSFORMERS_KVA = {
    "iec": (100, 160, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150),
    "us": (45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500),
}
DESIGN_CASES = ("n0", "n1", "n2")


def mean_and_sigma(loads: ArrayLike) -> tuple[Floats, Floats]:
    """Each column's mean and population standard deviation, without its NaNs."""
    table = np.asarray(loads, dtype=float)
    if table.ndim != 2:
        raise InputError("Loads must be a table of cases x stations.")
    up = ~np.isnan(table)
    with np.errstate(invalid="ignore"):
        mean = table.sum(axis=0, where=up) / up.sum(axis=0)
        return mean, np.sqrt(np.square(table - mean).sum(axis=0, where=up) / up.sum(axis=0))


def two_sigma(loads: ArrayLike) -> Floats:
    """The paper's design load, mean + 2σ, of cases x stations with NaN where the station is out."""
    mean, sigma = mean_and_sigma(loads)
    return mean + 2 * sigma


def increase_pct(load: Floats, normal: Floats) -> Floats:
    """How far above N-0; NaN where N-0 is nothing."""
    return 100 * (np.divide(load, normal, out=np.full(np.shape(load), np.nan), where=normal > 1e-9) - 1)


def load_statistics(blocks: Iterable[Floats]) -> dict[str, Floats]:
    """Mean, sigma, two_sigma and worst for each station, over the cases in which it stays up."""
    parts = [
        (*mean_and_sigma(block), two_sigma(block), np.fmax.reduce(block, axis=0, initial=np.nan)) for block in blocks
    ]
    names = ("mean", "sigma", "two_sigma", "worst")
    return {name: np.concatenate(values) for name, values in zip(names, zip(*parts, strict=True), strict=True)}


def outage_statistics(outages: Outages, levels: int = 2) -> list[dict[str, Floats]]:
    """`load_statistics` for N-1, then N-2."""
    blocks = [[outages.n1()[:, : outages.stations]], outages.n2_loads()]
    return [load_statistics(level) for level in blocks[:levels]]


def design_loads(normal: Floats, statistics: Iterable[dict[str, Floats]], statistic: str) -> Floats:
    """Rows for N-0, N-1 and N-2, each at least the one before."""
    return np.fmax.accumulate([normal, *(level[statistic] for level in statistics)], axis=0)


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
def _most_busy(ports: int, hours: float, wait_min: float, share: float, cv: float) -> float:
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


def transformer_kva(kva: float, series: str = "iec") -> float:
    """The smallest standard rating that carries the load, then multiples of the largest."""
    ratings = TRANSFORMERS_KVA[series]
    return next((size for size in ratings if size >= kva - 1e-9), math.ceil(kva / ratings[-1]) * ratings[-1])


@dataclass(frozen=True)
class Sizes:
    """One value a station, for one design case."""

    load: Floats
    ports: Ints
    ports_to_add: Ints
    installed_kw: Floats
    installed_kva: Floats
    transformer_kva: Floats


@dataclass(frozen=True)
class Rule:
    """The chosen sizing rule, both ways round: ports for a load, and the load for ports."""

    settings: SizingSettings
    day_shares: Floats

    @property
    def charger(self) -> Charger:
        return CHARGERS[self.settings.charger]

    @property
    def port_kw(self) -> float:
        """For a swap, the rate at which a bay hands out energy."""
        return self.charger.kw or self.charger.kwh / self.charger.hours

    @property
    def busy_per_arrival(self) -> float:
        return busy_per_arrival(self.charger.hours, self.day_shares)

    def per_day(self, arrivals_per_h: Floats) -> Floats:
        return arrivals_per_h / self.day_shares.max()

    def ports(self, arrivals_per_h: Floats) -> Ints:
        settings, hours = self.settings, self.charger.hours
        if settings.rule == "paper":
            return np.array([paper_ports(day, hours, self.port_kw) for day in self.per_day(arrivals_per_h)])
        target = {"wait_min": settings.wait_min, "share": settings.share_pct / 100, "cv": settings.duration_cv}
        steady = arrivals_per_h * self.busy_per_arrival / hours
        return np.array([queue_ports(arrivals, hours, **target) for arrivals in steady.tolist()])

    def most_arrivals(self, ports: Ints) -> Floats:
        settings, hours = self.settings, self.charger.hours
        if settings.rule == "paper":
            return ports * self.port_kw / hours * self.day_shares.max()
        target = hours, settings.wait_min, settings.share_pct / 100, settings.duration_cv
        return np.array([_most_busy(count, *target) for count in ports.tolist()]) / self.busy_per_arrival

    def most_ports(self, site: Site, default: int) -> int:
        """The planner's figure, else the default or the mapped spaces; cut to the grid's headroom."""
        ports = min(default, site.spaces or default) if site.max_ports is None else site.max_ports
        if site.headroom_kva is not None and self.charger.kw:
            allowed = math.floor(site.headroom_kva * self.settings.power_factor / self.charger.kw + 1e-9)
            ports = min(ports, site.existing_ports + allowed)
        return max(ports, site.existing_ports)

    def limits(self, sites: Iterable[Site], default: int) -> tuple[Ints, Floats]:
        """Each site's most ports, and the most arrivals that they serve."""
        sites = list(sites)
        ports = np.array([self.most_ports(site, default) for site in sites], dtype=int)
        arrivals = self.most_arrivals(ports)
        if not self.charger.kw:
            headroom_kva = np.array([np.inf if site.headroom_kva is None else site.headroom_kva for site in sites])
            arrivals = np.minimum(arrivals, headroom_kva * self.settings.power_factor / self.charger.kwh)
        return ports, arrivals

    def sizes(self, load: Floats, existing_ports: Ints, most_ports: Ints) -> Sizes:
        """Every station gets a port, keeps those it has, and stays within its most."""
        ports = np.clip(self.ports(load), np.maximum(existing_ports, 1), most_ports)
        kw = ports * float(self.charger.kw) if self.charger.kw else load * self.charger.kwh
        kva = kw / self.settings.power_factor
        rating = np.array([transformer_kva(value, self.settings.transformers) for value in kva], dtype=float)
        return Sizes(load, ports, ports - existing_ports, kw, kva, rating)

    def waits(self, arrivals_per_h: Floats, ports: Ints) -> tuple[Floats, Floats, Floats]:
        """Utilisation, mean wait in minutes (infinite when overloaded) and the share who wait too long."""
        settings, hours = self.settings, self.charger.hours
        busy = arrivals_per_h * self.busy_per_arrival
        cases = list(zip(ports.tolist(), busy.tolist(), strict=True))
        queued_min = np.array([erlang_c(*case) for case in cases]) * 60 * hours * (1 + settings.duration_cv**2) / 2
        mean_min = np.divide(queued_min, ports - busy, out=np.full(len(busy), np.inf), where=busy < ports)
        late = [share_waiting(*case, hours, wait_min=settings.wait_min, cv=settings.duration_cv) for case in cases]
        return busy / ports, mean_min, np.array(late)
