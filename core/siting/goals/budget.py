"""`budget`: within a sum to build, first the most drivers served at the wait target, then the least driving.

Where the money does not pay for a layout's full ports, they are rationed, and stations count as full when they reach
the wait target. In a district, such layouts compete only if no full one serves everyone. In a city they always do,
since stations there can share their reserve for outages, and the money saved buys much shorter drives.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.demand.growth import growth_path
from core.design.design import Design, design_stations
from core.equipment.costs import priced_equipment
from core.flows.outages import NOTICEABLE, outage_cases
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Bools, Ints
from core.runtime.errors import InputError
from core.runtime.words import Note, money, percent
from core.siting.goals.goal import Goal, Siting, Watcher
from core.siting.goals.priced import PricedGoal
from core.siting.goals.whole_cost import WholeCost
from core.siting.whole.bound import Line, fixed_charge_bound
from core.siting.whole.rationing import ration
from core.siting.whole.records import Terms
from core.siting.whole.search import Rank, Ranked
from core.siting.whole.tables import Tables, equipment_for

_RATIONING_TRIES = 4
_TOP_UP_TRIES = 2
_SECURE_EFFORT = 0.4
_WORTH_TRYING = 1.25  # the lowest whole cost also buys shorter drives, so less may do for one station out


class Budget(PricedGoal):
    label = "The most for a budget"
    own_settings = ("siting.budget", "siting.cover_pct", "siting.cover_of")

    @property
    def terms(self) -> Terms:
        """Of two layouts with the same drive, the cheaper is better."""
        budget = self.study.station_budget
        return super().terms._replace(per_built=1e-9 / (budget + 1), per_station=0.0, per_minute=1.0, budget=budget)

    def objective(self, design: Design) -> float:
        return float(design.access_minutes.sum()) if self.study.drivers_choose else design.normal.vehicle_minutes

    def overspent(self, design: Design) -> float:
        return round(max(float(design.costs().total.sum()) - self.study.station_budget, 0.0), 4)

    def rank(self, design: Design) -> Rank:
        return super().rank(design)._replace(overspent=self.overspent(design))

    def stations(self, is_open: Bools) -> tuple[Site, ...]:
        return self.rationed_design(is_open).stations

    def design(self, is_open: Bools) -> Design:
        """Return the design within the budget. Under `auto` it is for nothing out, unless the money pays for more."""
        if self.sizes_as_fits and not self._is_secure(self.full_design(is_open)):
            return Budget(self.study.for_level(0)).design(is_open)
        return design_stations(self.study, self.stations(is_open), all_pairs=False)

    def _is_secure(self, design: Design) -> bool:
        return not self.overspent(design) and design.can_be_sized_for(1)

    def rationed_design(self, is_open: Bools) -> Design:
        """The full design if the money pays for it, or else with each site's most ports cut until it does."""
        design = full = self.full_design(is_open)
        if not self.overspent(full):
            return full
        study, sites, costs = self.study, full.stations, full.costs()
        equipment, part = equipment_for(study, sites), study.network.part[nodes_of(sites)].astype(np.int64)
        load = full.problem.nearest_load(study.arrivals, np.ones(len(sites), dtype=bool))
        further_circuits = full.grid.circuit_costs(study.scenario.costs).sum()  # which fewer ports may not need
        left = float(self.study.station_budget - costs.site.sum() - costs.trench.sum() + further_circuits)
        for attempt in range(_RATIONING_TRIES):
            spend = left if attempt < _RATIONING_TRIES - 1 else 0.0
            added = ration(equipment, np.arange(len(sites)), part, load, spend, study.design_level)
            design = self._with_most(sites, added)
            if not (over := self.overspent(design)) or np.array_equal(added, equipment.fewest[equipment.curve]):
                break
            left = float(equipment.price[equipment.curve, added].sum()) - over
        return self._topped_up(design, full)

    def _with_most(self, sites: tuple[Site, ...], added: Ints) -> Design:
        cut = [replace(site, max_ports=site.existing_ports + int(n)) for site, n in zip(sites, added, strict=True)]
        return design_stations(self.trial_study, cut, all_pairs=False)

    def _topped_up(self, design: Design, full: Design) -> Design:
        """Return the design with each further port that the money left pays for, at the exact prices."""
        while not self.overspent(design) and self.rank(design).worst_unserved:
            sizes, rule = design.sizes, self.study.rule
            can_grow = np.flatnonzero((sizes.ports == design.most_ports) & (sizes.ports < full.most_ports))
            grown = rule.sizes_with(sizes.ports_to_add + 1, sizes.load * (1 + 1 / sizes.ports), full.limits)
            prices = self.study.scenario.costs
            extra = priced_equipment(grown, rule, prices).total - priced_equipment(sizes, rule, prices).total
            left = self.study.station_budget - float(design.costs().total.sum())
            for station in sorted(can_grow[extra[can_grow] <= left].tolist(), key=extra.__getitem__)[:_TOP_UP_TRIES]:
                most = design.most_ports - design.limits.existing_ports + (np.arange(len(extra)) == station)
                larger = self._with_most(full.stations, most)
                if not self.overspent(larger) and larger.sizes.ports.sum() > sizes.ports.sum():
                    design = larger
                    break
            else:
                break
        return design

    @cached_property
    def _line(self) -> Line:
        return Line.of(self.study)

    def solve(self, tables: Tables, watcher: Watcher, effort: float = 1.0) -> Siting:
        if not self.sizes_as_fits:
            return self._most_for_the_money(tables, effort)
        whole = WholeCost(self.trial_study.for_level(1))
        secure_cost = whole.secure_cost(whole.solve(tables, watcher, _SECURE_EFFORT * effort))
        if secure_cost is not None and secure_cost <= _WORTH_TRYING * self.study.station_budget:
            found = self._most_for_the_money(tables, effort)
            if self._is_secure(self.full_design(self.opened(found.open))):
                return found
        found = Budget(self.trial_study.for_level(0))._most_for_the_money(tables, effort)
        return replace(found, secure_cost=secure_cost)

    def _most_for_the_money(self, tables: Tables, effort: float) -> Siting:
        deadline = self.deadline(tables)
        full = self.search_on(tables, self.terms, self.full_design, deadline, effort)
        rationed = self.search_on(tables, self.terms._replace(rationed=True), self.rationed_design, deadline, effort)
        if full.can_enumerate:
            searches = [full, rationed]
        elif self._might_serve_all:
            searches = [rationed, full] if tables.is_a_city and not self.study.drivers_choose else [full, rationed]
        else:
            searches = [rationed]
        best = self.best_by(searches[0])
        proven = full.can_enumerate and not full.stopped
        if len(searches) > 1 and (best.rank.overspent or best.rank.worst_unserved):
            best, proven = min(best, self.best_by(searches[1])), False
        if best.rank.overspent:
            raise self._too_little(best)
        is_open = self.opened(best.sites)
        return Siting(
            open=np.array(best.sites),
            objective=best.rank.objective,
            bound=best.rank.objective if proven else self._bound(tables, is_open, best.rank),
            status="optimal" if proven else "best_found",
            stopped=full.stopped or rationed.stopped,
            unserved=best.rank.unserved,
        )

    @property
    def _might_serve_all(self) -> bool:
        line = self._line
        elsewhere = self.study.limits(self.study.competitors.sites).arrivals.sum()
        least = (
            line.per_arrival * (self.study.arrivals.sum() - elsewhere)
            + line.fixed[self.required | (line.fixed < 0)].sum()
        )
        return bool(least <= self.study.station_budget)

    def _too_little(self, cheapest: Ranked) -> InputError:
        what = "the required sites, with one port each" if self.required.any() else "one station with one port"
        needed, currency = self.settings.budget + cheapest.rank.overspent, self.study.scenario.costs.currency
        return InputError(
            f"A budget of {self.settings.budget:,.0f} {currency} does not pay for {what}, which comes to about "
            f"{np.ceil(needed):,.0f}. Raise the budget."
        )

    def _bound(self, tables: Tables, is_open: Bools, rank: Rank) -> float:
        """The budget is priced in vehicle-minutes, at about what its last part saves."""
        if self.study.drivers_choose:  # for whom no bound is known
            return 0.0
        served = max(float(self.study.arrivals.sum()) - rank.unserved - 1e-5, 0)
        for_sites = self.study.station_budget - self._line.per_arrival * served
        price = rank.objective / (4 * for_sites) if for_sites > 0 else 0.0
        bounds = [
            fixed_charge_bound(tables, each * self._line.fixed, is_open, rank.unserved) - each * for_sites
            for each in (0.0, price)
        ]
        return max(bounds)

    def broken_rule(self, design: Design) -> str | None:
        return "they cost more than the budget" if self.overspent(design) else super().broken_rule(design)

    def in_words(self, siting: Siting) -> str:
        if siting.unserved > self.study.noticeable:
            return f"{self._best_found(siting)} The money goes to serving as many drivers as it can."
        return super().in_words(siting)

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        limits = self.study.limits(Goal.stations(self, self.is_open(design.ids)))
        if design.worst_unserved > self.study.noticeable and limits.ports.sum() == design.most_ports.sum():
            yield from self.unserved_note(design)
        elif design.worst_unserved > self.study.noticeable:
            yield Note(self._what_it_buys(design), "Plan for the lowest whole cost", {"siting.goal": "whole_cost"})
        yield from super().notes(design, siting)

    def _what_it_buys(self, design: Design) -> str:
        scenario, level = self.study.scenario, design.design_level
        year, budget = scenario.traffic.years, f"{money(self.settings.budget)} {scenario.costs.currency}"
        if design.normal.unserved > self.study.noticeable:
            return (
                f"The budget of {budget} serves {percent(design.served_share)} of the drivers of year {year} at the "
                f"wait target. It is {_until(enough_until(design, 0))}."
            )
        in_outage = percent(1 - design.worst_unserved / self.study.arrivals.sum())
        return (
            f"The budget of {budget} serves all the drivers of year {year}, but only {in_outage} in the worst "
            f"N-{level} outage. For that it is {_until(enough_until(design, level))}."
        )


def _until(year: int | None) -> str:
    return "too little even today" if year is None else f"enough until year {year}" if year else "enough only for today"


def enough_until(design: Design, level: int) -> int | None:
    """The last year, from 0 for today, in which its ports serve everyone in range with this many stations out."""
    study, problem, last = design.study, design.problem, None
    in_range = study.arrivals * np.isfinite(problem.minutes).any(axis=1)
    for year, share in enumerate(growth_path(study.scenario).of_demand):
        if level:
            cases = outage_cases(problem, share * in_range, study.scenario.siting.reach_min, with_pairs=level == 2)
            unserved = cases.worst_unserved(level)
        else:
            unserved = problem.least_travel(share * in_range).unserved
        if unserved > NOTICEABLE:
            break
        last = year
    return last
