"""How sure the traffic estimate is: on each section, on totals of sections, and where a count would help most."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from core.demand.counts.checks import RANGE_SDS
from core.demand.counts.posterior import Posterior
from core.demand.counts.streets import FIRST_MINOR_CLASS, Streets, streets_of
from core.demand.counts.survey import COUNT_SD
from core.demand.traffic import Traffic
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, sums

ROADS_TO_COUNT = 5


def log_sd(network: Network, traffic: Traffic) -> Floats:
    """The standard deviation of the logarithm of each section's traffic."""
    if traffic.survey:
        return traffic.survey.log_sd[network.line].astype(float)
    return traffic.constants.by_class.total(network.road_class >= FIRST_MINOR_CLASS)


def daily_range(network: Network, traffic: Traffic) -> tuple[Floats, Floats]:
    """The low and high ends of the 80 % range of each section's vehicles a day, today."""
    factor = np.exp(RANGE_SDS * log_sd(network, traffic))
    return traffic.today_per_day / factor, traffic.today_per_day * factor


@dataclass(frozen=True)
class Errors:
    """The joint errors of log traffic on the lines: the process, and noise that the lines of a way have in common."""

    streets: Streets
    posterior: Posterior
    is_free: Bools  # false on a counted way, whose only error is its count's
    noise_sd: Floats

    @classmethod
    def of(cls, network: Network, traffic: Traffic) -> "Errors":
        streets = streets_of(network)
        if survey := traffic.survey:
            is_free = ~survey.is_on_counted_way
            noise_sd = np.where(is_free, survey.learner.spread.noise(streets.is_minor), COUNT_SD)
            return cls(streets, survey.learner.posterior, is_free, noise_sd)
        field, spread = streets.field, traffic.constants.by_class
        prior = Posterior.of(
            field.weights[:0],
            prior_variance=field.variances(spread),
            noise_variance=np.empty(0),
            is_own=field.is_of_one_road,
        )
        return cls(streets, prior, np.ones(len(streets), dtype=bool), spread.noise(streets.is_minor))

    def draw(self, random: np.random.Generator) -> Floats:
        """One possible error on every line."""
        way = self.streets.way
        shared = self.streets.field.weights @ self.posterior.draw(random)
        return self.is_free * shared + self.noise_sd * random.normal(size=way.max() + 1)[way]

    def covariance(self, shares: sparse.csr_array) -> Floats:
        """Between the logarithms of totals, to first order. A row of `shares` is each line's share of one total."""
        streets = self.streets
        by_way = sparse.csr_array((self.noise_sd, streets.way, np.arange(len(streets) + 1)))
        on_effects, on_ways = shares.multiply(self.is_free).tocsr() @ streets.field.weights, shares @ by_way
        return self.posterior.covariance(on_effects) + (on_ways @ on_ways.T).toarray()


@dataclass(frozen=True)
class RoadToCount:
    """Where to count, and the 80 % range of the vehicles a day there, in all directions of that carriageway."""

    road: str
    lon: float
    lat: float
    vehicles_per_day: float
    low: float
    high: float
    narrows_pct: float  # the range of the area's traffic, once this road and those before it are counted


def roads_to_count(network: Network, traffic: Traffic) -> list[RoadToCount]:
    """The uncounted roads whose counts would say most about the area's vehicle-kilometres, each given those before."""
    errors = Errors.of(network, traffic)
    streets, weights, noise = errors.streets, errors.streets.field.weights, errors.noise_sd**2
    driven = streets.total(traffic.today_per_day * network.length_m * network.inside_share)
    if not driven.any():
        return []
    share, sd = driven / driven.sum(), log_sd(network, traffic)[streets.section]
    per_day = streets.total(traffic.today_per_day)
    total_variance = float(errors.covariance(sparse.csr_array(share[None]))[0, 0])

    def covariance_with(line_weight: Floats) -> Floats:
        """Of each free line, with this weighted sum of the lines."""
        by_effects = weights @ errors.posterior.covariance_times((line_weight * errors.is_free) @ weights)
        return by_effects + noise * sums(streets.way, line_weight, 0)[streets.way]

    with_total, variance = covariance_with(share), sd**2 + COUNT_SD**2
    is_open = (share > 0) & ~network.line_is_link
    if traffic.survey:
        is_open &= np.isnan(traffic.survey.counted_per_day)
    roads: list[RoadToCount] = []
    learnt: list[Floats] = []
    explained = 0.0
    while is_open.any() and len(roads) < ROADS_TO_COUNT:
        line = int(np.where(is_open, with_total**2 / variance, -1).argmax())
        with_line = covariance_with(1.0 * (np.arange(len(streets)) == line))
        for earlier in learnt:
            with_line -= earlier * earlier[line]
        learnt.append(with_line / np.sqrt(variance[line]))
        gain = with_total[line] / np.sqrt(variance[line])
        with_total, variance, explained = (
            with_total - gain * learnt[-1],
            variance - learnt[-1] ** 2,
            explained + gain**2,
        )
        is_open &= streets.road != streets.road[line]

        lon, lat = (streets.middle_m[line] / network.metres.scale).tolist()
        factor = np.exp(RANGE_SDS * sd[line])
        road = RoadToCount(
            road=streets.label(line),
            lon=lon,
            lat=lat,
            vehicles_per_day=float(per_day[line]),
            low=float(per_day[line] / factor),
            high=float(per_day[line] * factor),
            narrows_pct=100 * float(1 - np.sqrt(1 - explained / total_variance)),
        )
        roads.append(road)
    return roads
