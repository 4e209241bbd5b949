"""Some stations, the existing chargers that compete with them, and the drivers who choose among them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from core.design.study import Study
from core.equipment.existing import competing
from core.flows.assignment import Assignment, AssignmentProblem, Round
from core.flows.choice import EXACT, Equilibrium, Market
from core.flows.outages import Outages
from core.flows.queueing import Patience, Queues
from core.roads.sites import Site
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.progress import report_done

_CASES_AT_ONCE = 400
_WORTH_A_PATH = 1e-3  # of a cell's drivers; fewer are drawn with the station's other drivers


@dataclass(frozen=True)
class Choosing:
    """Chargers are numbered with the stations first, and then the `others`."""

    market: Market
    stations: int
    others: tuple[Site, ...]
    standing: Ints  # each charger's ports that compete today
    standing_kw: Floats  # what cars draw from all of those together
    new_kw: Floats  # what a car draws from one new port
    kwh: float  # that a car takes
    busy_share: float  # of a long stay's peak-hour arrivals that are plugged in at once, for each hour of it

    @classmethod
    def of(cls, study: Study, stations: tuple[Site, ...], minutes: Floats) -> Self:
        """`minutes` is origins x stations."""
        rule, existing, ids = study.rule, study.competitors, {site.id for site in stations}
        is_other = np.array([site.id not in ids for site in existing.sites], dtype=bool)
        others = tuple(site for site in existing.sites if site.id not in ids)
        cell_minutes = np.hstack([study.cell_members @ minutes, existing.cell_minutes[:, is_other]])
        patience = Patience(float(rule.target.wait_min), float(rule.target.cv), float(rule.target.uptime))
        arrivals = sums(study.cell, study.arrivals, len(cell_minutes))
        chargers = (*stations, *others)
        ports, kw = np.array([competing(site, rule.charger) for site in chargers], dtype=float).reshape(-1, 2).T
        return cls(
            market=Market.of(arrivals, cell_minutes, study.rival_min, patience),
            stations=len(stations),
            others=others,
            standing=ports.astype(np.int64),
            standing_kw=kw,
            new_kw=np.array([rule.by_type[rule.type_at(site)].charger.draw_kw for site in chargers], dtype=float),
            kwh=rule.charger.kwh,
            busy_share=rule.busy_per_arrival / rule.charger.hours,
        )

    @property
    def chargers(self) -> int:
        return len(self.standing)

    def queues(self, added: Ints, is_on: Bools) -> Queues:
        """Return the queues with these new ports at the stations and these chargers on. Either may be a row a case."""
        new = np.zeros((*added.shape[:-1], self.chargers), dtype=np.int64)
        new[..., : self.stations] = added
        ports = self.standing + new
        stay_h = self.kwh * ports / np.maximum(self.standing_kw + new * self.new_kw, 1e-9)
        ports = np.atleast_2d(ports * is_on)
        stay_h = np.broadcast_to(stay_h, ports.shape)
        return Queues(ports, 60 * stay_h, self.busy_share * stay_h)

    def on_without(self, outs: Ints) -> Bools:
        """Return which chargers are on, for each row of stations that are out. -1 stands for none."""
        is_on = np.ones((len(outs), self.chargers + 1), dtype=bool)
        is_on[np.arange(len(outs))[:, None], outs] = False
        return is_on[:, :-1]

    def outs(self, level: int) -> Ints:
        """Return two columns of stations out, or -1: none, then up to this many, with pairs as in `Outages.pairs`."""
        singles = np.column_stack([np.arange(self.stations), np.full(self.stations, -1)])
        levels = [np.array([[-1, -1]]), singles, np.column_stack(np.triu_indices(self.stations * (level > 1), 1))]
        return np.vstack(levels[: level + 1])

    def settle(self, added: Ints, outs: Ints, start: Equilibrium | None = None, within: float = EXACT) -> Equilibrium:
        """Return the peak hour's equilibrium for each row of `outs`."""
        return self.market.settle(self.queues(added, self.on_without(outs)), start=start, within=within)

    def in_blocks(self, added: Ints, outs: Ints, start: Equilibrium, within: float = EXACT) -> Iterator[Equilibrium]:
        """Yield `settle` for a few cases at a time, which bounds the memory."""
        for first in range(0, len(outs), _CASES_AT_ONCE):
            yield self.settle(added, outs[first : first + _CASES_AT_ONCE], start, within)

    def outages(self, added: Ints, normal: Equilibrium, reach_min: float, *, with_pairs: bool) -> Outages:
        """Return the figures of every outage of one station, and of two if asked."""
        count, outs, blocks, late = self.stations, self.outs(2 if with_pairs else 1), [], []
        for block in self.in_blocks(added, outs, normal):
            blocks.append(self._figures(block, reach_min))
            late.append(block.late)
            report_done(min(len(blocks) * _CASES_AT_ONCE / len(outs), 1))
        figures = np.vstack(blocks)
        single, joint = figures[1 : count + 1] - figures[0], sparse.csr_array((count * (count - 1) // 2, count + 3))
        if with_pairs:
            first, second = outs[count + 1 :].T
            joint = sparse.csr_array(figures[count + 1 :] - figures[0] - single[first] - single[second])
        return Outages(figures[0], single, joint, has_pairs=with_pairs, late=np.concatenate(late))

    def _figures(self, found: Equilibrium, reach_min: float) -> Floats:
        """Return the rows of `Outages` for these cases."""
        market, own = self.market, slice(self.stations)
        minutes, pull = market.minutes[:, own], market.pull[:, own]
        a_unit = market.arrivals / found.whole
        driven = (found.appeal[:, own] * (a_unit @ (pull * np.where(pull > 0, minutes, 0)))).sum(axis=1)
        beyond = (found.appeal[:, own] * (a_unit @ (pull * (minutes > reach_min)))).sum(axis=1)
        return np.column_stack([found.load[:, own], found.unserved, driven, beyond])

    def trips(self, study: Study, problem: AssignmentProblem, found: Equilibrium) -> Assignment:
        """Return the first case's trips to the stations, origin by origin. Each origin splits as its cell does."""
        market, count, load = self.market, self.stations, found.load[0, : self.stations]
        share = market.pull[:, :count] * found.appeal[0, :count] / found.whole[0][:, None]
        share[share < _WORTH_A_PATH * np.minimum(share.max(axis=0, initial=0), 1)] = 0
        kept = market.arrivals @ share
        share *= np.divide(load, kept, out=np.zeros(count), where=kept > 0)
        station, origin = np.nonzero((share > 0).T[:, study.cell])
        flow = study.arrivals[origin] * share[study.cell[origin], station]
        minutes = problem.minutes[origin, station]
        unserved_at = study.arrivals * market.unserved_share(found)[0][study.cell]
        only_round = Round("drivers' choice", len(flow), float(flow @ minutes), float(unserved_at.sum()), 0.0, 0.0)
        section_flow = problem.section_flow(origin, station, flow)
        return Assignment(origin, station, flow, minutes, load, unserved_at, section_flow, (only_round,))
