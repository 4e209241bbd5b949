"""Drivers who choose, and stations that fit, against calculations that share no code with them."""

import math

import ciw
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from core.equipment.power import shared_kw
from core.flows.choice import Market
from core.flows.queueing import Patience, Queues
from core.results.room import limited_by
from tests.support.data import public
from tests.support.town import Town

STAY_MIN, CV, DECAY, GIVE_UP_MIN = 33.0, 0.53, 0.5, 30


def settled(arrivals, minutes, ports, uptime=1.0):
    stay = np.full((1, len(ports)), STAY_MIN)
    return Market.of(arrivals, minutes, None, Patience(10.0, CV, uptime)).settle(Queues(ports[None], stay, stay / 60))


def textbook_wait_min(arrivals_per_h, ports):
    busy = arrivals_per_h * STAY_MIN / 60
    full = busy**ports / math.factorial(ports) * ports / (ports - busy)
    queued = full / (sum(busy**k / math.factorial(k) for k in range(ports)) + full)
    return queued * STAY_MIN * (1 + CV**2) / 2 / (ports - busy)


@pytest.mark.parametrize("seed", range(8))
def test_the_equilibrium_is_the_root_that_a_general_solver_finds(seed):
    random = np.random.default_rng(seed)
    ports, minutes = random.integers(1, 9, 4), random.uniform(0.5, 9, (12, 4))
    room = ports * 60 / STAY_MIN
    arrivals = random.dirichlet(np.ones(12)) * room.sum() * random.uniform(0.3, 0.85)

    def chosen(load):
        waits = np.array([textbook_wait_min(*each) for each in zip(load, ports.tolist(), strict=True)])
        appeal = ports * np.exp(-DECAY * (minutes + waits))
        giving_up = np.exp(-DECAY * (minutes.min(axis=1) + GIVE_UP_MIN))
        return arrivals @ (appeal / (appeal.sum(axis=1) + giving_up)[:, None])

    start = room * arrivals.sum() / room.sum()
    root = least_squares(lambda load: chosen(load) - load, start, bounds=(0, 0.999 * room), xtol=1e-14, ftol=1e-14)
    assert root.cost < 1e-12
    assert settled(arrivals, minutes, ports).load[0] == pytest.approx(root.x, rel=1e-4)


def simulated_late_share(arrivals_per_h, ports):
    ciw.seed(1)
    stays = ciw.dists.Gamma(1 / CV**2, STAY_MIN * CV**2)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(arrivals_per_h / 60)],
        service_distributions=[stays],
        number_of_servers=[ports],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(20_000)
    return np.mean([record.waiting_time > 10 for record in simulation.get_all_records()])


@pytest.mark.parametrize(("arrivals_per_h", "ports", "uptime"), [(3, 4, 1), (9, 8, 1), (2.5, 4, 0.93), (8, 8, 0.93)])
def test_the_share_served_late_is_within_two_points_of_a_simulation(arrivals_per_h, ports, uptime):
    """A port stays broken for days, so each number of working ports is simulated as a queue of its own."""
    found = settled(np.array([arrivals_per_h], dtype=float), np.ones((1, 1)), np.array([ports]), uptime)
    load, late = found.load[0, 0], 0.0
    for working in range(ports + 1):
        chance = math.comb(ports, working) * uptime**working * (1 - uptime) ** (ports - working)
        if chance > 1e-4:
            late += chance * (simulated_late_share(load, working) if working * 60 / STAY_MIN > load else 1)
    assert late > 0.02
    assert found.late_share[0, 0] == pytest.approx(late, abs=0.02)


@pytest.mark.parametrize(("ports", "busy"), [(4, 2.0), (8, 5.3), (16, 12.6)])
def test_shared_power_is_near_the_99th_percentile_of_replayed_sessions(ports, busy):
    """Each session draws its own mean power for its stay. Cars queue for the first free port."""
    log = pd.read_csv(public("charging/desl_epfl_sessions.csv"))
    stay_min = log["Stay (min)"].clip(lower=1).round().astype(int).to_numpy()
    kw = np.minimum(log["Energy (Wh)"].to_numpy() / 1000 / (stay_min / 60), 150)
    random, free_at = np.random.default_rng(0), np.zeros(ports, dtype=int)
    arrive = np.cumsum(random.exponential(stay_min.mean() / busy, 40_000)).astype(int)
    draw = np.zeros(arrive[-1] + 10_000)
    for minute, session in zip(arrive, random.integers(len(log), size=len(arrive)), strict=True):
        port = free_at.argmin()
        start = max(minute, free_at[port])
        free_at[port] = start + stay_min[session]
        draw[start : free_at[port]] += kw[session]
    rule = shared_kw(np.array([ports]), np.array([busy]), np.average(kw, weights=stay_min), 150)[0]
    assert 1 <= rule / np.percentile(draw[: arrive[-1]], 99) <= 1.2


@pytest.mark.parametrize(
    ("tags", "side_m", "ports", "limit"),
    [
        ({"amenity": "parking", "capacity": "60"}, 50, 6, "its spaces"),
        ({"amenity": "parking"}, 56, 11, "its spaces"),
        ({"amenity": "parking", "capacity": "900"}, 120, 16, "the most that a car park takes"),
        (
            {"amenity": "parking", "capacity": "900", "parking": "multi-storey"},
            60,
            8,
            "it is underground or multi-storey",
        ),
        ({"amenity": "fuel"}, 30, 4, "its forecourt"),
        ({"leisure": "park"}, 80, 4, "the kerb along it"),
    ],
)
def test_a_site_takes_the_ports_that_its_kind_and_size_allow(tmp_path, tags, side_m, ports, limit):
    town = Town(tmp_path)
    town.road([(0, 0), (1000, 0), (2000, 0)], "primary")
    corners = [(500, 8), (500 + side_m, 8), (500 + side_m, 8 + side_m), (500, 8 + side_m), (500, 8)]
    town.way(corners, **tags)
    swamped = {"demand.method": "saturation", "siting.goal": "all", "sites.kinds": ["park", "parking", "fuel"]}
    plan = town.plan(swamped | {"sites.fit": True})
    assert (plan.sizes.ports.tolist(), limited_by(plan, plan.stations[0])) == ([ports], limit)
