"""Expected use of each charger, which differs from its design load, and measured use beside it."""

from dataclasses import dataclass, replace

import numpy as np

from core.demand.growth import growth_path
from core.design.choosing import Choosing
from core.design.design import Design
from core.design.study import Study
from core.flows.use import use_shares
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats, Ints
from core.runtime.errors import InputError
from core.runtime.words import Note, figure

HOURS_A_DAY = 24


@dataclass(frozen=True)
class Use:
    """One value for each station, and then for each ticked existing charger that is not one."""

    sites: tuple[Site, ...]
    ports: Ints
    dc_ports: Ints
    installed_kw: Floats
    kwh_per_day: Floats  # in the plan year

    @property
    def utilisation(self) -> Floats:
        """The day's energy as a share of the installed power round the clock."""
        most = HOURS_A_DAY * self.installed_kw
        return np.divide(self.kwh_per_day, most, out=np.zeros(len(most)), where=most > 0)


def _chargers(study: Study) -> tuple[Site, ...]:
    return tuple(site for site in study.sites if site.existing_ports and site.ticked and site.node is not None)


def _minutes_to(study: Study, sites: tuple[Site, ...]) -> Floats:
    return study.roads.drive(study.demand.origin_node, nodes_of(sites))[0].T


def expected_use(design: Design) -> Use:
    """It adds up to what the plan delivers, and to as much of the rest as ports of another kind can."""
    study, sizes, rule, ids = design.study, design.sizes, design.study.rule, set(design.ids)
    others = tuple(site for site in _chargers(study) if site.id not in ids)
    sites = design.stations + others
    standing, added = study.limits(sites), np.append(sizes.ports_to_add, np.zeros(len(others), dtype=int))
    ports = standing.existing_ports + added
    dc_ports = standing.existing_dc_ports + added * (rule.charger.current != "ac")
    installed_kw = np.append(sizes.installed_kw, standing.existing_kw[len(ids) :])

    routed = not others and design.limits.arrivals.all()
    minutes = design.problem.minutes if routed else _minutes_to(study, sites)
    shares = use_shares(minutes, study.demand.weights, ports, dc_ports)
    other_kw = np.maximum(standing.existing_kw - standing.existing_serving * rule.port_kw, 0).sum()
    asked = shares.sum() * study.demand.kwh_per_day.sum()
    total = min(asked, design.kwh_per_day + other_kw / rule.day_shares.max())
    draw_kw = rule.each(standing.charger, lambda each: min(each.charger.draw_kw, each.port_kw))
    most_kw = np.minimum(installed_kw, ports * draw_kw) if rule.charger.kw else installed_kw
    return Use(sites, ports, dc_ports, installed_kw, _shared_within(total, shares, HOURS_A_DAY * most_kw))


def _shared_within(total: float, shares: Floats, most: Floats) -> Floats:
    """Return the total split by these shares. What one has no room for goes to the others, as far as they have."""
    is_full = np.zeros(len(shares), dtype=bool)
    while True:
        left = (total - most[is_full].sum()) * shares / (shares[~is_full].sum() or 1)
        if not (over := ~is_full & (left > most)).any():
            return np.where(is_full, most, left)
        is_full |= over


def chosen_use(design: Design, kwh_per_day: Floats) -> Use:
    """Return the use where drivers choose, from the energy of each station and then of each competing charger."""
    sites, sizes, others = design.stations + design.choosing.others, design.sizes, design.choosing.others
    standing, added = design.study.limits(sites), np.append(sizes.ports_to_add, np.zeros(len(others), dtype=int))
    dc_ports = standing.existing_dc_ports + added * (design.study.rule.charger.current != "ac")
    installed_kw = np.append(sizes.installed_kw, standing.existing_kw[len(design.stations) :])
    return Use(sites, standing.existing_ports + added, dc_ports, installed_kw, kwh_per_day)


def use_today(study: Study) -> dict[str, float]:
    """The kWh a day that each existing charger should get from today's demand, with nothing built."""
    built = _chargers(study)
    if not built:
        return {}
    if study.drivers_choose:
        return _chosen_today(study)
    standing = study.limits(built)
    shares = use_shares(
        _minutes_to(study, built), study.demand.weights, standing.existing_ports, standing.existing_dc_ports
    )
    kwh = shares * study.demand.kwh_per_day.sum() * growth_path(study.scenario).of_demand[0]
    return {site.id: each for site, each in zip(built, kwh.tolist(), strict=True)}


def _chosen_today(study: Study) -> dict[str, float]:
    """Only the chargers that compete for the plan's drivers have a figure."""
    today, shares = Choosing.of(study, (), np.empty((len(study.arrivals), 0))), study.rule.day_shares
    queues = today.queues(np.empty(0, dtype=int), np.ones((HOURS_A_DAY, today.chargers), dtype=bool))
    hours = today.market.settle(queues, shares / shares.max() * growth_path(study.scenario).of_demand[0])
    return {site.id: today.kwh * cars for site, cars in zip(today.others, hours.load.sum(axis=0).tolist(), strict=True)}


def measured_against_expected(study: Study) -> tuple[float, float] | None:
    """The kWh a day that the metered chargers measured, and that today's demand gives them."""
    measured = {site.id: site.measured_kwh_per_day for site in study.sites if site.measured_kwh_per_day is not None}
    expected = {name: kwh for name, kwh in use_today(study).items() if name in measured} if measured else {}
    return (sum(measured[name] for name in expected), sum(expected.values())) if expected else None


def scaled_to_measured(study: Study) -> Study:
    """With demand scaled, if the scenario asks, so that today's part of it agrees with the meters."""
    if not study.scenario.demand.total_from_measured:
        return study
    measured, expected = measured_against_expected(study) or (0.0, 0.0)
    if not measured or not expected:
        raise InputError(
            Note(
                "Demand cannot be scaled to measured use. That needs a ticked charger with its ports and its measured "
                "kWh a day, and an electric share today above 0.",
                "Stop scaling it",
                {"demand.total_from_measured": False},
            )
        )
    note = f"Demand is {figure(measured / expected)} times the estimate, to agree with the measured use."
    demand = replace(study.demand, scale=study.demand.scale * measured / expected)
    return replace(study, demand=demand, notes=(note, *study.notes))
