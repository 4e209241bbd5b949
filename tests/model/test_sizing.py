import itertools
import math

import ciw
import numpy as np
import pandas as pd
import pytest

from core.demand.hours import day_shares
from core.equipment import queues
from core.equipment.chargers import CHARGERS
from core.equipment.energy import hourly_energy_kwh
from core.equipment.sizing_rule import SizingRule
from core.equipment.transformers import transformer_kva
from core.operation import dispatch
from core.runtime.errors import InputError
from core.scenario.sizing import SizingSettings
from core.scenario.traffic import TrafficSettings
from tests.support.data import public

SHARES = day_shares(TrafficSettings())


def test_erlang_c_matches_its_textbook_sum():
    for ports, busy in [(1, 0.3), (3, 2.0), (24, 20.5), (80, 70.0)]:
        queued = busy**ports / math.factorial(ports) * ports / (ports - busy)
        expected = queued / (queued + sum(busy**k / math.factorial(k) for k in range(ports)))
        assert queues.erlang_c(ports, busy) == pytest.approx(expected)


def simulated_waits_min(arrivals_per_h, ports, durations_h, drivers):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(arrivals_per_h)],
        service_distributions=[ciw.dists.Empirical(list(durations_h))],
        number_of_servers=[ports],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(drivers)
    return 60 * np.array([record.waiting_time for record in simulation.get_all_records() if record.id_number > 500])


@pytest.mark.parametrize("arrivals_per_h", [0.3, 2, 8, 20, 49])
@pytest.mark.parametrize("durations", ["measured", "gamma"])
def test_the_share_waiting_ten_minutes_is_within_two_points_of_a_simulation(durations, arrivals_per_h):
    if durations == "measured":
        hours = pd.read_csv(public("charging/*sessions.csv"))["Stay (min)"].to_numpy() / 60
    else:
        hours = np.random.default_rng(0).gamma(1 / 0.53**2, 0.5 * 0.53**2, 2000)
    ports = queues.queue_ports(arrivals_per_h, hours.mean())
    formula = queues.share_waiting(ports, arrivals_per_h * hours.mean(), hours.mean(), wait_min=10, cv=0.53)
    simulated = (simulated_waits_min(arrivals_per_h, ports, hours, 60_000) > 10).mean()
    print(f"{durations} {arrivals_per_h}/h, {ports} ports: formula {formula:.1%}, simulated {simulated:.1%}")
    assert abs(simulated - formula) <= 0.02


def test_the_mean_wait_of_one_port_is_pollaczek_khinchine():
    _, wait_min, _ = SizingRule(SizingSettings(), SHARES).waits(np.array([1.2, 2.0]), np.array([1, 1]))
    assert wait_min.tolist() == [pytest.approx(60 * 1.2 * 0.5**2 * (1 + 0.53**2) / (2 * (1 - 0.6))), np.inf]


@pytest.mark.parametrize("rule", ["queue", "paper"])
@pytest.mark.parametrize("charger", CHARGERS)
def test_a_stations_limit_is_the_most_that_its_ports_serve(charger, rule):
    rule, ports = SizingRule(SizingSettings(charger=charger, rule=rule), SHARES), np.array([1, 2, 7, 24, 200])
    limit = rule.most_arrivals(ports)
    assert rule.ports(limit).tolist() == ports.tolist()
    assert rule.ports(limit * 1.0001).tolist() == (ports + 1).tolist()


@pytest.mark.parametrize("charger", CHARGERS.values(), ids=CHARGERS)
def test_energy_and_occupancy_match_a_minute_by_minute_day(charger):
    steps = 1000  # an hour
    arriving = np.repeat(3 * SHARES / SHARES.max() / steps, steps)
    plugged_in = sum(np.roll(arriving, later) for later in range(round(charger.hours * steps)))
    expected = (plugged_in * charger.kwh / charger.hours / steps).reshape(24, steps).sum(axis=1)
    energy = hourly_energy_kwh(np.array([3.0]), SHARES, charger)[0]
    assert energy == pytest.approx(expected, rel=2e-3)
    assert energy.sum() == pytest.approx(3 / SHARES.max() * charger.kwh)
    assert 3 * queues.busy_per_arrival(charger.hours, SHARES) == pytest.approx(plugged_in.max())


