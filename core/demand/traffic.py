"""Traffic on each section from speed and spacing (the paper's Eqs. 1-5), and its growth."""

from dataclasses import dataclass, replace

import numpy as np

from core.demand.counts.checks import CountChecks
from core.demand.counts.constants import FITTED, FITTED_BY_ESTIMATE, Constants
from core.demand.counts.matching import match_counts
from core.demand.counts.streets import Streets, streets_of
from core.demand.counts.stretches import Stretches
from core.demand.counts.survey import MatchedCounts, Survey
from core.demand.counts.trend import trend_terms
from core.demand.density import FITTED_EFFECT, road_density
from core.demand.hours import day_shares
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.runtime.arrays import Floats
from core.runtime.storage import Cache, digest
from core.scenario.traffic import TrafficSettings

SPEED_GROUPS = ("motorway", "arterial", "arterial", "collector", "collector", "local", "local", "local")


@dataclass(frozen=True)
class Traffic:
    """One value a section. Flows are for the peak hour."""

    minutes: Floats
    capacity_per_h: Floats
    today_per_h: Floats
    full_vehicles: Floats  # what the section holds with every lane full (Eq. 5)
    peak_share: float  # of a day's traffic
    counts: CountChecks | None = None
    notes: tuple[str, ...] = ()
    constants: Constants = FITTED  # of the errors of this estimate

    @property
    def today_per_day(self) -> Floats:
        return self.today_per_h / self.peak_share

    @property
    def survey(self) -> Survey | None:
        """What was learnt from the counts, if any is on a road."""
        return self.counts.matched.survey if self.counts else None


def spacing_m(speed_kmh: Floats, traffic: TrafficSettings) -> Floats:
    """Return the distance from one vehicle's front to the next one's."""
    return traffic.mean_length_m + traffic.gap_m + traffic.reaction_s * speed_kmh / 3.6


def full_vehicles(length_m: Floats, speed_kmh: Floats, traffic: TrafficSettings) -> Floats:
    """Return the vehicles in one full lane."""
    spacing = spacing_m(speed_kmh, traffic)
    return (length_m + spacing) / spacing


def traffic_by_class(network: Network, settings: TrafficSettings) -> Traffic:
    """Return today's traffic from speed, spacing and each class's loading, before any count."""
    speed_kmh = np.array([getattr(settings.speed_kmh, group) for group in SPEED_GROUPS], float)[network.road_class]
    if settings.posted_limits:
        speed_kmh = np.minimum(speed_kmh, network.posted_kmh)
    capacity_per_h = network.lanes * 1000 / spacing_m(speed_kmh, settings) * speed_kmh
    loading = np.array([getattr(settings.loading, name) for name in ROAD_CLASSES])[network.road_class]
    return Traffic(
        minutes=network.length_m / speed_kmh * 0.06,
        capacity_per_h=capacity_per_h,
        today_per_h=loading * capacity_per_h,
        full_vehicles=network.lanes * full_vehicles(network.length_m, speed_kmh, settings),
        peak_share=float(day_shares(settings).max()),
    )


def uncounted_traffic(network: Network, settings: TrafficSettings) -> Traffic:
    """Return today's traffic from the map alone, by the estimate that the settings name."""
    traffic = traffic_by_class(network, settings)
    if settings.estimate == "class":
        return traffic
    streets = streets_of(network)
    factor = FITTED_EFFECT.factor(road_density(streets)[network.line], streets.is_minor[network.line], network.lanes)
    today_per_h = np.minimum(factor * traffic.today_per_h, traffic.capacity_per_h)
    return replace(traffic, today_per_h=today_per_h, constants=FITTED_BY_ESTIMATE[settings.estimate])


def estimate_traffic(network: Network, settings: TrafficSettings, cache: Cache | None = None) -> Traffic:
    """Return today's traffic from the map, corrected by any counts. The cache keeps the slow work on the counts."""
    traffic = uncounted_traffic(network, settings)
    if not settings.counts:
        return traffic
    streets = streets_of(network)
    matched = _matched(streets, settings, cache or Cache())
    left_out: Floats = np.empty(0)
    if survey := matched.survey:
        usual_per_day = streets.total(traffic.today_per_day)
        per_lane = survey.per_day(streets, usual_per_day) / streets.lanes
        traffic = replace(traffic, today_per_h=per_lane[network.line] * network.lanes * traffic.peak_share)
        left_out = survey.left_out(streets, usual_per_day)
    checks = CountChecks(settings.counts, matched, left_out)
    return replace(traffic, counts=checks, notes=checks.notes())


def _matched(streets: Streets, settings: TrafficSettings, cache: Cache) -> MatchedCounts:
    """Match the counts to roads. It is cached on all that it reads: the roads, the counts and the estimate."""
    network, counts = streets.network, settings.counts

    def work() -> MatchedCounts:
        default = uncounted_traffic(network, TrafficSettings(estimate=settings.estimate))
        default_per_day = streets.total(default.today_per_day)
        matches = match_counts(streets, counts, default_per_day)
        roads = [streets.label(match.lines[0]) if match.lines else "" for match in matches]
        stretches = Stretches.of(matches, np.array([count.vehicles_per_day for count in counts]))
        if not len(stretches):
            return MatchedCounts(matches, roads, None)
        terms = cache.remember(f"trend/{network.key}", lambda: trend_terms(streets, default.minutes))
        survey = Survey.of(
            streets, stretches, default_per_day=default_per_day, terms=terms, constants=default.constants
        )
        return MatchedCounts(matches, roads, survey)

    figures = np.array([(count.lon, count.lat, count.vehicles_per_day) for count in counts])
    names = [(count.name, count.road) for count in counts]
    return cache.remember(f"counts/{settings.estimate}/{digest(network.key, figures, names)}", work)


def poisson_growth(today: Floats, growth_pct: float, years: int, random: np.random.Generator) -> Floats:
    """Return a draw of today's vehicles, to which each year adds Poisson(growth x last year's)."""
    vehicles = random.poisson(today).astype(float)
    for _ in range(years):
        vehicles += random.poisson(vehicles * growth_pct / 100)
    return vehicles


def growth_band(today: float, growth_pct: float, years: int) -> tuple[Floats, Floats]:
    """Return the exact mean and standard deviation of `poisson_growth` for years 0 to `years`."""
    rate = growth_pct / 100
    mean, variance = [today], [today]
    for _ in range(years):
        variance.append((1 + rate) ** 2 * variance[-1] + rate * mean[-1])
        mean.append((1 + rate) * mean[-1])
    return np.array(mean), np.sqrt(variance)
