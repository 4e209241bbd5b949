"""The planner's counts, worked through once for a network, so that a change of any other setting costs little."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.demand.counts.constants import FITTED, Constants
from core.demand.counts.learning import Learner
from core.demand.counts.matching import Match
from core.demand.counts.streets import Streets
from core.demand.counts.stretches import Stretches
from core.runtime.arrays import Bools, Floats

COUNT_SD = 0.1  # of log traffic on a counted way: a count is of some days only (assumed)
_FEW_STRETCHES = 50  # with more, the planner's settings hardly move a left-out estimate, so it is not worked out again


@dataclass(frozen=True)
class Survey:
    """It is made on the default estimate by class, which is why counted roads ignore the planner's settings."""

    learner: Learner
    counted_per_day: Floats  # of each line; NaN off the counted roads
    is_on_counted_way: Bools
    log_sd: Floats  # of each line's traffic
    left_out_per_day: Floats  # of each stretch
    is_beside_another: Bools  # whether another stretch is on its road
    left_out_sd: Floats

    @classmethod
    def of(
        cls,
        streets: Streets,
        stretches: Stretches,
        *,
        default_per_day: Floats,
        terms: Floats,
        constants: Constants = FITTED,
    ) -> Self:
        """`default_per_day` is each line's estimate by class, and `terms` are its `trend_terms`."""
        learner = Learner.of(streets, stretches, terms, constants)
        log_sd = learner.log_sd(streets, np.arange(len(streets)))
        is_on_counted_way = np.isin(streets.way, streets.way[stretches.line])
        left_out_per_day, is_beside_another = learner.left_out(streets, default_per_day)
        return cls(
            learner=learner,
            counted_per_day=learner.on_counted_roads(streets, default_per_day),
            is_on_counted_way=is_on_counted_way,
            log_sd=np.where(is_on_counted_way, COUNT_SD, log_sd).astype(np.float32),
            left_out_per_day=left_out_per_day,
            is_beside_another=is_beside_another,
            left_out_sd=learner.left_out_sd(streets),
        )

    def per_day(self, streets: Streets, usual_per_day: Floats) -> Floats:
        """Each line's vehicles a day, given the planner's estimate by class."""
        uncounted = self.learner.spread_out(streets, usual_per_day)
        return np.where(np.isnan(self.counted_per_day), uncounted, self.counted_per_day)

    def left_out(self, streets: Streets, usual_per_day: Floats) -> Floats:
        """Each stretch's vehicles a day as the other stretches predict it, given the planner's estimate by class."""
        if len(self.learner.stretches) > _FEW_STRETCHES:
            return self.left_out_per_day
        return np.where(self.is_beside_another, self.left_out_per_day, self.learner.left_out(streets, usual_per_day)[0])


@dataclass(frozen=True)
class MatchedCounts:
    """A match and the name of its road for each count, and the survey if any count is on a road."""

    matches: Sequence[Match]
    roads: Sequence[str]
    survey: Survey | None
