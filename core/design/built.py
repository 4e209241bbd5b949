"""A dispatcher's flows on the ports that are built.

A station takes drivers up to what its ports serve under the sizing rule. It takes more, up to 95 % utilisation, only
where that saves them more than the acceptable wait. The rest go elsewhere, or unserved.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.design.study import Study
from core.equipment.sizing_rule import Sizes
from core.flows.assignment import Assigner, Assignment, AssignmentProblem
from core.flows.outages import Outages, case_by_case
from core.runtime.arrays import Bools, Floats, Ints, sums

ROUNDING = 1e-6
_PAIRS_AT_ONCE = 2000


@dataclass(frozen=True)
class Built:
    """Sized stations, and the design flows' problem, in which they are limited only by their sites."""

    study: Study
    problem: AssignmentProblem
    sizes: Sizes
    ids: list[str]

    @property
    def by_rule(self) -> Floats:
        """The arrivals that each station serves under the sizing rule."""
        return self.study.rule.room(self.sizes)[0]

    def holds(self, design_load: Floats, stations: slice = slice(None)) -> bool:
        """Return whether design flows with these loads, in which NaN is a station out, are also the built plan's."""
        limit = self.problem.station_limit[stations]
        is_full = (design_load >= limit * (1 - ROUNDING)) & (limit > 0)
        return not (is_full | (design_load > self.by_rule[stations] * (1 + ROUNDING))).any()

    def _tiers(self, is_open: Bools) -> tuple[AssignmentProblem, Ints]:
        """Return a problem with each station twice, for its room under the rule and for the rest at a penalty.

        The second value is the station of each of its columns.
        """
        by_rule, at_most = self.study.rule.room(self.sizes)
        room = np.append(by_rule * is_open, (at_most - by_rule) * is_open)
        penalty_min = np.repeat([0.0, self.study.scenario.sizing.wait_min + ROUNDING], len(is_open))
        used = np.flatnonzero(room > 0)
        station = used % len(is_open)
        return self.problem.with_columns(station, room[used], penalty_min[used]), station

    def assign(self, arrivals: Floats, is_open: Bools) -> Assignment:
        """Return the trips with these stations on."""
        problem, of_column = self._tiers(is_open)
        result = Assigner(problem).assign(arrivals, np.ones(len(of_column), dtype=bool))[0]
        station = of_column[result.station]
        return replace(result, station=station, load=sums(station, result.flow, len(is_open)))

    def failures(self, design_flows: Outages, *, with_pairs: bool) -> Outages:
        """Return every outage of one station, and of two if asked, for which `design_flows` must have them too."""
        study, count = self.study, len(self.ids)
        cases = design_flows
        if not self._all_hold(design_flows, with_pairs):
            problem, of_column = self._tiers(np.ones(count, dtype=bool))
            redraw = study.redraw(self.ids)
            cases = case_by_case(
                problem, study.arrivals, study.scenario.siting.reach_min, redraw, with_pairs, of_column, count
            )
        late = [self._late(cases.normal[None], None), self._late(cases.n1(), cases.normal)]
        for first in range(0, len(cases.pairs) if with_pairs else 0, _PAIRS_AT_ONCE):
            late.append(self._late(cases.n2(slice(first, first + _PAIRS_AT_ONCE)), cases.normal))
        return replace(cases, late=np.concatenate(late), has_pairs=with_pairs)

    def _all_hold(self, cases: Outages, with_pairs: bool) -> bool:
        count, first = len(self.ids), 0
        if not (self.holds(cases.normal[:count]) and self.holds(cases.n1()[:, :count])):
            return False
        for loads in cases.n2_loads() if with_pairs else ():
            if not self.holds(loads, slice(first, first + loads.shape[1])):
                return False
            first += loads.shape[1]
        return True

    def _late(self, figures: Floats, normal: Floats | None) -> Floats:
        """Return the drivers who are served late in each case. Only loads that differ from `normal` are worked out."""
        sizes, count = self.sizes, len(self.ids)

        def late(load: Floats, station: Ints) -> Floats:
            return load * self.study.rule.waits(load, sizes.serving_ports[station], sizes.charger[station]).late_share

        usual_load = np.zeros(count) if normal is None else normal[:count]
        usual, loads = late(usual_load, np.arange(count)), np.nan_to_num(figures[:, :count])
        case, station = np.nonzero(loads != usual_load)
        return np.maximum(usual.sum() + sums(case, late(loads[case, station], station) - usual[station], len(loads)), 0)
