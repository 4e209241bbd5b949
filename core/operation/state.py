"""A built plan with some stations switched off. Nothing moves or is resized.

A station takes drivers up to what its ports serve under the sizing rule. It takes more, up to 95 % utilisation, only
where that saves them more than the acceptable wait. The rest go elsewhere, or unserved.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from core.design.design import Design
from core.flows.assignment import Assigner, Assignment
from core.residents.kerbside import KerbsideState
from core.runtime.arrays import Bools, Floats, sums

_ROUNDING = 1e-6


@dataclass(frozen=True)
class State:
    """How the plan, as built, copes with an outage. Arrays have one value a station."""

    off: tuple[str, ...]  # the ids given that name one of the plan's stations, substations or kerbside chargers
    is_open: Bools
    arrivals: Floats  # at each origin
    assignment: Assignment  # whose `load` is what each station serves
    asked: Floats  # by the drivers for whom it is the nearest station that is on
    overflow: Floats  # what it serves beyond the sizing rule
    utilisation: Floats
    wait_min: Floats  # the mean; infinite where arrivals outrun the ports
    late_share: Floats  # of drivers, who wait longer than is acceptable
    kerbside: KerbsideState | None

    @property
    def level(self) -> str:
        return f"N-{np.count_nonzero(~self.is_open)}"

    @property
    def turned_away(self) -> Floats:
        """The drivers that each station has no room for, who go elsewhere or unserved."""
        short = self.asked - self.assignment.load
        return np.where(short > _ROUNDING, short, 0.0)


def run(design: Design, outage: Iterable[str]) -> State:
    """With these stations and substations off. With none off, the flows are the design's own."""
    study, ids = design.study, np.array(design.ids)
    substations = [site.id for site in study.substations]
    known = {*design.ids, *substations, *(study.kerbside.ids if study.kerbside else ())}
    off = tuple(name for name in dict.fromkeys(outage) if name in known)
    is_open = ~np.isin(ids, off) & ~np.isin(design.grid.substation, np.flatnonzero(np.isin(substations, off)))
    result, arrivals = design.normal, study.arrivals
    by_rule, at_most = study.rule.room(design.sizes)
    if not is_open.all():
        warm = design.problem.all_up(arrivals) if design.scenario.traffic.seed is None else None
        arrivals = study.arrivals_when(ids[~is_open].tolist())
        result = Assigner(design.problem).assign(arrivals, is_open, warm)[0]
        site_is_full = result.load >= design.problem.station_limit * (1 - _ROUNDING)
        if (is_open & (site_is_full | (result.load > by_rule * (1 + _ROUNDING)))).any():
            result = _on_built_ports(design, arrivals, by_rule * is_open, at_most * is_open)
    waits = study.rule.waits(result.load, design.sizes.serving_ports)
    return State(
        off=off,
        is_open=is_open,
        arrivals=arrivals,
        assignment=result,
        asked=design.problem.nearest_load(arrivals, is_open),
        overflow=np.where(result.load > by_rule * (1 + _ROUNDING), result.load - by_rule, 0.0),
        utilisation=waits.utilisation,
        wait_min=waits.mean_min,
        late_share=waits.late_share,
        kerbside=study.kerbside.state(off) if study.kerbside else None,
    )


def _on_built_ports(design: Design, arrivals: Floats, by_rule: Floats, at_most: Floats) -> Assignment:
    """Each station stands twice in the problem: for its room under the rule, and for the rest at a penalty."""
    count = len(by_rule)
    room = np.append(by_rule, at_most - by_rule)
    penalty_min = np.repeat([0.0, design.scenario.sizing.wait_min + _ROUNDING], count)
    used = np.flatnonzero(room > 0)
    problem = design.problem.with_columns(used % count, room[used], penalty_min[used])
    result = Assigner(problem).assign(arrivals, np.ones(len(used), dtype=bool))[0]
    station = used[result.station] % count
    return replace(result, station=station, load=sums(station, result.flow, count))
