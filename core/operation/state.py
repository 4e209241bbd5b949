"""A built plan with some stations switched off. Nothing moves or is resized.

Whatever is said of an outage, a load, a wait, a day's energy or a substation's peak is read from a `State`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.design.built import ROUNDING
from core.design.design import Design
from core.equipment.energy import hourly_arrivals
from core.equipment.sizing_rule import Waits
from core.flows.assignment import Assigner, Assignment
from core.residents.kerbside import KerbsideState
from core.runtime.arrays import Bools, Floats


class Service(NamedTuple):
    """How drivers fare. The four add up to all who come."""

    in_time: float = 0.0  # served within the acceptable wait, at a station or an existing charger
    late: float = 0.0  # served after a longer one
    unserved: float = 0.0
    at_rivals: float = 0.0  # that are not built yet

    @property
    def drivers(self) -> float:
        return self.in_time + self.late + self.unserved + self.at_rivals

    @property
    def served_share(self) -> float:
        """Of all the drivers, by anyone, in time or late."""
        return 1 - self.unserved / (self.drivers or 1)

    @property
    def late_share(self) -> float:
        """Of all the drivers."""
        return self.late / (self.drivers or 1)


class _Day(NamedTuple):
    peak: Assignment
    waits: Waits
    service: Service
    arrivals: Floats  # stations x hours
    day_service: Service
    others_kwh: Floats


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class State:
    """How the plan, as built, copes with an outage. Arrays have one value a station, in the peak hour."""

    off: tuple[str, ...]  # the ids given that name one of the plan's stations, substations or other chargers
    is_open: Bools
    arrivals: Floats  # at each origin
    assignment: Assignment  # whose `load` is what each station serves
    asked: Floats  # by the drivers for whom it is the nearest station that is on
    overflow: Floats  # what it serves beyond the sizing rule
    utilisation: Floats
    wait_min: Floats  # the mean; infinite where arrivals outrun the ports
    late_share: Floats  # of drivers, who wait longer than is acceptable
    kerbside: KerbsideState | None
    service: Service = field(default_factory=Service)
    day_service: Service = field(default_factory=Service)  # over the whole day
    hourly_arrivals: Floats = field(default_factory=_nothing)  # stations x hours
    hourly_kwh: Floats = field(default_factory=_nothing)
    others_kwh_per_day: Floats = field(default_factory=_nothing)  # of `Choosing.others`, where drivers choose
    nearest_min: Floats = field(default_factory=_nothing)  # each origin's drive to a charger that is on, or infinite

    @property
    def level(self) -> str:
        return f"N-{np.count_nonzero(~self.is_open)}"

    @property
    def turned_away(self) -> Floats:
        """The drivers that each station has no room for, who go elsewhere or unserved."""
        short = self.asked - self.assignment.load
        return np.where(short > ROUNDING, short, 0.0)

    @property
    def kwh_per_day(self) -> Floats:
        """Each station's energy, which is the sum of its hours."""
        return self.hourly_kwh.sum(axis=1)


def run(design: Design, outage: Iterable[str]) -> State:
    """Return the state with these stations, substations and other chargers off, by id."""
    study, ids = design.study, np.array(design.ids, dtype=str)
    substations = [site.id for site in study.substations]
    others = design.choosing.others if study.drivers_choose else ()
    known = {*design.ids, *substations, *(site.id for site in others), *(study.kerbside.ids if study.kerbside else ())}
    off = tuple(name for name in dict.fromkeys(outage) if name in known)
    is_open = ~np.isin(ids, off) & ~np.isin(design.grid.substation, np.flatnonzero(np.isin(substations, off)))
    arrivals = study.arrivals if is_open.all() or study.drivers_choose else study.arrivals_when(ids[~is_open].tolist())
    if study.drivers_choose:
        day = _as_drivers_choose(design, np.append(is_open, [site.id not in off for site in others]).astype(bool))
    else:
        day = _as_dispatched(design, arrivals, is_open)
    load, by_rule = day.peak.load, design.built.by_rule
    return State(
        off=off,
        is_open=is_open,
        arrivals=arrivals,
        assignment=day.peak,
        asked=load if study.drivers_choose else design.problem.nearest_load(arrivals, is_open),
        overflow=np.where(load > by_rule * (1 + ROUNDING), load - by_rule, 0.0),
        utilisation=day.waits.utilisation,
        wait_min=day.waits.mean_min,
        late_share=day.waits.late_share,
        kerbside=study.kerbside.state(off) if study.kerbside else None,
        service=day.service,
        day_service=day.day_service,
        hourly_arrivals=day.arrivals,
        hourly_kwh=design.energy_kwh(day.arrivals),
        others_kwh_per_day=day.others_kwh,
        nearest_min=_nearest_min(design, is_open, off),
    )


