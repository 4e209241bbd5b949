"""What a program written against the released Chargeplan sees, through its public surface alone.

Each observer gives a flat record of facts. Sentences for planners are noted only as present, since they may be
reworded, and long columns as two checksums.
"""

import base64
import contextlib
import inspect
import io
import json
import shutil

import numpy as np
import pandas as pd

import core
from dashboard.cli import main
from tests.support.client import Client
from tests.support.data import ROOT

FORMATS = ROOT / "tests" / "formats"
LONGEST_COLUMN = 12
SENTENCES = {"warnings", "in_words", "words", "effect", "error", "figures"}
# How far a search got, and hashes of the cache, are no part of a result.
INCIDENTAL = {"bound", "master_s", "pricing_s", "roads", "solution", "osm_file"}

PATIENT = ["--set", "siting.time_limit_s=300"]
PLANS = {
    "example": ["--also", "curve", "--also", "alternatives", "--also", "dispatch", "--also", "rounds"],
    "fewest_slow": ["siting.goal=fewest", "sizing.charger=slow", "sites.max_ports=200"],
    "fewest_no_backup_n2": ["siting.goal=fewest", "siting.backup=0", "siting.reach_min=1.5", "sizing.design_case=n2"],
    "cost_rapid": ["siting.goal=cost", "sizing.charger=rapid", "costs.time_per_h=60", "sizing.transformers=us"],
    "all_semi_fast": ["siting.goal=all", 'sites.kinds=["mall"]', "sizing.charger=semi_fast", "sizing.design_case=n0"],
    "full_stations": ["siting.count=7", "sites.max_ports=5", "traffic.hourly=i94"],
    "ultra_fast_two_sigma": ["sizing.charger=ultra_fast", "sizing.statistic=two_sigma", "traffic.posted_limits=true"],
    "swap": ["sizing.charger=swap", "siting.count=4", "costs.port=250000", "traffic.speed_kmh.local=12"],
    "paper": ["--preset", "paper_worst_case", "siting.count=9"],
    "seed": ["traffic.seed=7", "siting.count=5"],
    "outage": ['outage=["way/28328802"]', "sites.required=way/28328802"],
    "existing_chargers": ['sites.kinds=["park","mall","parking","charger"]', "siting.count=8"],
    "short_range_semicolons": ["--semicolons", "demand.range_km=1.2", "siting.count=6", "traffic.gap_m=6"],
}


