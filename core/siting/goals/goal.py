"""What every siting goal gives: a search, a check of its answer, and words for the planner.

The check recomputes the objective and the goal's rules from the finished design. It shares routing and the transport
solver with the searches, and nothing else: none of their lists of choices, bounds or estimates.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from core.demand.charging import Demand
from core.design.design import Design, design_stations
from core.design.study import Study
from core.roads.sites import Site, no_longer_required
from core.roads.spacing import near_pairs
from core.runtime.arrays import Bools, Ints
from core.runtime.errors import InputError, NoSitesError
from core.runtime.limits import check_limit
from core.runtime.storage import Cache
from core.scenario.io import with_settings
from core.scenario.sites import SiteSettings
from core.siting.goals.cover_share import CoverShare
from core.siting.solvers.problem import OPTIMAL_GAP, Result

_QUICK_SEARCH_S = 1.0


@dataclass(frozen=True)
class Siting(Result):
    """A goal's answer. `open` counts among the study's candidates."""

    unit: str = ""  # of the objective and the bound
    searched: bool = True  # or else the stations were only sized
    stopped: bool = False  # by the time limit
    unserved: float = 0.0  # arrivals in N-0; the bound holds for every choice of sites that leaves no more
    fewest_bound: int | None = None  # no choice of sites with the cover has fewer stations
    reach_for_all_min: float = 0.0  # the reach at which every origin would have its backups among the candidates
    secure_cost: float | None = None  # of a plan for one station out, where `auto` sized this one for none


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Watcher:
    """Told when a search starts in earnest, and of its first good layout."""

    started: Callable[[], None] = _ignore
    found: Callable[[Bools], None] = _ignore


class Goal(ABC):
    """One goal on one study."""

    label: ClassVar[str]
    own_settings: ClassVar[tuple[str, ...]] = ()  # that the page shows only with the goals that name them
    aim: ClassVar[str] = "total drive"
    explains_unserved: ClassVar[bool] = False  # in its own notes, so that the general ones are not needed
    builds: ClassVar[bool] = True  # or else it only assesses what stands

    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, study.scenario.siting
        self.cover_share = CoverShare(study)

    @classmethod
    def offered(cls, sites: tuple[Site, ...], settings: SiteSettings) -> tuple[Site, ...]:
        """The area's sites as this goal takes them."""
        return sites

    @classmethod
    def narrowed(cls, study: Study) -> Study:
        """Return the study without the sites that this goal cannot choose from.

        Its solvers cannot keep stations apart, so only the roomiest of sites that are too near each other stays. Nor
        can they tell where ports are best added to existing chargers, which then only compete.
        """
        if not (study.apart_m or study.drivers_choose):
            return study
        sites = study.candidates
        is_fixed = np.array([site.required or site.kept or (site.built and not study.drivers_choose) for site in sites])
        is_aside = np.array([study.drivers_choose and site.built for site in sites], dtype=bool) & ~is_fixed
        pairs = near_pairs(sites, study.network, study.apart_m)
        first, second = np.vstack([pairs, pairs[:, ::-1]]).T
        for site in np.lexsort((-study.limits(sites).arrivals, ~is_fixed)).tolist():
            if not is_aside[site]:
                near = second[first == site]
                is_aside[near] |= ~is_fixed[near]
        return replace(
            study, set_aside=frozenset(site.id for site, aside in zip(sites, is_aside, strict=True) if aside)
        )

    def with_free_choice(self) -> Study:
        """The study on which other plans can be tried against this goal's."""
        return replace(self.study, set_aside=frozenset()) if self.study.set_aside else self.study

    @cached_property
    def required(self) -> Bools:
        """The candidates that must open: the planner's, and chargers that serve the plan's drivers already."""
        sites, rule = self.study.candidates, self.study.rule
        if self.study.drivers_choose:  # existing chargers then compete as they stand
            return np.array([site.required for site in sites], dtype=bool)
        serves = [site.built and (not site.existing_ports or rule.existing(site).serving > 0) for site in sites]
        return np.array([site.required for site in sites], dtype=bool) | np.array(serves, dtype=bool)

    @property
    def unit(self) -> str:
        return "vehicle-minutes in the peak hour"

    def check(self) -> None:
        """Raise, in the planner's terms, if the goal cannot be pursued."""
        study = self.study
        usable = {site.id for site in study.candidates}
        for site in study.sites:
            if site.required and site.id not in usable:
                words = f"The required site {site.name} has no room for a port. Raise its most ports or its headroom."
                raise InputError(no_longer_required(words, [site.id], study.scenario.sites))
        if not study.candidates:
            raise NoSitesError("No ticked site has room for a port. Raise their most ports or their headroom.")
        self.check_size(int(self.required.sum()))

    def check_size(self, stations: int) -> None:
        """Refuse a plan that is known to need too many stations or routes, before any time goes on its search."""
        check_limit("stations", stations)
        check_limit("routes", stations * self.study.network.nodes)

    @abstractmethod
    def search(self, cache: Cache, watcher: Watcher) -> Siting:
        """The best stations that can be found, and what is proven about them."""

    def resited(self, demands: Iterable[Demand], cache: Cache) -> Iterator[Ints]:
        """The candidates that a quick search opens under each of these demands, which have the study's origins."""
        seconds = min(self.settings.time_limit_s, _QUICK_SEARCH_S)
        scenario = with_settings(self.study.scenario, {"siting.time_limit_s": seconds})
        for demand in demands:
            yield type(self)(replace(self.study, scenario=scenario, demand=demand)).search(Cache(), Watcher()).open

    def stations(self, is_open: Bools) -> tuple[Site, ...]:
        """These candidates, as they are to be built."""
        return tuple(self.study.candidates[index] for index in np.flatnonzero(is_open))

    @property
    def sizes_as_fits(self) -> bool:
        """Whether the design case is `auto`, and is not settled yet."""
        return self.study.scenario.sizing.design_case == "auto" and self.study.outage_level is None

    def design(self, is_open: Bools) -> Design:
        """Return the design of these candidates. Under `auto`, a lone station is sized for nothing out."""
        design = design_stations(self.study, self.stations(is_open), all_pairs=False)
        if self.sizes_as_fits and len(design.stations) == 1 and not design.can_be_sized_for(1):
            return design_stations(self.study.for_level(0), design.stations, all_pairs=False)
        return design

    def is_open(self, ids: Sequence[str]) -> Bools:
        """Which candidates have these ids."""
        wanted = set(ids)
        return np.array([site.id in wanted for site in self.study.candidates], dtype=bool)

    def opened(self, numbers: Sequence[int] | Ints) -> Bools:
        """Which candidates have these numbers."""
        return np.isin(np.arange(len(self.study.candidates)), numbers)

    def objective(self, design: Design) -> float:
        """What the goal minimises, in its unit."""
        return design.problem.least_travel(self.study.arrivals).vehicle_minutes

    def bound_for(self, design: Design, found: Siting) -> float:
        """The search's bound as it applies to these stations, which may be others than it found."""
        return found.bound

    def broken_rule(self, design: Design) -> str | None:
        """The first rule of the goal that these stations break."""
        return "a site that must open is closed" if (self.required & ~self.is_open(design.ids)).any() else None

    def judge(self, design: Design, found: Siting | None) -> Siting:
        """The true objective of these stations, against what a search has proven, if there was one."""
        is_open, objective = self.is_open(design.ids), self.objective(design)
        if found is None:
            return Siting(np.flatnonzero(is_open), objective, 0.0, "best_found", self.unit, searched=False)
        bound = self.bound_for(design, found)
        same = np.array_equal(found.open, np.flatnonzero(is_open))
        if same and bound > objective + OPTIMAL_GAP * (objective + 1):
            raise AssertionError(f"the siting bound {bound} is above the objective {objective}")
        proven = found.status == "optimal" and found.fewest_bound in (None, len(design.stations))
        return replace(found, **vars(Result.of(is_open, objective, bound, proven)), unit=self.unit)

    def in_words(self, siting: Siting) -> str:
        """How good the choice of sites is."""
        if not siting.searched:
            return "A first answer: the search for better sites is not finished."
        if siting.status == "optimal":
            return f"Proven optimal: {self._no_better()}"
        return f"{self._best_found(siting)} {self._gap(siting)}".strip()

    def _no_better(self) -> str:
        among = " among those kept apart" if self.study.set_aside else ""
        return f"no other choice of sites{among} lowers the {self.aim} by more than {100 * OPTIMAL_GAP:g} %."

    def _best_found(self, siting: Siting) -> str:
        return "Best found within the time limit." if siting.stopped else "Best found."

    def _gap(self, siting: Siting) -> str:
        return f"Another choice of sites could lower the {self.aim} by at most {100 * siting.gap:.2f} %."

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        """What the planner should know about this goal's answer."""
        if siting.searched and siting.status != "optimal":
            yield self.in_words(siting)

    def lacking_backup(self, design: Design) -> Bools:
        """The origins that have fewer stations within reach than the goal wants."""
        return np.zeros(len(self.study.arrivals), dtype=bool)

    def allowed_swaps(self, is_open: Bools) -> Bools:
        """Open x all candidates: whether the second can stand in for the first within the goal's rules."""
        return np.ones((int(is_open.sum()), len(is_open)), dtype=bool)


class FixedGoal(Goal):
    """A goal that opens every candidate, and so has nothing to search for."""

    @cached_property
    def required(self) -> Bools:
        return np.ones(len(self.study.candidates), dtype=bool)

    def search(self, cache: Cache, watcher: Watcher) -> Siting:
        return Siting(np.flatnonzero(self.required), 0.0, 0.0, "optimal")

    def bound_for(self, design: Design, found: Siting) -> float:
        return self.objective(design)