def _nearest_min(design: Design, is_open: Bools, off: tuple[str, ...]) -> Floats:
    if not off:
        return design.nearest_min
    study = design.study
    to_stations = design.problem.minutes.compress(is_open, axis=1).min(axis=1, initial=np.inf)
    is_off = {*off, *np.array(design.ids, dtype=str)[~is_open].tolist()}
    standing = study.competitors.sites if study.drivers_choose else ()
    if not any(site.id in is_off for site in standing):
        return np.minimum(to_stations, study.existing_drive)
    return np.minimum(to_stations, study.drive_to_nearest([site for site in standing if site.id not in is_off]))


def _as_dispatched(design: Design, arrivals: Floats, is_open: Bools) -> _Day:
    """The dispatcher's split of the peak hour holds all day."""
    rule, sizes, result = design.study.rule, design.sizes, design.normal
    if not is_open.all():
        warm = design.problem.all_up(arrivals) if design.scenario.traffic.seed is None else None
        result = Assigner(design.problem).assign(arrivals, is_open, warm)[0]
    if not design.built.holds(np.where(is_open, result.load, np.nan)):
        result = design.built.assign(arrivals, is_open)
    waits, by_hour = (
        rule.waits(result.load, sizes.serving_ports, sizes.charger),
        hourly_arrivals(result.load, rule.day_shares),
    )
    late = float(result.load @ waits.late_share)
    late_all_day = float((by_hour.T * rule.waits(by_hour.T, sizes.serving_ports, sizes.charger).late_share).sum())
    return _Day(
        peak=result,
        waits=waits,
        service=Service(float(result.load.sum()) - late, late, result.unserved),
        arrivals=by_hour,
        day_service=Service(float(by_hour.sum()) - late_all_day, late_all_day, float(rule.per_day(result.unserved))),
        others_kwh=_nothing(),
    )


def _as_drivers_choose(design: Design, is_on: Bools) -> _Day:
    """Each hour has its own equilibrium. `is_on` has a value for every charger."""
    study, choosing, count = design.study, design.choosing, len(design.stations)
    scale = study.rule.day_shares / study.rule.day_shares.max()
    queues, peak_hour = choosing.queues(design.sizes.ports_to_add, np.tile(is_on, (len(scale), 1))), int(scale.argmax())
    hours = choosing.market.settle(queues, scale, design.chosen.normal)
    peak = hours.among(np.array([peak_hour]))

    # Cars that stay for hours hold their ports into the next, so the quieter hours cannot all run as full as the peak.
    most_a_day = len(scale) * 60 * study.rule.target.uptime * queues.ports[0] / np.maximum(queues.stay_min[0], ROUNDING)
    off_peak = hours.load.sum(axis=0) - peak.load[0]
    kept = np.minimum(np.maximum(most_a_day - peak.load[0], 0) / np.maximum(off_peak, ROUNDING**2), 1)
    by_hour = hours.load * np.where(np.arange(len(scale))[:, None] == peak_hour, 1, kept)

    def service(load: Floats, found_load: Floats, late_share: Floats, unserved: Floats, at_rivals: Floats) -> Service:
        late, crowded_out = float((load * late_share).sum()), float((found_load - load).sum())
        return Service(float(load.sum()) - late, late, float(unserved.sum()) + crowded_out, float(at_rivals.sum()))

    busy, ports = (peak.load * queues.busy_per_arrival[0])[0, :count], queues.ports[0, :count]
    return _Day(
        peak=design.normal if is_on.all() else choosing.trips(study, design.problem, peak),
        waits=Waits(busy / np.maximum(ports, 1), peak.wait_min[0, :count], peak.late_share[0, :count]),
        service=service(peak.load, peak.load, peak.late_share, peak.unserved, peak.at_rivals),
        arrivals=by_hour.T[:count],
        day_service=service(by_hour, hours.load, hours.late_share, hours.unserved, hours.at_rivals),
        others_kwh=choosing.kwh * by_hour.sum(axis=0)[count:],
    )
