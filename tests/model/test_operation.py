"""Plans as they really work: outages on the built ports, sessions, today's chargers and expected use."""

import itertools

import ciw
import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import core
from core.exports import tables
from core.results.solution import solution_of
from core.results.yardsticks import yardsticks
from core.runtime.errors import NoSitesError
from core.scenario import Scenario
from core.scenario.io import with_settings
from core.scenario.presets import MEASURED_SESSIONS
from tests.support import oracles
from tests.support.data import public
from tests.support.town import Town, lonlat

FOUR = {"siting.goal": "count", "siting.count": 4, "demand.ev_share_pct": 70}


def charger(name, x_m, y_m, **facts):
    lon, lat = lonlat(x_m, y_m)
    return {"id": f"custom/{name}", "name": name, "kind": "charger", "lon": lon, "lat": lat, **facts}


@pytest.mark.parametrize("seed", range(3))
def test_every_outage_matches_an_independent_lp_on_the_built_ports(tmp_path, seed):
    plan = Town.grid(tmp_path, seed=seed, block_m=700).plan(FOUR | {"sizing.design_case": ("n0", "n1")[seed % 2]})
    overflowed = unserved = 0
    for out in (each for size in (1, 2, 3) for each in itertools.combinations(range(4), size)):
        state = plan.state([plan.ids[station] for station in out])
        result = state.assignment
        penalised = result.vehicle_minutes + plan.scenario.sizing.wait_min * state.overflow.sum()
        assert (penalised, result.unserved) == pytest.approx(oracles.built_state_lp(plan, out), rel=1e-5, abs=1e-5)
        assert state.utilisation.max() <= 0.95 + 1e-9
        assert state.asked.sum() == pytest.approx(result.load.sum() + result.unserved)
        overflowed, unserved = overflowed + state.overflow.any(), unserved + (result.unserved > 0)
    assert overflowed
    assert unserved


def test_one_station_left_serves_what_its_ports_can_and_the_energy_falls(helsinki):
    state = helsinki.state(helsinki.ids[1:])
    served = 0.95 * helsinki.sizes.ports[0] / 0.5
    assert state.assignment.load[0] == pytest.approx(served)
    assert state.assignment.unserved == pytest.approx(helsinki.study.arrivals.sum() - served)
    energy = tables.hourly(helsinki, state)
    assert energy.energy_kwh.sum() == pytest.approx(helsinki.kwh_per_day * served / helsinki.study.arrivals.sum())
    assert not energy.over_installed.any()


@pytest.mark.parametrize(("off", "within"), [(1, 0.25), (2, 0.25), (7, 0.35)])
def test_waits_in_an_outage_agree_with_a_simulation(helsinki, off, within):
    busiest_first = np.argsort(-helsinki.normal.load)
    state = helsinki.state([helsinki.ids[station] for station in busiest_first[:off]])
    station = int(state.wait_min.argmax())
    shape = 1 / helsinki.scenario.sizing.duration_cv**2
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(state.assignment.load[station])],
        service_distributions=[ciw.dists.Gamma(shape, 0.5 / shape)],
        number_of_servers=[int(helsinki.sizes.ports[station])],
    )
    ciw.seed(off)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(40_000)
    waits_min = 60 * np.array([record.waiting_time for record in simulation.get_all_records()])
    assert waits_min.mean() == pytest.approx(state.wait_min[station], rel=within)
    assert (waits_min > 10).mean() == pytest.approx(state.late_share[station], abs=0.05)


def test_an_arrival_curve_keeps_the_days_energy_and_a_flat_one_needs_fewer_ports(town):
    usual = town.plan(FOUR)
    flat = town.plan(FOUR | {"demand.arrivals": "custom", "demand.arrival_shares": [1] * 24})
    evening = town.plan(FOUR | {"demand.arrivals": "ac_home"})
    assert [flat.kwh_per_day, evening.kwh_per_day] == pytest.approx([usual.kwh_per_day] * 2)
    assert flat.sizes.ports.sum() < usual.sizes.ports.sum() < evening.sizes.ports.sum()
    assert np.ptp(flat.hourly_kwh(flat.normal.load).sum(axis=0)) == pytest.approx(0, abs=1e-9)


def test_measured_sessions_keep_the_energy_and_set_the_arrivals_and_ports(town):
    plan = town.plan(FOUR | MEASURED_SESSIONS["dundee_dc"].settings | {"sites.max_ports": 99})
    assert plan.kwh_per_day == pytest.approx(town.plan(FOUR).kwh_per_day)
    assert plan.study.rule.per_day(plan.normal.load).sum() == pytest.approx(plan.kwh_per_day / 15.4)
    assert plan.sizes.ports.tolist() == [core.sizing.queue_ports(load, 0.69, cv=1.87) for load in plan.sizes.load]


