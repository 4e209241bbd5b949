"""Every `core` module of a release still imports, with its functions and classes, and the adapters still work.

`modules.txt` has a line for each released module, followed by its names. When one moves, say where in `core.compat`.
"""

import importlib
import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import core
from core.runtime.storage import Cache
from tests.support.data import ROOT

LINES = [line.split() for line in Path(__file__).with_name("modules.txt").read_text().splitlines()]
RELEASED = {module: names for module, *names in LINES}


def released(module):
    return importlib.import_module(f"core.{module}")


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_has_its_functions_and_classes(module):
    found = importlib.import_module(module)
    assert [name for name in RELEASED[module] if not callable(getattr(found, name, None))] == []


def test_released_imports_work_as_a_programs_first_lines():
    program = (
        "from core.assignment.problem import Problem; from core.sites import *; import core.counts; Site; Problem.of\n"
        "from core.demand import estimate_demand, traffic; assert not hasattr(core.counts, 'no_such_name')"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


def test_the_documented_entry_points_of_the_dashboard_import():
    program = (
        "import dashboard.gunicorn_conf as conf, dashboard.warmup, dashboard.__main__, dashboard.jobs.worker\n"
        "from dashboard.cli import main; from dashboard.wsgi import server\n"
        "assert conf.wsgi_app == 'dashboard.wsgi:server' and server.test_client().get('/healthz').status_code == 200"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


@pytest.mark.parametrize("goal", ["count", "fewest", "cost", "all"])
def test_the_first_releases_siting_steps_give_the_plans_stations(helsinki, goal):
    goals, verdict = released("siting.goals"), released("siting.verdict")
    plan = core.plan(helsinki.scenario.changed({"siting.goal": goal, "demand.ev_share_pct": 10}))
    task = goals.Task(plan.study)
    selection = goals.select_stations(task, Cache())
    is_open = selection.layout.is_open if selection else task.required
    siting = verdict.judge(task, selection, is_open, plan.problem)
    assert (siting.status, len(siting.open)) == ("optimal", len(plan.ids))
    assert siting.objective == pytest.approx(plan.siting.objective, rel=1e-4)
    assert verdict.broken_rule(task, plan.stations, plan.problem) is None
    assert released("advice").siting_in_words(plan).startswith("Every" if goal == "all" else "Proven optimal")
    assert set(released("advice").warnings_for(plan, plan.problem)) <= set(plan.warnings)
    assert verdict.stations_in_reach(plan.study, plan.problem).tolist() == plan.stations_in_reach.tolist()


def test_the_first_releases_bound_is_the_lagrangian_written_out():
    relaxation, random = released("siting.relaxation"), np.random.default_rng(1)
    table, weights, opening, offer = random.random((6, 4)), random.random(6), random.random(4), random.random(6)
    site = np.argsort(table, axis=1)
    choices = np.arange(0, 25, 4), site.ravel(), np.sort(table, axis=1).ravel()
    value, worth, *prices = relaxation.appraise(*choices, weights, opening, np.empty(0), offer, 0.0)
    assert value == pytest.approx(weights @ offer)
    assert worth == pytest.approx(opening - weights @ np.maximum(offer[:, None] - table, 0))
    nowhere = np.zeros(4, np.int64)
    total, chosen = relaxation.best_sites(worth, nowhere, 2, 2, nowhere, nowhere, nowhere[:1])
    assert total == pytest.approx(min(map(sum, itertools.combinations(worth, 2))))
    gradient, _ = relaxation.subgradient(*choices, offer, 0.0, chosen, *prices)
    assert gradient == pytest.approx(1 - (table < offer[:, None])[:, chosen].sum(axis=1))


def test_the_first_releases_counts_feeders_and_costs(helsinki):
    network, prices = helsinki.study.network, helsinki.scenario.costs
    two_way = np.flatnonzero(np.bincount(network.line) == 2)
    line = max(two_way, key=lambda each: network.length_m[network.line == each][0])
    middle = network.lines()[line].interpolate(0.5, normalized=True)
    count = released("scenario").Count(lon=middle.x, lat=middle.y, vehicles_per_day=9000)
    flows, _ = released("counts").apply_counts(network, np.ones(len(network.line)), [count], 0.1)
    assert flows[network.line == line].sum() == pytest.approx(900)

    grid = released("grid").connect(network, helsinki.stations, ())
    assert grid.downstream(np.ones(10))[grid.order[0]] == 10
    trench_m = grid.trench_m(np.ones(10, dtype=bool))
    charger = released("chargers").CHARGERS[helsinki.scenario.sizing.charger]
    costs = released("costs").station_costs(helsinki.stations, helsinki.sizes, trench_m, charger, prices)
    assert costs.trench.sum() == pytest.approx(trench_m.sum() * prices.trench_per_m) and trench_m.sum() > 0
    assert len(released("substations").substation_loads(helsinki)) == len(helsinki.study.substations)


def test_the_first_releases_readers():
    options, reading = released("inputs.files.table").Options(), released("inputs.files.reading")
    rows = '[{"name": "A", "lon": 24.9, "lat": 60.1, "aadt": 900}, {"name": "B", "lon": 24.8, "lat": 60.2, "aadt": 50}]'
    table = released("inputs.files.gis").json_table(rows)
    assert [site.name for site in released("inputs.files.sites").sites_from(table, options, None).items] == ["A", "B"]
    counts = released("inputs.files.traffic").counts_from(table, options, None).items
    assert [count.vehicles_per_day for count in counts] == [900, 50]

    def busy(cells, row):
        if cells.numbers(row, "vehicles_per_day", 1e6)[0] < 100:
            raise reading.Skip("Quiet")
        return {"name": cells.text(row, "name")}

    read, entries = reading.read_points(table, options, None, ["name", "vehicles_per_day"], busy)
    assert (entries, read.skipped["Quiet"]) == ([reading.Entry(1, 24.9, 60.1, {"name": "A"})], [2])