def facts(value, path=""):
    """A nested result as (path, number, text or short list)."""
    name = path.rpartition("/")[2]
    if name in INCIDENTAL:
        return
    if name in SENTENCES:
        yield path, type(value).__name__
    elif isinstance(value, dict) and "typed" in value:
        yield from facts(np.frombuffer(base64.b64decode(value["data"]), value["typed"]).tolist(), path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from facts(inner, f"{path}/{key}")
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from facts({key: [row.get(key) for row in value] for key in value[0]}, path)
    elif isinstance(value, list):
        yield path, _column(value)
    else:
        yield path, _plain(value)


def _plain(value):
    if isinstance(value, float):
        return None if value != value else float(f"{value:.9g}")
    return json.dumps(value) if isinstance(value, list | dict) else value


def _column(values):
    values = [_plain(value) for value in values]
    if len(values) <= LONGEST_COLUMN:
        return values
    numbers = np.array([sum(value.encode()) if isinstance(value, str) else value or 0 for value in values], float)
    return [len(values), _plain(float(numbers.sum())), _plain(float(numbers @ np.linspace(1, 2, len(numbers))))]


def _table(data, semicolons=False):
    table = pd.read_csv(io.BytesIO(data), **({"sep": ";", "decimal": ","} if semicolons else {}))
    return {"columns": ",".join(table), **{f"[{name}]": table[name].tolist() for name in set(table) - INCIDENTAL}}


def _written(arguments, out):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(["plan", "--out", str(out), *arguments]) == 0
    files = {
        path.name: _table(path.read_bytes(), "--semicolons" in arguments)
        if path.suffix == ".csv"
        else json.loads(path.read_bytes())
        for path in out.iterdir()
    }
    return dict(facts(files))


def command_line(name, folder):
    arguments = [part for word in PLANS[name] for part in (["--set", word] if "=" in word else [word])]
    return _written([*arguments, *PATIENT], folder / name)


def stored_scenario(folder):
    """A scenario file with every kind of setting, on the extract in its data folder."""
    (extract,) = (FORMATS / "data-1" / "extracts").iterdir()
    return _written([str(FORMATS / "scenario-1.json"), "--osm", str(extract)], folder / "stored")


def python_names():
    cost = np.random.default_rng(0).uniform(1, 9, (12, 6))
    plan = core.plan(core.Scenario(siting={"goal": "count", "count": 5}))
    solved = {
        "p_median": core.siting.p_median(cost, np.ones(12), 2, time_limit_s=60),
        "fixed_charge": core.siting.fixed_charge(cost, np.ones(12), 3.0, time_limit_s=60),
    }
    functions = [core.plan, core.load_scenario, core.siting.p_median, core.siting.fixed_charge]
    functions += [core.sizing.two_sigma, core.sizing.paper_ports, core.sizing.queue_ports]
    seen = {
        "parameters": {each.__name__: {"columns": ",".join(inspect.signature(each).parameters)} for each in functions},
        "plan": {
            "ids": plan.ids,
            "ports": plan.sizes.ports.tolist(),
            "installed_kw": plan.sizes.installed_kw.tolist(),
            "status": plan.siting.status,
            "warnings": plan.warnings,
        },
        **{name: [*each.open.tolist(), each.objective, each.bound, each.status] for name, each in solved.items()},
        "two_sigma": core.sizing.two_sigma([[1, np.nan], [3, 4], [2, 6]]).tolist(),
        "paper_ports": core.sizing.paper_ports(600, 0.5, 50),
        "queue_ports": core.sizing.queue_ports(20, 0.5, wait_min=5, share=0.95, cv=1),
        "name": core.load_scenario(FORMATS / "scenario-1.json").name,
        "is_error": issubclass(core.ChargeplanError, Exception),
    }
    return dict(facts(seen))


def routes(server):
    """Every /api route, on a server that holds the sample data folder."""
    shutil.copytree(FORMATS / "data-1", server.data, dirs_exist_ok=True)
    client, seen = Client(server.url), {}
    long_link, short_link = (FORMATS / "links-1.txt").read_text().split()
    for kind, fragment in (("long", long_link), ("short", short_link)):
        seen[f"link/open/{kind}"] = client.api("link/open", fragment=fragment).json()
    seen["link/store"] = client.api("link/store", fragment=long_link).json()

    def send(route, data):
        headers = {"Content-Type": "application/octet-stream"}
        return client.session.post(f"{server.url}api/{route}", data=data, headers=headers).json()

    seen["scenario"] = send("scenario", (FORMATS / "scenario-1.json").read_bytes())
    seen["upload"] = send("upload", b"lat,lon\n1,2\n")
    key = client.plan(seen["link/open/long"]["scenario"])["plan"]
    seen["plan"] = reply = client.api("plan", plan=key).json()
    off = [reply["plan"]["stations"][0]["station_id"]]
    seen["state"] = client.api("state", plan=key, outage=off).json()
    seen["pin"] = {f"[{name}]": value for name, value in client.api("pin", plan=key, name="A").json().items()}
    seen["geometry"] = client.session.get(f"{server.url}api/roads/{reply['plan']['roads']}").json()
    seen["export"] = _table(client.api("export/stations.csv", plan=key).content)
    for name in ("plan.xlsx", "plan.geojson", "report.html", "outages.csv"):
        seen[f"export/{name}"] = client.api(f"export/{name}", plan=key, outage=off).content[:2].hex()
    for kind, plan in (("gone", "0" * 24), ("refused", "?")):
        failed = client.post("api/state", {"plan": plan})
        seen[kind] = {"status": failed.status_code, **failed.json()}
    return dict(facts(seen))
