"""`siting.cover_pct`: the share of demand that must have a station within reach."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.design.design import REACH_ROUNDING, Design
from core.design.study import Study
from core.runtime.arrays import Floats
from core.runtime.words import Note, figure

_WHOM = {"traffic": "drivers", "people": "residents", "worst_group": "every group"}
_AFFORDABLE_POINTS = 5  # below the most that can be covered, where the last few cost the most


@dataclass(frozen=True)
class CoverShare:
    study: Study

    @property
    def wanted_pct(self) -> float | None:
        return self.study.scenario.siting.cover_pct

    @property
    def reach_min(self) -> float:
        return self.study.scenario.siting.reach_min

    @cached_property
    def attainable(self) -> Floats:
        """The share of each row of the study's cover weights that all the candidates together have within reach."""
        return self.study.cover_weights @ (self.study.least_drive <= self.reach_min * REACH_ROUNDING)

    @cached_property
    def need(self) -> Floats:
        """Of each row; empty if no share is asked for."""
        return np.empty(0) if self.wanted_pct is None else np.minimum(self.wanted_pct / 100, self.attainable)

    def shortfall(self, design: Design) -> float:
        if self.wanted_pct is None:
            return 0.0
        covered = self.study.cover_weights @ (design.stations_in_reach > 0)
        return round(float(np.maximum(self.need - covered, 0).sum()), 7)

    def notes(self, design: Design) -> Iterator[str]:
        if self.wanted_pct is None:
            return
        whom = _WHOM[self.study.scenario.siting.cover_of]
        asked = f"{self.wanted_pct:g} % of {whom} a station within {self.reach_min:g} min"
        if (most_pct := 100 * float(self.attainable.min())) < self.wanted_pct - 1e-7:
            fewer = max(int(most_pct) - _AFFORDABLE_POINTS, 0)
            yield Note(
                f"No choice of the ticked sites gives {asked}: all of them together give {most_pct:.1f} %. Ask for "
                "less, allow a longer reach, or tick more sites.",
                f"Ask for {fewer} %",
                {"siting.cover_pct": fewer},
            )
        if short := self.shortfall(design):
            yield Note(
                f"The plan falls {figure(100 * short)} points short of giving {asked}.",
                "Set the share",
                see="siting.cover_pct",
            )
