"""`whole_cost`: the least yearly cost, with nobody unserved in the design case.

(ports + site works + transformers + trench) / life + upkeep x stations + drivers' time over 365 days
"""

from collections.abc import Iterator

import numpy as np

from core.design.design import Design
from core.runtime.arrays import Bools
from core.siting.goals.goal import Siting, Watcher
from core.siting.goals.priced import PricedGoal
from core.siting.whole.bound import Line, fixed_charge_bound
from core.siting.whole.search import Search
from core.siting.whole.tables import Tables


class WholeCost(PricedGoal):
    label = "Lowest whole cost"
    own_settings = ("siting.cover_pct", "siting.cover_of")
    aim = "yearly cost"

    @property
    def unit(self) -> str:
        return f"{self.study.scenario.costs.currency} a year"

    def objective(self, design: Design) -> float:
        return float(design.yearly.total.sum())

    def solve(self, tables: Tables, watcher: Watcher, effort: float = 1.0) -> Siting:
        search = Search(
            tables, self.terms, lambda is_open: self.rank(self.full_design(is_open)), self.deadline(tables), effort
        )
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
        terms, line = self.terms, Line.of(self.study)
        opening_min = (line.fixed * terms.per_built + terms.per_station) / terms.per_minute
        served = max(float(self.study.arrivals.sum()) - unserved - 1e-5, 0)
        ports = line.per_arrival * served * terms.per_built
        return ports + terms.per_minute * fixed_charge_bound(tables, opening_min, is_open, unserved)

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        yield from self.unserved_note(design)
        yield from super().notes(design, siting)
