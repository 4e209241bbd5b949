"""Graphs, GeoDataFrames and polygons in; frames, graphs and their files out."""

import io
import subprocess
import sys
from xml.etree import ElementTree

import geopandas
import matplotlib
import networkx
import numpy as np
import osmnx
import pandas as pd
import pytest
import shapely

import core
from core.exports.folder import Exports
from core.exports.names import EXTRA, USUAL
from core.inputs.osm.graph import read_graphml
from core.inputs.workspace import EXAMPLE_EXTRACT
from core.roads.network import build_network
from tests.support import graphs
from tests.support.data import ROOT
from tests.support.town import box, lonlat

THREE = core.Scenario(siting={"goal": "count", "count": 3})
FORMS = {
    "as mapped": lambda graph: graph,
    "simplified": osmnx.simplify_graph,
    "projected": osmnx.project_graph,
    "both": lambda graph: osmnx.project_graph(osmnx.simplify_graph(graph)),
}


@pytest.fixture(scope="module")
def helsinki_in_osmnx(tmp_path_factory):
    xml = graphs.as_xml(EXAMPLE_EXTRACT, tmp_path_factory.mktemp("osmnx") / "helsinki.osm")
    return graphs.streets(xml), graphs.features(xml)


@pytest.fixture
def graph(town):
    return osmnx.simplify_graph(graphs.streets(town.save()))


def own_sites(points_m, **columns):
    return geopandas.GeoDataFrame(columns, geometry=[shapely.Point(lonlat(*point)) for point in points_m], crs=4326)


@pytest.mark.parametrize("form", FORMS)
def test_a_graph_gives_the_extracts_roads_and_demand(helsinki, helsinki_in_osmnx, form):
    graph, sites = helsinki_in_osmnx
    plan = core.plan(helsinki.scenario, graph=FORMS[form](graph), sites=sites)
    assert plan.study.network.road_km == pytest.approx(helsinki.study.network.road_km, rel=0.02)
    assert plan.study.arrivals.sum() == pytest.approx(helsinki.study.arrivals.sum(), rel=0.05)
    assert set(plan.ids) <= {site.id for site in helsinki.study.sites}


def test_a_towns_graph_and_features_give_the_extracts_very_plan(tmp_path, town):
    town = type(town).grid(tmp_path, one_way=0.2, seed=3)
    town.road([(0, -300), (200, -350), (400, -300)], "primary", oneway="-1", lanes=3)
    expected = town.plan({"siting.goal": "count", "siting.count": 3})
    plan = core.plan(THREE, graph=graphs.streets(town.save()), sites=graphs.features(town.save()))
    pd.testing.assert_frame_equal(plan.tables["stations"], expected.tables["stations"])


def test_lists_are_understood_and_a_two_way_street_shares_its_lanes():
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    for name, x_m in (("west", 0), ("east", 1000)):
        graph.add_node(name, **dict(zip("xy", lonlat(x_m, 0), strict=True)))
    tags = {"highway": ["primary", "primary_link"], "lanes": ["10", "4"], "maxspeed": ["30", "50"], "name": ["B", "A"]}
    graph.add_edges_from([("west", "east"), ("east", "west")], osmid=[8, 7], oneway=False, ref=np.nan, **tags)
    network = core.plan(core.Scenario(), graph=graph, sites=own_sites([(0, 10)])).study.network
    assert (network.lanes.tolist(), network.posted_kmh.tolist()) == ([2, 2], [40, 40])
    assert (network.line_name, network.line_ref, network.line_way_id.tolist()) == (["A"], [""], [7])
    assert network.road_km == pytest.approx(2, rel=1e-3)


