"""The constants that were fitted to real counts. `python -m benchmarks.traffic` fits them again."""

from dataclasses import dataclass

from core.demand.counts.field import Spread
from core.demand.counts.trend import Trend

_STRETCHES_FOR_WHOLE_TREND = 10


@dataclass(frozen=True)
class Constants:
    """The errors of an estimate from the map. The trend comes in by steps, so that no one count brings it all."""

    by_class: Spread  # around the estimate with no counts
    trend: Trend
    around_trend: Spread

    def trend_share(self, stretches: int) -> float:
        return min(stretches / _STRETCHES_FOR_WHOLE_TREND, 1.0)

    def spread(self, stretches: int) -> Spread:
        """Return the spread with counts at this many stretches."""
        return self.by_class.towards(self.around_trend, self.trend_share(stretches))


FITTED = Constants(
    by_class=Spread(
        area=0.41, road_class=0.42, region=0.32, district=0.22, road=0.34, main_noise=0.39, minor_noise=0.96
    ),
    trend=Trend(lanes=-0.28, road_lanes=0.48, minor=0.78, road_length=0.15, through_flow=0.07),
    around_trend=Spread(
        area=0.4, road_class=0.28, region=0.35, district=0.24, road=0.33, main_noise=0.33, minor_noise=0.91
    ),
)
FITTED_BY_DENSITY = Constants(
    by_class=Spread(
        area=0.11, road_class=0.25, region=0.18, district=0.2, road=0.35, main_noise=0.35, minor_noise=0.94
    ),
    trend=Trend(lanes=0.08, road_lanes=0.46, minor=-0.02, road_length=0.17, through_flow=0.05),
    around_trend=Spread(
        area=0.11, road_class=0.25, region=0.2, district=0.23, road=0.33, main_noise=0.33, minor_noise=0.9
    ),
)
FITTED_BY_ESTIMATE = {"class": FITTED, "density": FITTED_BY_DENSITY}
