"""`whole_cost`: the least yearly cost, with nobody unserved in the design case.

(ports + site works + transformers + trench) / life + upkeep x stations + drivers' time over 365 days
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.design.design import Design
from core.runtime.arrays import Bools
from core.siting.goals.goal import Siting, Watcher
from core.siting.goals.priced import PricedGoal
from core.siting.whole.bound import Line, fixed_charge_bound
from core.siting.whole.tables import Tables


class WholeCost(PricedGoal):
    label = "Lowest whole cost"
    own_settings = ("siting.cover_pct", "siting.cover_of")
    aim = "yearly cost"

    @property
    def unit(self) -> str:
        return f"{self.study.scenario.costs.currency} a year"

    def objective(self, design: Design) -> float:
        return design.whole_yearly_cost

    def solve(self, tables: Tables, watcher: Watcher, effort: float = 1.0) -> Siting:
        found = self._cheapest(tables, effort)
        if self.sizes_as_fits and len(found.open) > 1 and self._one_site_could_serve_all:
            alone = WholeCost(self.trial_study.for_level(0))._cheapest(tables, effort)
            if len(alone.open) == 1:
                return replace(alone, secure_cost=self.secure_cost(found))
        return found

    def secure_cost(self, found: Siting) -> float | None:
        """Return what these stations cost to build, if they serve everyone in the design case."""
        design = self.full_design(self.opened(found.open))
        return float(design.costs().total.sum()) if design.can_be_sized_for(design.design_level) else None

    @property
    def _one_site_could_serve_all(self) -> bool:
        study = self.study
        roomiest = study.limits(study.candidates).arrivals.max()
        return bool(study.arrivals.sum() <= roomiest + study.limits(study.competitors.sites).arrivals.sum())

    def _cheapest(self, tables: Tables, effort: float) -> Siting:
        search = self.search_on(tables, self.terms, self.full_design, self.deadline(tables), effort)
        rank, sites = self.best_by(search)
        proven = search.can_enumerate and not search.stopped
        is_open = self.opened(sites)
        return Siting(
            open=np.array(sites),
            objective=rank.objective,
            bound=rank.objective if proven else self._bound(tables, is_open, rank.unserved),
            status="optimal" if proven else "best_found",
            stopped=search.stopped,
            unserved=rank.unserved,
        )

    def _bound(self, tables: Tables, is_open: Bools, unserved: float) -> float:
        if self.study.drivers_choose:  # for whom no bound is known
            return 0.0
        terms, line = self.terms, Line.of(self.study)
        opening_min = (line.fixed * terms.per_built + terms.per_station) / terms.per_minute
        served = max(float(self.study.arrivals.sum()) - unserved - 1e-5, 0)
        ports = line.per_arrival * served * terms.per_built
        return ports + terms.per_minute * fixed_charge_bound(tables, opening_min, is_open, unserved)

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        yield from self.unserved_note(design)
        yield from super().notes(design, siting)