def test_transformers():
    assert [transformer_kva(kva) for kva in (50, 315, 300 / 0.95, 3151, 7000)] == [100, 315, 400, 6300, 9450]
    assert [transformer_kva(kva, "us") for kva in (100, 2600)] == [112.5, 5000]


@pytest.mark.parametrize("arguments", [(-1, 0.5), (math.nan, 0.5), (math.inf, 0.5), (1, 0)])
def test_queue_ports_refuses_nonsense(arguments):
    with pytest.raises(InputError):
        queues.queue_ports(*arguments)


def test_design_loads_are_the_worst_case_and_ports_follow(helsinki):
    n0, n1, n2 = helsinki.sizes_by_case
    assert n1.load == pytest.approx(np.nanmax(helsinki.outages.n1()[:, :10], axis=0))
    assert n2.load == pytest.approx(np.nanmax(helsinki.outages.n2()[:, :10], axis=0))
    assert helsinki.sizes is n1
    assert n1.ports.tolist() == [queues.queue_ports(load, 0.5) for load in n1.load]
    assert n0.installed_kva == pytest.approx(n0.ports * 50 / 0.95)
    assert len(helsinki.stations) == 10
    assert len(set(n1.ports)) >= 3


def test_existing_chargers_stay_open_and_only_extra_ports_are_added(town):
    big = town.place(800, 800, amenity="charging_station", capacity="30")
    small = town.place(0, 0, amenity="charging_station")
    plan = town.plan({"siting.goal": "count", "siting.count": 3, "sites.kinds": ["parking", "charger"]})
    at_big, at_small = plan.ids.index(big), plan.ids.index(small)
    assert len(plan.ids) == 3
    assert (plan.sizes.ports[at_big], plan.sizes.ports_to_add[at_big]) == (30, 0)
    assert plan.sizes.ports_to_add[at_small] == plan.sizes.ports[at_small] - 1 > 0


def test_a_swap_station_is_sized_for_the_peak_hours_energy(town):
    plan = town.plan({"sizing.charger": "swap"})
    assert plan.sizes.installed_kw == pytest.approx(plan.sizes.load * 50)
    assert any("no published price" in warning for warning in plan.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_dispatch_matches_brute_force(seed):
    random = np.random.default_rng(seed)
    set_off, drive = random.uniform(0, 30, 4), random.uniform(0, 15, (4, 2))
    station, start = dispatch.time_slots(np.array([1, 2]), 30, 90)
    assert start.tolist() == [0, 30, 60, 0, 15, 30, 45, 60, 75]
    feasible = [
        list(slots)
        for slots in itertools.permutations(range(9), 4)
        if all(start[slot] >= set_off[car] + drive[car, station[slot]] for car, slot in enumerate(slots))
    ]
    found = dispatch.match(set_off, drive, station, start).tolist()
    assert found in feasible
    assert start[found].sum() == min(start[slots].sum() for slots in feasible)


def test_dispatch_repeats_and_avoids_stations_that_are_off(helsinki):
    state = helsinki.state(helsinki.ids[:2])
    table = dispatch.dispatch(helsinki, state)
    assert table.equals(dispatch.dispatch(helsinki, state))
    assert len(table) == pytest.approx(state.arrivals.sum(), abs=4 * math.sqrt(state.arrivals.sum()))
    assert set(table["station_id"]) <= set(helsinki.ids[2:])
    assert (table["wait_min"] >= 0).all()
    assert set(dispatch.dispatch(helsinki, helsinki.state(helsinki.ids))["station_id"]) == {""}