def test_existing_chargers_keep_their_own_kind_and_power(town):
    kerb = town.place(0, 10, amenity="charging_station", **{"socket:type2": "4", "socket:type2:output": "22 kW"})
    hub = town.place(2000, 10, amenity="charging_station", **{"socket:type2_combo": "7", "output": "50 kW"})
    edits = {hub: {"max_ports": 7}, kerb: {"max_ports": 4}}
    settings = {"sizing.charger": "ultra_fast", "sites.kinds": ["parking", "charger"], "sites.edits": edits}
    plan = town.plan(FOUR | settings)
    row = tables.stations(plan).set_index("station_id").loc[hub]
    assert (row.installed_kw, row.serving_ports, row.cost) == (350, 1, 0)
    assert kerb not in plan.ids
    assert tables.use(plan).set_index("station_id").installed_kw[kerb] == 88


def test_a_chargers_new_capacity_is_a_change_of_the_map(town):
    town.place(0, 10, amenity="charging_station", capacity="2")
    settings = FOUR | {"sites.kinds": ["parking", "charger"]}
    saved = settings | {"solution": solution_of(town.plan(settings)).model_dump()}
    assert not any("map data has changed" in note for note in town.plan(saved).warnings)
    town.elements[-1]["tags"]["capacity"] = "6"
    town.node(9, 9)
    assert any("map data has changed" in note for note in town.plan(saved).warnings)


def test_mapped_chargers_are_offered(town):
    name = town.place(0, 10, amenity="charging_station", capacity="2")
    (note,) = (note for note in town.plan(FOUR).warnings if "1 public charger" in note)
    assert name in town.plan(FOUR | note.changes).ids


def test_todays_network_is_assessed_as_it_stands(town):
    with pytest.raises(NoSitesError, match="no public charger"):
        town.plan({"siting.goal": "existing"})
    built = [charger("Small", 400, 400, existing_ports=1), charger("Large", 2000, 2000, existing_ports=3)]
    plan = town.plan({"siting.goal": "existing", "sites.custom": built, "siting.reach_min": 1})
    assert (plan.sizes.ports.tolist(), plan.costs().total.sum(), plan.ranges.cost) == ([3, 1], 0, (0, 0))
    notes = " ".join(plan.warnings)
    assert "can serve at the wait target: Small" in notes
    assert "The outage that hurts most: S1 Large" in notes
    assert f"{100 * (1 - plan.covered_share):.1f} % of demand has no charger" in notes


def test_expected_use_splits_each_origin_by_drive_and_ports(town):
    built = [
        charger("DC", 400, 400, existing_ports=40, existing_dc_ports=40),
        charger("AC", 1600, 1600, existing_ports=30, existing_dc_ports=0, measured_kwh_per_day=5),
    ]
    plan = town.plan({"siting.goal": "existing", "sites.custom": built})
    pull = np.exp(-0.2 * oracles.drive_table(plan.study, plan.stations)) * [30, 7 * 40]
    expected = plan.study.demand.kwh_per_day @ (pull / pull.sum(axis=1, keepdims=True))
    assert plan.use.kwh_per_day == pytest.approx(expected)
    assert yardsticks(plan).utilisation == pytest.approx(expected.sum() / 24 / (40 * 50 + 30 * 22))
    scaled = town.plan({"siting.goal": "existing", "sites.custom": built, "demand.total_from_measured": True})
    assert tables.use(scaled).expected_today_kwh_per_day[0] == pytest.approx(5)


def test_kw_a_car_follows_from_the_driving(town):
    plan = town.plan({"demand.km_per_car": 10_000})
    network, demand = plan.study.network, plan.study.demand
    km_a_day = demand.vehicles_per_h @ (network.length_m / 1000) / plan.study.rule.day_shares.max()
    cars = km_a_day * 0.92 * 0.3 * 365 / 10_000
    assert yardsticks(plan).kw_per_electric_car == pytest.approx(plan.sizes.installed_kw.sum() / cars)


def test_expected_use_ranks_edinburghs_chargers_as_their_meters_do(uncached):
    meters = pd.read_csv(public("use/edinburgh_use_2024.csv"))
    area = {"area.osm_file": str(public("use/edinburgh_openroads*")), "siting.goal": "existing"}
    plan = core.plan(with_settings(Scenario(), area | {"sites.files": str(public("use/edinburgh_use*"))}), uncached)
    use = tables.use(plan).set_index("station_id").loc["custom/" + meters.id]
    measured, expected = (meters.kwh / meters.days).to_numpy(), use.expected_kwh_per_day.to_numpy()
    assert use.measured_kwh_per_day.to_numpy() == pytest.approx(measured, abs=0.01)
    assert use.installed_kw.sum() == pytest.approx(meters.kw.sum())
    rank = spearmanr(expected, measured).statistic
    misplaced = np.abs(expected / expected.sum() - measured / measured.sum()).sum() / 2
    print(f"Spearman {rank:.2f}, {misplaced:.0%} misplaced")
    assert rank >= 0.70
    assert misplaced <= 0.27
