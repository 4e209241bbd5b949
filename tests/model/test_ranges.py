"""The range of ports and cost, and the safe bets."""

import numpy as np
import pytest

from core.demand.uncertainty import Errors
from core.exports import tables
from core.results.safe_bets import safe_bets
from core.sizing import queue_ports
from tests.support.town import lonlat

THREE = {"siting.goal": "count", "siting.count": 3, "sizing.design_case": "n0", "sites.max_ports": 500}
BUSY = THREE | {"demand.ev_share_pct": 60, "demand.public_share_pct": 100, "demand.kwh_per_km": 1}
SURE_OF_THE_SHARE = {"demand.ev_share_low_pct": 60, "demand.ev_share_high_pct": 60}


def counts_on(plan, lines):
    middles = [line.interpolate(0.5, normalized=True) for line in plan.study.network.lines()[lines]]
    per_day = np.bincount(plan.study.network.line, plan.study.traffic.today_per_day)[lines]
    return [{"lon": at.x, "lat": at.y, "vehicles_per_day": each} for at, each in zip(middles, per_day, strict=True)]


@pytest.mark.parametrize("counted", [0, 12])
def test_the_ranges_hold_four_fifths_of_simulated_cities(town, counted):
    counts = counts_on(town.plan(BUSY), np.arange(counted) * 5)
    plan = town.plan(BUSY | SURE_OF_THE_SHARE | {"traffic.counts": counts})
    study, trips, random = plan.study, plan.normal, np.random.default_rng(1)
    errors, sections, ports = Errors.of(study.network, study.traffic), study.demand.sections, []
    for _ in range(400):
        error = errors.draw(random) - errors.noise_sd**2 / 2
        factor = sections.weights(sections.vehicles_today * np.exp(error)[study.network.line])
        factor = factor[study.demand.origin_node] / study.demand.weights
        ports.append([queue_ports(load, 0.5) for load in np.bincount(trips.station, trips.flow * factor[trips.origin])])
    ports, ranges = np.array(ports), plan.ranges
    assert 0.75 <= ((ranges.ports_low <= ports) & (ports <= ranges.ports_high)).mean() <= 0.88
    assert ranges.total_ports == pytest.approx(np.percentile(ports.sum(axis=1), [10, 90]), rel=0.15)


def test_counts_and_a_surer_share_narrow_the_range(town):
    plain = town.plan(BUSY)
    counts = {"traffic.counts": counts_on(plain, np.arange(60))}
    plans = [plain, town.plan(BUSY | counts), town.plan(BUSY | counts | SURE_OF_THE_SHARE)]
    widths = [plan.ranges.cost[1] / plan.ranges.cost[0] for plan in plans]
    assert widths[0] > widths[1] > widths[2] > 1
    for table in map(tables.stations, plans):
        assert ((table.ports_low <= table.ports) & (table.ports <= table.ports_high)).all()


def test_on_full_roads_only_the_electric_share_is_in_doubt(town):
    shares = {"demand.ev_share_pct": 2, "demand.ev_share_low_pct": 1, "demand.ev_share_high_pct": 3}
    plan = town.plan(THREE | shares | {"demand.method": "saturation"})
    assert plan.ranges.ports_low.tolist() == [queue_ports(load / 2, 0.5) for load in plan.sizes.load]
    assert plan.ranges.ports_high.tolist() == [queue_ports(load * 1.5, 0.5) for load in plan.sizes.load]


@pytest.mark.parametrize("goal", ["count", "whole_cost"])
def test_a_required_station_is_a_safe_bet_and_twins_count_as_next_door(town, goal):
    lon, lat = lonlat(0, 0)
    own = {"sites.custom": [{"id": "custom/hall", "lon": lon, "lat": lat}], "sites.required": ["custom/hall"]}
    plan, done = town.plan(THREE | own | {"siting.goal": goal, "costs.time_per_h": 150}), []
    table = safe_bets(plan, done.append).set_index("station_id")
    assert table.loc["custom/hall", ["chosen_here_pct", "safe_bet"]].tolist() == [100, 1]
    assert (table.chosen_here_pct <= table.chosen_nearby_pct).all()
    assert table.chosen_here_pct.min() < 100
    assert done[-1] == 1
