"""What an outage does to the substations."""

from typing import NamedTuple

from core.design.design import Design
from core.grid.loads import SubstationLoad
from core.operation.state import State
from core.runtime.words import power


class Overload(NamedTuple):
    name: str
    peak_kva: float
    headroom_kva: float

    @property
    def words(self) -> str:
        return (
            f"{self.name} is over its headroom: {power(self.peak_kva, 'VA')} against {power(self.headroom_kva, 'VA')}."
        )


def peak_kva(design: Design, state: State, load: SubstationLoad) -> float:
    """Return the peak that a substation's stations draw together in this state."""
    return design.peaks().kva(load.stations, state.assignment.load)


def overloads(design: Design, state: State) -> list[Overload]:
    """Return the substations whose peak in this state is over their headroom, the worst first."""
    limited = [(load, load.site.headroom_kva) for load in design.substation_loads if load.site.headroom_kva is not None]
    if not limited:
        return []
    peaks = design.peaks()
    found = [Overload(load.site.name, peaks.kva(load.stations, state.assignment.load), kva) for load, kva in limited]
    over = [each for each in found if each.peak_kva > each.headroom_kva]
    return sorted(over, key=lambda each: each.headroom_kva - each.peak_kva)
