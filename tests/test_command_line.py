"""`chargeplan plan` and `chargeplan sites`, and the files that they write."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from core.exports import summary, tables
from core.exports.names import EXTRA, USUAL
from core.inputs.workspace import EXAMPLE_EXTRACT
from dashboard.cli import main
from tests.support.data import ROOT
from tests.support.oracles import link_lp
from tests.support.town import box, lonlat

COLUMNS = {
    "stations": "station_id name kind lon lat node arrivals_n0 arrivals_n1 arrivals_n2 arrivals_limit vehicles_per_day "
    "ports port_kw installed_kw installed_kva transformer_kva energy_kwh_per_day cost",
    "outages": "out_1 out_2 unserved vehicle_minutes",
    "hourly": "station_id hour arrivals energy_kwh",
    "origins": "node lon lat arrivals",
    "sections": "from_node to_node road_class length_m minutes vehicles_per_h charging_limit charging_flow",
    "phasing": "year station_id ports cost",
    "feeders": "from_id to_id length_m peak_kva",
}


def plan(out, *arguments, **settings):
    flags = [f"--set={key.replace('__', '.')}={json.dumps(value)}" for key, value in settings.items()]
    assert main(["plan", "--out", str(out), *map(str, arguments), *flags]) == 0
    return json.loads((out / "summary.json").read_text()) | {name: pd.read_csv(out / f"{name}.csv") for name in COLUMNS}


def contents(out):
    return {path.name: path.read_bytes() for path in out.iterdir()}


def test_the_tables_are_enough_to_check_every_case_in_another_solver(tmp_path):
    plan(tmp_path, sites__max_ports=5, siting__count=7)
    stations, outages, hourly, origins, sections, *_ = found = [
        pd.read_csv(tmp_path / f"{name}.csv") for name in COLUMNS
    ]
    assert all(set(names.split()) <= set(table) for names, table in zip(COLUMNS.values(), found, strict=True))
    ids, nodes = stations["station_id"].tolist(), np.unique(sections["from_node"])
    tail, head = (np.searchsorted(nodes, sections[end]) for end in ("from_node", "to_node"))
    supply = np.bincount(np.searchsorted(nodes, origins["node"]), origins["arrivals"], len(nodes))
    assert len(outages) == 1 + 7 + 21
    for case in outages.to_dict("records"):
        limit = stations["arrivals_limit"] * ~stations["station_id"].isin([case["out_1"], case["out_2"]])
        expected = link_lp(
            tail,
            head,
            sections["minutes"],
            sections["charging_limit"],
            supply,
            np.searchsorted(nodes, stations["node"]),
            limit,
        )
        assert (case["vehicle_minutes"], case["unserved"]) == pytest.approx(
            expected, abs=2e-3
        )  # limits have four decimals
        assert sum(case[name] for name in ids) + case["unserved"] == pytest.approx(supply.sum(), abs=1e-9)
    assert stations["arrivals_n1"].tolist() == pytest.approx(outages[ids][:8].max().tolist(), abs=1e-4)
    assert stations["energy_kwh_per_day"].tolist() == pytest.approx(
        hourly.groupby("station_id")["energy_kwh"].sum()[ids].tolist(), abs=1e-3
    )


def test_an_outage_changes_flows_but_not_the_sizing_and_the_scenario_runs_again(tmp_path, helsinki):
    normal, out = plan(tmp_path / "a"), plan(tmp_path / "b", outage=helsinki.ids[:2])
    assert (tmp_path / "a" / "stations.csv").read_bytes() == (tmp_path / "b" / "stations.csv").read_bytes()
    assert out["vehicle_minutes"] == pytest.approx(out["sections"].eval("minutes * charging_flow").sum())
    assert out["vehicle_minutes"] > normal["vehicle_minutes"] == pytest.approx(normal["siting"]["objective"])
    assert out["hourly"].query(f"station_id in {helsinki.ids[:2]}")["energy_kwh"].sum() == 0
    plan(tmp_path / "c", tmp_path / "b" / "scenario.json")
    assert contents(tmp_path / "c") == contents(tmp_path / "b")


def test_an_extract_alone_is_planned_on_default_settings(tmp_path, town, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan(tmp_path / "out", "--osm", town.save().name, "--set", "name=Plain text", "--set", "sizing.charger=rapid")
    scenario = json.loads((tmp_path / "out" / "scenario.json").read_text())
    assert (scenario["name"], scenario["siting"]["goal"], scenario["area"]["osm_file"]) == (
        "Plain text",
        "fewest",
        str(town.save()),
    )


def test_every_export_and_a_formula_for_a_name(tmp_path, helsinki):
    names = ["=1+1", "<b>x</b>", "駐車場; «Töölö»\x07"]
    edits = {site: {"name": name} for site, name in zip(helsinki.ids, names, strict=False)}
    found = plan(
        tmp_path,
        "--also",
        "all",
        sites__edits=edits,
        name="=cmd()",
        area__polygon=box(1_660_000, 6_689_000, 1_664_000, 6_692_000),
        area__osm_file=str(EXAMPLE_EXTRACT),
        siting=helsinki.scenario.siting.model_dump(),
    )
    assert set(contents(tmp_path)) == {*USUAL, *EXTRA.values()}
    assert (tmp_path / "stations.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(tmp_path / "stations.csv")["name"][:3].tolist() == ["'=1+1", *names[1:]]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Stations"]["B2"].value, book["Outages"].max_row) == ("=1+1", 1 + 56)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert ("Reaction time", 1.5, "s", "assumed", "traffic.reaction_s") in list(book["Assumptions"].values)
    features = geopandas.read_file(tmp_path / "plan.geojson")
    assert set(features["layer"]) == {"station", "substation", "feeder", "charging_flow", "area"}
    assert (
        features.query("layer == 'station'")["cost"].sum()
        == pytest.approx(found["cost"])
        == found["phasing"]["cost"].sum()
    )
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    assert "OpenStreetMap" in report
    assert not any(fetches in report for fetches in ("<script", "src=", "href=", "url("))


@pytest.mark.parametrize("flags", [[], ["--semicolons"]])
def test_our_own_csv_reads_back_in_as_the_same_plan(tmp_path, flags):
    first = plan(tmp_path / "plain")
    assert main(["plan", "--out", str(tmp_path / "styled"), *flags]) == 0
    again = plan(tmp_path / "again", sites__files=[str(tmp_path / "styled" / "stations.csv")], sites__kinds=[])
    columns = ["station_id", "name", "kind", "lon", "lat", "existing_ports", "cost_site"]
    before, after = (pd.read_csv(tmp_path / name / "stations.csv") for name in ("plain", "again"))
    pd.testing.assert_frame_equal(before[columns], after[columns])
    assert again["arrivals"] == first["arrivals"]


def test_files_beside_a_scenario_are_read_and_rows_left_out_are_named(tmp_path, town):
    (near, far), ring = (",".join(map(str, lonlat(x, 400))) for x in (400, 90_000)), box(-200, -200, 2200, 2200)
    files = {
        "sites.csv": f"name,lon,lat,ports\nOld,{near},2\nFar,{far},1",
        "grid.csv": f"name,lon,lat\nSource,{near}",
        "counts.csv": f"lon,lat,aadt\n{near},20000",
        "hours.csv": "\n".join(["1"] * 24),
        "area.geojson": json.dumps(ring),
    }
    scenario = {
        "sites": {"files": ["sites.csv"]},
        "grid": {"files": ["grid.csv"]},
        "traffic": {"counts_file": "counts.csv", "hourly_file": "hours.csv"},
    }
    for name, text in {**files, "scenario.json": json.dumps(scenario)}.items():
        (tmp_path / name).write_text(text)
    found = plan(
        tmp_path / "out", tmp_path / "scenario.json", "--osm", town.save(), "--area", tmp_path / "area.geojson"
    )
    assert pd.read_csv(tmp_path / "out" / "stations.csv").query("name == 'Old'")["existing_ports"].tolist() == [2]
    assert "sites.csv: Outside the area: row 3." in found["warnings"]
    assert found["hourly"].groupby("station_id")["arrivals"].nunique().max() == 1
    assert found["feeders"]["from_id"][0].startswith("custom/grid-")


def test_sites_prints_csv_and_puts_its_notes_on_standard_error(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("ref;title;east;north\n7;Töölö;385000;6672000\n8;Lost;;", "utf-8")
    assert (
        main(["sites", str(tmp_path / "a.csv"), "--crs", "EPSG:3067", "--column", "lon=east", "--column", "lat=north"])
        == 0
    )
    out, err = capsys.readouterr()
    (site,) = pd.read_csv(io.StringIO(out)).itertuples(index=False)
    assert site[:4] == ("custom/7", "Töölö", pytest.approx(24.927, abs=1e-3), pytest.approx(60.169, abs=1e-3))
    assert "row 3" in err


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"siting__count": 500}, "only 52 ticked sites"),
        ({"siting__count": 1}, "an N-1 outage leaves none"),
        ({"demand__ev_share_pct": 0}, "No cars arrive"),
        ({"sites__max_ports": 1}, "raise the most ports"),
        ({"outage": ["way/15800552"]}, "not a station"),
    ],
)
def test_awkward_requests_give_a_plan_and_a_sentence(tmp_path, settings, words):
    assert any(words in warning for warning in plan(tmp_path, **settings)["warnings"])


def test_every_station_off_is_a_plan_in_which_all_go_unserved(tmp_path, helsinki):
    found = plan(tmp_path, outage=helsinki.ids)
    assert found["unserved"] == pytest.approx(found["arrivals"])
    assert "Switch stations on" in found["warnings"][-1]


BAD_FILES = {
    "cut.osm.pbf": EXAMPLE_EXTRACT.read_bytes()[:30_000],
    "cut.osm.gz": gzip.compress(b"<osm>" + b"<node id='1' lat='1' lon='1'/>" * 999)[:-30],
    "newer.json": b'{"format": 2, "wings": {}}',
    "broken.json": b'{"name": }',
    "twice.json": b'{"name": "a", "name": "b"}',
    "deep.json": b"[" * 100_000,
}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--osm cut.osm.pbf", "damaged or cut short"),
        ("--osm cut.osm.gz", "damaged or cut short"),
        ("--osm broken.json", "not an OpenStreetMap extract"),
        ("--osm absent.pbf", "cannot be opened"),
        ("--set traffic.grwoth_pct=3", "Did you mean traffic.growth_pct"),
        ("--set name.x=3", "no setting 'name.x'"),
        ("--set traffic.gap_m=NaN", "finite"),
        ("--set traffic.gap_m=-1", "traffic.gap_m: it should be greater than or equal to 0"),
        ("--set siting.goal=best", "'fewest', 'count', 'cost', 'all'"),
        ("--set siting.count", "has no ="),
        ("--set sites.required=way/1", "way/1 is not in this area"),
        ("--set outage=way/1", "no site or substation"),
        ('--set sites.kinds=["charger","park"] --set siting.count=1', "required or already built"),
        ("--set siting.goal=cost --set costs.site=1e9", "same currency"),
        ("--set sites.files=absent.csv", "cannot be opened"),
        ("--example case_b", "Overpass"),
        ("newer.json", "newer Chargeplan"),
        ("broken.json", "not valid JSON"),
        ("twice.json", "twice"),
        ("deep.json", "nesting"),
        ("--out broken.json", "needs a folder"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_leaves_output_alone(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    for name, data in BAD_FILES.items():
        (tmp_path / name).write_bytes(data)
    assert main(["plan", "--out", "new/out", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), words in err) == ("", 1, True), err
    assert contents(tmp_path) == BAD_FILES


@pytest.mark.parametrize("failing", ["writing", "swapping"])
def test_existing_output_is_replaced_only_by_complete_output(tmp_path, monkeypatch, failing):
    plan(tmp_path)
    (tmp_path / "mine.txt").write_text("kept")
    before, replace = contents(tmp_path), type(tmp_path).replace

    def full(*_):
        raise OSError(28, "No space left on device")

    if failing == "writing":
        monkeypatch.setattr(tables, "feeders", full)
    else:
        monkeypatch.setattr(
            type(tmp_path), "replace", lambda old, new: full() if new.name == "hourly.csv.old" else replace(old, new)
        )
    assert main(["plan", "--out", str(tmp_path), "--set", "siting.count=4"]) == 2
    assert contents(tmp_path) == before


def test_past_300_stations_only_pairs_that_interact_are_listed(tmp_path, monkeypatch):
    every = plan(tmp_path)["outages"].fillna("").set_index(["out_1", "out_2"])
    for module in (tables, summary):
        monkeypatch.setattr(module, "ALL_PAIRS_UP_TO", 5)
    found = plan(tmp_path)
    left_out = every.index.difference(found["outages"].fillna("").set_index(["out_1", "out_2"]).index)
    assert len(left_out) > 10
    assert "only the pairs that interact" in found["warnings"][-1]
    for a, b in left_out:
        added = (every.loc[a, ""] + every.loc[b, ""] - every.loc["", ""]).tolist()
        assert every.loc[a, b].tolist() == pytest.approx(added, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("AREA_KM2", ["--set", f"area.polygon={json.dumps(box(0, 0, 2000, 2000))}"]),
        ("VERTICES", ["--set", f"area.polygon={json.dumps(box(0, 0, 2000, 2000))}"]),
        ("SECTIONS", []),
        ("ROAD_POINTS", []),
        ("SITES", []),
        ("STATIONS", []),
        ("STATIONS", ["--set", "siting.goal=fewest", "--set", "siting.reach_min=1"]),
        ("ROUTES", []),
        ("SEEDED_STATIONS", ["--set", "traffic.seed=1"]),
    ],
)
def test_limits_refuse_in_words(tmp_path, monkeypatch, capsys, name, arguments):
    monkeypatch.setenv(f"CHARGEPLAN_MAX_{name}", "3")
    monkeypatch.setenv("CHARGEPLAN_DATA_DIR", str(tmp_path))
    assert main(["plan", "--out", str(tmp_path / "out"), *arguments]) == 2
    assert "and the limit is 3." in capsys.readouterr().err


@pytest.mark.parametrize("name", ["CHARGEPLAN_LOG_LEVEL", "CHARGEPLAN_MAX_UPLOAD_MB"])
def test_a_bad_server_setting_is_named(monkeypatch, capsys, name):
    monkeypatch.setenv(name, "lots")
    assert main(["serve", "--no-browser", "--port", "-1"]) == 2
    assert f"{name} must be" in capsys.readouterr().err


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10**7))


def sparse(path):
    with path.open("wb") as file:
        file.truncate(3 * 10**9)


OVERSIZED = {
    "zip bomb": ("sites", zip_bomb, "once unpacked"),
    "gzip bomb": (
        "plan --out out --osm",
        lambda path: path.write_bytes(gzip.compress(b"<osm>") + gzip.compress(b" " * 10**7) * 400),
        "once unpacked",
    ),
    "huge file": ("sites", sparse, "MB in the file"),
    "endless rows": ("sites", lambda path: path.write_bytes(b"lat,lon\n" + b"1,2\n" * 20_000_000), "rows"),
    "deep json": ("sites", lambda path: path.write_bytes(b'{"a":' * 2_000_000), "nesting"),
    "deep kml": ("sites", lambda path: path.write_bytes(b"<kml>" + b"<Folder>" * 2_000_000), "nesting"),
    "many corners": (
        "plan --out out --area",
        lambda path: path.write_text(
            json.dumps({"type": "Polygon", "coordinates": [[[x / 1e6, x % 2] for x in range(300_000)]]})
        ),
        "corners",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time are Linux's")
@pytest.mark.parametrize("case", OVERSIZED)
def test_oversized_files_are_refused_under_a_cap_on_memory_and_time(tmp_path, case):
    command, make, words = OVERSIZED[case]
    make(tmp_path / "file")
    caps = "import resource as r; r.setrlimit(r.RLIMIT_DATA, (1 << 30,) * 2); r.setrlimit(r.RLIMIT_CPU, (60, 60))"
    code = f"{caps}; import sys; sys.path.insert(0, {str(ROOT)!r}); from dashboard.cli import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", code, *command.split(), "file"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "Too large" in done.stderr
    assert words in done.stderr
