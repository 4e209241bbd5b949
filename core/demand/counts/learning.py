"""Every line's traffic, learnt from the counted stretches, and each stretch's as the other stretches predict it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.demand.counts.constants import Constants
from core.demand.counts.field import Spread
from core.demand.counts.posterior import Posterior
from core.demand.counts.streets import Streets
from core.demand.counts.stretches import Stretches, nearest_in_group
from core.runtime.arrays import Bools, Floats, Ints, sums

MOST_CLASS_SHIFT = 1.5  # the factor by which one stretch can move the roads of its class around it
COUNTED_ROAD_M = 4_000.0  # this far along its road from a count, the planner's settings have no say
_CARRY_MAIN_M, _CARRY_MINOR_M = 1_500.0, 500.0  # over which a road's traffic fades from its count to the process
_MEDIAN_VARIANCE = np.pi / 2  # over a mean's: counts with a capped pull teach about what their median would
_ANY_DISTANCE_M = 1e7
_MOST_LEFT_OUT_WORK, _FEWEST_FOLDS = 50_000, 10  # stretches x folds: up to 223 stretches are left out one at a time


@dataclass(frozen=True)
class Learner:
    """The process with its counted stretches. It holds nothing that depends on the planner's settings."""

    stretches: Stretches
    constants: Constants
    trend: Floats  # of each line, in full
    posterior: Posterior

    @classmethod
    def of(cls, streets: Streets, stretches: Stretches, terms: Floats, constants: Constants) -> Self:
        """`terms` are the lines' `trend_terms`."""
        field, spread, lines = streets.field, constants.spread(len(stretches)), stretches.first_line
        posterior = Posterior.of(
            field.weights[lines],
            prior_variance=field.variances(spread),
            noise_variance=_MEDIAN_VARIANCE * spread.noise(streets.is_minor[lines]) ** 2,
            is_own=field.is_of_one_road,
        )
        return cls(stretches, constants, (terms @ np.array(constants.trend)).astype(np.float32), posterior)

    @property
    def spread(self) -> Spread:
        return self.constants.spread(len(self.stretches))

    def _prior(self, usual_per_day: Floats, stretches: int) -> Floats:
        return usual_per_day * np.exp(self.constants.trend_share(stretches) * self.trend.astype(float))

    def _effects(self, prior_per_day: Floats, is_used: Bools) -> Floats:
        """The touched effects for each column of `is_used` (stretches x cases). A prior of 0 teaches nothing."""
        expected, spread = self.stretches.total(prior_per_day), self.spread
        ratio = np.divide(self.stretches.per_day, expected, out=np.ones(len(expected)), where=expected > 0)
        shared_variance = spread.area**2 + spread.road_class**2 + spread.region**2 + spread.district**2
        most_pull = np.log(MOST_CLASS_SHIFT) / shared_variance * (is_used & (expected > 0)[:, None])
        return self.posterior.mean(np.log(ratio)[:, None], most_pull)

    def spread_out(self, streets: Streets, usual_per_day: Floats) -> Floats:
        """Each line's vehicles a day by the process alone, starting from this estimate by class."""
        prior = self._prior(usual_per_day, len(self.stretches))
        effects = np.zeros(len(streets.field.kind))
        effects[self.posterior.touched] = self._effects(prior, np.ones((len(self.stretches), 1), dtype=bool))[:, 0]
        return prior * np.exp(streets.field.weights @ effects)

    def on_counted_roads(self, streets: Streets, usual_per_day: Floats) -> Floats:
        """Vehicles a day on the lines of counted roads, and NaN on the others."""
        per_day, lines = self.spread_out(streets, usual_per_day), np.arange(len(streets))
        misfit = self.stretches.per_day / self.stretches.total(per_day)
        return self._follow(streets, lines, per_day, misfit, np.ones(len(self.stretches), dtype=bool))

    def _follow(self, streets: Streets, lines: Ints, per_day: Floats, misfit: Floats, is_used: Bools) -> Floats:
        """These lines' traffic drawn towards the nearest used stretch of their road; NaN where there is none.

        A counted way takes its count, shared by lanes. Beyond it, the `misfit` (count / process) fades with distance.
        """
        stretches, point_m = self.stretches, streets.middle_m
        counted, stretch = (values[is_used[stretches.of_line]] for values in (stretches.line, stretches.of_line))
        if not len(counted):
            return np.full(len(lines), np.nan)
        road = 2 * streets.road + streets.is_minor
        nearest, distance_m = nearest_in_group(road, point_m, to=lines, among=counted, within_m=COUNTED_ROAD_M)
        carried = np.exp(-((distance_m / np.where(streets.is_minor[lines], _CARRY_MINOR_M, _CARRY_MAIN_M)) ** 2))
        on_road = np.where(np.isfinite(distance_m), per_day * misfit[stretch[nearest]] ** carried, np.nan)

        nearest, distance_m = nearest_in_group(streets.way, point_m, to=lines, among=counted, within_m=_ANY_DISTANCE_M)
        per_lane = stretches.per_day / stretches.total(streets.lanes)
        return np.where(np.isfinite(distance_m), per_lane[stretch[nearest]] * streets.lanes[lines], on_road)

    def left_out(self, streets: Streets, usual_per_day: Floats) -> tuple[Floats, Bools]:
        """Each stretch's vehicles a day when it is left out, and whether its road is then still a counted one."""
        stretches = self.stretches
        folds = min(len(stretches), max(_MOST_LEFT_OUT_WORK // len(stretches), _FEWEST_FOLDS))
        is_used = np.arange(len(stretches))[:, None] % folds != np.arange(folds)
        prior = self._prior(usual_per_day, len(stretches) - 1)
        weights = streets.field.weights[stretches.line][:, self.posterior.touched]
        by_process = prior[stretches.line, None] * np.exp(weights @ self._effects(prior, is_used))
        followed, alone = np.empty(len(stretches.line)), np.empty(len(stretches.line))
        for used, per_day in zip(is_used.T, by_process.T, strict=True):
            out, total = ~used[stretches.of_line], np.bincount(stretches.of_line, per_day)
            misfit = np.divide(stretches.per_day, total, out=np.ones(len(total)), where=total > 0)
            alone[out] = per_day[out]
            followed[out] = self._follow(streets, stretches.line[out], per_day[out], misfit, used)
        is_followed = ~np.isnan(followed)
        per_day = sums(stretches.of_line, np.where(is_followed, followed, alone), len(stretches))
        return per_day, np.bincount(stretches.of_line, is_followed) > 0

    def log_sd(self, streets: Streets, lines: Ints) -> Floats:
        """Of log traffic on these lines, if their ways are uncounted."""
        variance = self.posterior.variance(streets.field.weights[lines])
        return np.sqrt(variance + self.spread.noise(streets.is_minor[lines]) ** 2)

    def left_out_sd(self, streets: Streets) -> Floats:
        """Of each stretch's log(count / left-out estimate)."""
        noise = self.posterior.noise_variance
        with_it = self.posterior.variance(streets.field.weights[self.stretches.first_line])
        return np.sqrt(1 / (1 / with_it - 1 / noise) + noise / _MEDIAN_VARIANCE)
