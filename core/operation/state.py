"""A designed plan with some stations switched off. Nothing moves or is resized."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.design.design import Design
from core.flows.assignment import Assigner, Assignment
from core.runtime.arrays import Bools, Floats


@dataclass(frozen=True)
class State:
    """How the plan, as sized, copes with an outage. Arrays have one value a station."""

    off: tuple[str, ...]  # the ids given that name one of the plan's stations or substations
    is_open: Bools
    arrivals: Floats  # at each origin
    assignment: Assignment
    utilisation: Floats
    wait_min: Floats  # the mean; infinite where arrivals outrun the ports
    late_share: Floats  # of drivers, who wait longer than is acceptable

    @property
    def level(self) -> str:
        return f"N-{np.count_nonzero(~self.is_open)}"


def run(design: Design, outage: Iterable[str]) -> State:
    """With these stations and substations off."""
    study, ids = design.study, np.array(design.ids)
    substations = [site.id for site in study.substations]
    off = tuple(name for name in dict.fromkeys(outage) if name in ids or name in substations)
    is_open = ~np.isin(ids, off) & ~np.isin(design.grid.substation, np.flatnonzero(np.isin(substations, off)))
    result, arrivals = design.normal, study.arrivals
    if not is_open.all():
        warm = design.problem.all_up(arrivals) if design.scenario.traffic.seed is None else None
        arrivals = study.arrivals_when(ids[~is_open].tolist())
        result = Assigner(design.problem).assign(arrivals, is_open, warm)[0]
    return State(off, is_open, arrivals, result, *study.rule.waits(result.load, design.sizes.ports))
