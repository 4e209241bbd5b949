"""What a planner is told of their counts: the road of each, the doubtful ones, and how well they are predicted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from core.demand.counts.stretches import NO_STRETCH
from core.demand.counts.survey import MatchedCounts
from core.roads.sites import listed
from core.runtime.arrays import Bools, Floats
from core.runtime.words import Note
from core.scenario.traffic import Count

RANGE_SDS = float(ndtri(0.9))  # either side of the middle, for an 80 % range
_DOUBTFUL_SDS = 3.0
_FEWEST_TO_SCORE = 3


@dataclass(frozen=True)
class CheckedCount:
    """A count on its road. One that was left out has no road, no estimate and its own position."""

    count: Count
    road: str
    road_lon: float
    road_lat: float
    estimate_without_it: float | None
    doubt: str  # why it is doubtful or left out, in a sentence or two; empty if it is neither


@dataclass(frozen=True)
class Accuracy:
    """How the counts are predicted when each is left out. Counts on one stretch between junctions go out together."""

    counts: int
    median_error_pct: float
    in_range_pct: float  # of the counts, inside their 80 % range


@dataclass(frozen=True)
class CountChecks:
    """The counts of a scenario, in its order."""

    counts: Sequence[Count]
    matched: MatchedCounts
    left_out_per_day: Floats  # of each counted stretch

    def _of_counts(self, of_stretches: Floats) -> Floats:
        """A value of each stretch, for each count. NaN for one that was left out."""
        survey = self.matched.survey
        stretch = survey.learner.stretches.of_count if survey else np.full(len(self.counts), NO_STRETCH)
        return np.append(of_stretches, np.nan)[stretch]

    def _ratios(self) -> tuple[Floats, Floats]:
        """Each count's left-out estimate over the count, and how many standard deviations that is from 1."""
        survey = self.matched.survey
        ratio = self._of_counts(self.left_out_per_day) / np.array([count.vehicles_per_day for count in self.counts])
        with np.errstate(divide="ignore"):
            return ratio, np.abs(np.log(ratio)) / self._of_counts(survey.left_out_sd if survey else np.empty(0))

    def _is_surprising(self) -> Bools:
        ratio, sds = self._ratios()
        return (sds > _DOUBTFUL_SDS) & (ratio > 0)

    def rows(self) -> list[CheckedCount]:
        """Each count with its road, what the other counts predict there, and any doubt."""
        rows, estimates = [], self._of_counts(self.left_out_per_day).tolist()
        each = zip(self.counts, self.matched.matches, self.matched.roads, estimates, self._is_surprising(), strict=True)
        for count, match, road, estimate, is_surprising in each:
            surprise = f"Without it, this road would have about {estimate:,.0f} a day." if is_surprising else ""
            row = CheckedCount(
                count=count,
                road=road,
                road_lon=match.lon,
                road_lat=match.lat,
                estimate_without_it=estimate if match.lines else None,
                doubt=f"{match.why} {surprise}".strip(),
            )
            rows.append(row)
        return rows

    def accuracy(self) -> Accuracy | None:
        """None with too few counts on roads to say."""
        ratio, sds = self._ratios()
        used = ~np.isnan(ratio)
        if len(self.left_out_per_day) < _FEWEST_TO_SCORE:
            return None
        return Accuracy(
            counts=int(used.sum()),
            median_error_pct=100 * float(np.median(np.abs(ratio[used] - 1))),
            in_range_pct=100 * float(np.mean(sds[used] <= RANGE_SDS)),
        )

    def notes(self) -> tuple[str, ...]:
        """Sentences for a plan's warnings."""
        doubtful: list[str] = []
        left_out: dict[str, list[str]] = {}
        for count, match, is_surprising in zip(self.counts, self.matched.matches, self._is_surprising(), strict=True):
            if not match.lines:
                left_out.setdefault(match.why, []).append(_findable(count))
            elif match.why or is_surprising:
                doubtful.append(_findable(count))

        notes: list[str] = []
        if used := len(self.counts) - sum(map(len, left_out.values())):
            notes.append(f"Traffic counts used: {used:,}.")
        if accuracy := self.accuracy():
            notes[0] += (
                f" Left out in turn, they are predicted with a median error of {accuracy.median_error_pct:.0f} %."
            )
        if doubtful:
            notes.append(
                Note(
                    f"Doubtful counts, used but worth checking for their road and figure: {listed(doubtful)}.",
                    "Check them",
                    see="traffic.counts",
                )
            )
        notes += [f"Counts left out: {listed(names)}. {why}" for why, names in left_out.items()]
        return tuple(notes)


def _findable(count: Count) -> str:
    where = f"{count.lat:.5f}, {count.lon:.5f}"
    return f"{count.name or count.road} ({where})" if count.name or count.road else where