def test_a_graph_with_one_edge_a_street_is_read_by_its_tags(town, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    plan = core.plan(town.scenario(), graph=graphs.streets(town.save()))
    assert plan.study.network.road_km == pytest.approx(town.plan().study.network.road_km)
    assert any("7 places came from the scenario's extract" in note for note in plan.warnings)


def test_own_sites_replace_the_mapped_ones_and_keep_their_columns(town):
    points = [(0, 0), (800, 800), (1600, 1600), (90_000, 0)]
    sites = own_sites(points, name=["Depot", "Pool", None, "Far"], max_ports=[2, np.nan, 5, 1]).to_crs(32632)
    plan = core.plan(town.scenario({"siting.goal": "all"}), sites=sites)
    stations = plan.tables["stations"].set_index("name")
    assert len(stations) == 3 and stations["station_id"].str.startswith("custom/").all()
    assert stations.loc["Depot", ["lon", "lat", "max_ports"]].tolist() == pytest.approx([*lonlat(0, 0), 2], abs=1e-6)
    assert "sites: Outside the area: row 4." in plan.warnings
    assert core.plan(plan.scenario).ids == plan.ids


def test_features_of_other_kinds_are_own_sites_and_unticked_kinds_are_named(town, graph):
    shop, _ = town.place(400, 420, shop="supermarket", name="Shop"), town.place(800, 420, amenity="fuel")
    sites = osmnx.features_from_xml(town.save(), tags={"shop": True, "amenity": "fuel"})
    plan = core.plan(core.Scenario(siting={"goal": "all"}), graph=graph, sites=sites)
    assert plan.ids == [f"custom/{shop}"]
    assert any("kind fuel are no candidates" in note for note in plan.warnings)


def test_an_area_is_a_polygon_in_degrees_or_the_graphs_metres_or_a_frame(town, graph):
    outline = box(-100, -100, 1300, 2200)
    expected = town.plan({"area.polygon": outline}).study.network.road_km
    assert expected < 0.8 * town.plan().study.network.road_km
    polygon, projected = shapely.geometry.shape(outline), osmnx.project_graph(graph)
    in_metres = geopandas.GeoSeries([polygon], crs=4326).to_crs(projected.graph["crs"])
    for roads, area in ((None, polygon), (graph, polygon), (projected, in_metres[0]), (graph, in_metres)):
        plan = core.plan(town.scenario(), graph=roads, area=area)
        assert plan.study.network.road_km == pytest.approx(expected, rel=1e-3)


def test_bad_arguments_are_named(graph):
    def changed(crs="epsg:4326", **tags):
        copy = graph.copy()
        copy.graph["crs"] = crs
        for name, value in tags.items():
            networkx.set_edge_attributes(copy, value, name)
        return copy

    in_metres, sites = osmnx.project_graph(graph), own_sites([(0, 0)])
    in_metres.graph["crs"] = "epsg:4326"
    cases = {
        "has no CRS": {"graph": changed(None)},
        "CRS that is not known": {"graph": changed("mine")},
        "not on Earth": {"graph": in_metres},
        "no edges with a highway tag": {"graph": changed(highway=None)},
        "no roads that are open to cars": {"graph": changed(highway="footway")},
        "undirected": {"graph": graph.to_undirected()},
        "must be a networkx graph": {"graph": "town.graphml"},
        "roads but no sites": {"graph": graph},
        "sites has no CRS": {"sites": sites.set_crs(None, allow_override=True)},
        "sites has no rows": {"sites": sites[:0]},
        "must be a GeoDataFrame": {"sites": pd.DataFrame(sites)},
        "must be a shapely Polygon": {"area": shapely.Point(10, 0)},
        "not in degrees": {"area": shapely.box(500_000, 0, 501_000, 1000)},
    }
    for words, arguments in cases.items():
        with pytest.raises(core.ChargeplanError, match=words):
            core.plan(THREE, **arguments)


def test_the_tables_are_the_csv_files(town):
    plan = town.plan({"siting.goal": "count", "siting.count": 3, "residents.people": 3000})
    exports = Exports(plan, plan.state())
    assert {f"{name}.csv" for name in plan.tables} == {name for name in (*USUAL, *EXTRA.values()) if ".csv" in name}
    for name, table in plan.tables.items():
        written = pd.read_csv(io.BytesIO(b"".join(exports.pieces(f"{name}.csv"))))
        assert (list(table), len(table)) == (list(written), len(written)), name
        numbers = [column for column in table.select_dtypes("number") if not column.endswith("_s")]  # not timings
        np.testing.assert_allclose(table[numbers].astype(float), written[numbers].astype(float), err_msg=name)
    with pytest.raises(KeyError, match="The tables are stations"):
        plan.tables["station"]


def test_the_geodataframes_and_the_geopackage(helsinki, tmp_path):
    frames = helsinki.to_geodataframes()
    assert list(frames) == ["stations", "sections", "feeders", "substations", "kerbside"]
    for name in ("sections", "feeders"):
        assert frames[name].to_crs(3067).length.to_numpy() == pytest.approx(frames[name]["length_m"], rel=0.01, abs=0.1)
    assert frames["stations"].geometry.x.tolist() == [site.lon for site in helsinki.stations]
    path = tmp_path / "plan.gpkg"
    path.write_bytes(b"".join(Exports(helsinki, helsinki.state()).pieces(path.name)))
    for name, frame in frames.items():
        read = geopandas.read_file(path, layer=name)
        assert (read.crs, frame.crs, list(read), len(read)) == ("EPSG:4326", "EPSG:4326", list(frame), len(frame))


def test_osmnx_plots_saves_and_routes_on_the_plans_graph(helsinki, tmp_path):
    graph, network = helsinki.to_networkx(), helsinki.study.network
    osmnx.convert.validate_graph(graph)
    matplotlib.use("agg")
    _, axes = osmnx.plot_graph(graph, show=False, close=True)
    assert len(axes.collections[0].get_paths()) == len(network.tail)
    osmnx.save_graphml(graph, tmp_path / "plan.graphml")
    assert osmnx.load_graphml(tmp_path / "plan.graphml").size("length") == pytest.approx(1000 * network.road_km)
    for node, at in graph.nodes.items():
        assert all(edge["geometry"].coords[0] == (at["x"], at["y"]) for *_, edge in graph.out_edges(node, data=True))
    stations = [node for node, ports in graph.nodes(data="ports") if ports]
    assert sum(graph.nodes[node]["ports"] for node in stations) == helsinki.sizes.ports.sum()
    flow_minutes = sum(edge["charging_flow"] * edge["travel_time"] / 60 for edge in graph.edges.values())
    assert flow_minutes == pytest.approx(helsinki.state().assignment.vehicle_minutes)
    again = core.plan(helsinki.scenario, graph=graph)
    assert again.study.arrivals.sum() == pytest.approx(helsinki.study.arrivals.sum(), rel=0.01)


def test_graphml_reads_back_and_bad_graphml_is_named(helsinki):
    content = b"".join(Exports(helsinki, helsinki.state()).pieces("plan.graphml"))
    network = build_network(read_graphml(io.BytesIO(content), "plan.graphml"), None)
    assert network.road_km == pytest.approx(helsinki.study.network.road_km)
    with_entity = content.replace(b"<graphml", b'<!DOCTYPE graphml [<!ENTITY a "b">]><graphml', 1)
    for words, bad in {"cut short": content[:5000], "document type": with_entity}.items():
        with pytest.raises(core.ChargeplanError, match=words):
            read_graphml(io.BytesIO(bad), "plan.graphml")


def test_a_plan_shows_itself_in_a_few_lines_and_names_stay_text(helsinki):
    plan = helsinki.shown_as("<b>x</b>", ())
    assert len(repr(plan)) < 400 and f"10 stations, {plan.sizes.ports.sum()} ports" in repr(plan)
    page = ElementTree.fromstring(plan._repr_html_())
    assert (page.findtext(".//b"), len(page.findall(".//circle"))) == ("<b>x</b>", 10)


def test_the_graph_packages_load_only_when_they_are_used():
    program = (
        "import sys, core, dashboard.wsgi; plan = core.plan(core.Scenario()); repr(plan); plan.tables['stations']\n"
        "assert not {'osmnx', 'networkx', 'geopandas', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
