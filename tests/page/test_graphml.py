"""osmnx's GraphML on the command line and through the page, and the GraphML and GeoPackage that the page exports."""

import geopandas
import osmnx
import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.cli import main
from tests.support import graphs


@pytest.fixture
def graphml(town, tmp_path):
    graph = osmnx.project_graph(osmnx.simplify_graph(graphs.streets(town.save())))
    osmnx.save_graphml(graph, tmp_path / "town.graphml")
    graphs.features(town.save()).to_file(tmp_path / "lots.geojson")
    return tmp_path / "town.graphml"


def test_the_command_line_plans_on_graphml(town, graphml, tmp_path):
    sites, out = f"sites.files={tmp_path / 'lots.geojson'}", tmp_path / "out"
    assert not main(["plan", "--osm", str(graphml), "--set", sites, "--out", str(out)])
    road_km = pd.read_csv(out / "sections.csv")["length_m"].sum() / 1000
    assert road_km == pytest.approx(town.plan().study.network.road_km, rel=0.02)


def test_the_page_takes_graphml_and_gives_it_back(planner, town, graphml, tmp_path):
    planner.upload("Upload an OpenStreetMap extract…", graphml)
    expect(planner.page.get_by_text("roads but no ticked sites").first).to_be_visible(timeout=60_000)
    planner.upload("Upload sites or chargers…", tmp_path / "lots.geojson")
    planner.press("Use this file")
    road_km = planner.settled().read("plan.roadKm")
    assert road_km == pytest.approx(town.plan().study.network.road_km, rel=0.02)
    graph = osmnx.load_graphml(graphml_str=planner.download("Export", "Roads and flows for osmnx (GraphML)").decode())
    assert graph.size("length") == pytest.approx(1000 * road_km, rel=1e-3)
    (tmp_path / "plan.gpkg").write_bytes(planner.download("Export", "GeoPackage, a layer for each kind"))
    assert geopandas.read_file(tmp_path / "plan.gpkg", layer="stations")["station_id"].tolist() == planner.station_ids
