import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from core.demand import traffic as traffic_module
from core.demand.counts.constants import FITTED
from core.demand.counts.field import Field
from core.demand.counts.learning import MOST_CLASS_SHIFT
from core.demand.counts.names import agreement, read_label
from core.demand.counts.posterior import Posterior
from core.demand.counts.streets import streets_of
from core.demand.implied import typical_roads
from core.demand.traffic import estimate_traffic, traffic_by_class
from core.demand.uncertainty import Errors, daily_range, log_sd, roads_to_count
from core.inputs.workspace import Workspace
from core.roads.area_map import load_area_map
from core.runtime.storage import Cache, DiskStore
from core.scenario import Scenario
from core.scenario.traffic import TrafficSettings
from tests.support.data import public
from tests.support.town import Town, lonlat

SLIDERS = {"gap_m": 30, "reaction_s": 3, "speed_kmh": {"collector": 15, "local": 50}, "hourly": "i94"}


def count(x_m, y_m, vehicles, **more):
    lon, lat = lonlat(x_m, y_m)
    return {"lon": lon, "lat": lat, "vehicles_per_day": vehicles, **more}


def network_of(path):
    return load_area_map(Scenario(area={"osm_file": str(path)}).area, Workspace(cache=Cache())).network


def counted(network, counts, **settings):
    return estimate_traffic(network, TrafficSettings(counts=counts, **settings))


def on_road(network, by_section, name):
    """Both directions together, from west to east."""
    streets = streets_of(network)
    lines = np.flatnonzero(np.array(network.line_name) == name)
    return streets.total(by_section)[lines[np.argsort(streets.middle_m[lines, 0])]]


@pytest.fixture(scope="module")
def ladder(tmp_path_factory):
    """Secondary roads 0 to 11, each of four ways, 300 m apart and joined by residential streets."""
    town = Town(tmp_path_factory.mktemp("ladder"))
    for row in range(12):
        for x in range(0, 2000, 500):
            town.road([(x, 300 * row), (x + 500, 300 * row)], "secondary", name=f"{row} Mile Road")
    for x in (0, 1000, 2000):
        town.road([(x, 300 * row) for row in range(12)], name=f"Side {x}")
    return network_of(town.save())


@pytest.fixture(scope="module")
def flyover(tmp_path_factory):
    """A main street over a divided motorway."""
    town = Town(tmp_path_factory.mktemp("flyover"))
    town.road([(0, -500), (0, 500), (20, 500)], "motorway", ref="I 5", lanes=4)
    town.road([(20, 500), (20, -500), (0, -500)], "motorway", ref="I 5", lanes=4)
    town.road([(-400, 0), (400, 0)], "primary", name="Northeast 45th Street")
    town.road([(400, 0), (20, 500)], "tertiary")
    return network_of(town.save())


@pytest.mark.parametrize(
    ("one", "other", "agree"),
    [
        ("NE 45TH ST", "Northeast 45th Street", True),
        ("Route 8", "I 8", True),
        ("Hauptstr.", "Hauptstraße", True),
        ("Av. da Boavista", "Avenida da Boavista", True),
        ("E LYNN ST,DELMAR DR E", "Delmar Drive East", True),
        ("NE 45TH ST", "Northeast 47th Street", False),
        ("A40", "B40", False),
        ("Elm St at Oak Rd", "Oak Road", False),
        ("U", "U Street", False),
    ],
)
def test_spellings_of_a_road(one, other, agree):
    assert bool(agreement(read_label(one), read_label(other))) == agree


@pytest.mark.parametrize(
    ("more", "vehicles", "road", "doubtful"),
    [
        ({"road": "NE 45TH ST"}, 33_000, "Northeast 45th Street", False),
        ({"name": "NE 45TH ST"}, 33_000, "Northeast 45th Street", False),
        ({"road": "Interstate 5"}, 33_000, "I 5", False),
        ({}, 15_000, "Northeast 45th Street", True),
        ({}, 200_000, "I 5", False),
        ({"road": "SR 99"}, 200_000, "I 5", True),
    ],
)
def test_a_count_where_two_roads_cross_goes_by_name_number_or_figure(flyover, more, vehicles, road, doubtful):
    traffic = counted(flyover, [count(0, 5, vehicles, **more)])
    (row,) = traffic.counts.rows()
    assert (row.road, bool(row.doubt)) == (road, doubtful)
    assert any("Doubtful" in note for note in traffic.notes) == doubtful


def test_a_count_on_a_divided_road_is_shared_by_both_carriageways(flyover):
    traffic = counted(flyover, [count(2, -250, 30_000)])
    assert traffic.today_per_day[flyover.road_class == 0] == pytest.approx(15_000)


def test_counts_that_cannot_be_used_are_named_and_change_nothing(ladder):
    traffic = counted(ladder, [count(9000, 0, 500, name="Far"), count(250, 0, 0, name="Broken")])
    assert np.array_equal(traffic.today_per_h, counted(ladder, []).today_per_h)
    assert [(row.road, row.estimate_without_it) for row in traffic.counts.rows()] == [("", None)] * 2
    assert ["Far" in traffic.notes[0], "Broken" in traffic.notes[1]] == [True, True]


def test_the_count_over_seattles_motorway_stays_on_its_street():
    network = network_of(public("counts/seattle.osm.pbf"))
    traffic = counted(network, [{"lon": -122.321842, "lat": 47.661326, "vehicles_per_day": 33_004}])
    assert traffic.counts.rows()[0].road == "Northeast 45th Street"
    driven = [each.today_per_h @ network.length_m for each in (traffic, counted(network, []))]
    assert driven[0] / driven[1] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("sliders", [SLIDERS, {"loading": {"secondary": 0}}])
def test_a_counted_road_follows_its_counts_whatever_the_sliders_say(ladder, sliders):
    counts = [count(250, 0, 30_000), count(260, 0, 32_000), count(1750, 0, 24_000)]
    usual, moved = (counted(ladder, counts, **each).today_per_day for each in ({}, sliders))
    road = on_road(ladder, usual, "0 Mile Road")
    assert road[[0, 3]] == pytest.approx([31_000, 24_000])
    assert road[[1, 2]] == pytest.approx([31_000, 24_000], rel=0.1)
    assert on_road(ladder, moved, "0 Mile Road") == pytest.approx(road)
    assert (on_road(ladder, moved, "5 Mile Road") < 0.9 * on_road(ladder, usual, "5 Mile Road")).all()


@pytest.mark.parametrize("others", [0, 1, 3, 10])
@pytest.mark.parametrize("vehicles", [5, 2_000_000])
def test_no_single_count_moves_a_class_far(ladder, others, vehicles):
    counts = [count(250, 300 * (row + 1), 40_000) for row in range(others)]
    before, after = counted(ladder, counts), counted(ladder, [*counts, count(250, 0, vehicles, road="0 Mile Road")])
    shift = on_road(ladder, after.today_per_h, "11 Mile Road") / on_road(ladder, before.today_per_h, "11 Mile Road")
    assert np.abs(np.log(shift)).max() < np.log(MOST_CLASS_SHIFT)
    assert "Without it" in after.counts.rows()[-1].doubt


def test_counts_that_agree_move_their_class_and_narrow_its_range(ladder):
    before, after = counted(ladder, []), counted(ladder, [count(250, 300 * row, 20_000) for row in range(11)])
    assert on_road(ladder, after.today_per_day, "11 Mile Road") == pytest.approx(20_000, rel=0.15)
    assert (log_sd(ladder, after) < log_sd(ladder, before)).all()
    low, high = (on_road(ladder, end, "0 Mile Road")[0] for end in daily_range(ladder, after))
    assert 17_000 < low < 20_000 < high < 23_000


def test_with_no_counts_the_range_is_the_spread_of_the_process(ladder):
    traffic = counted(ladder, [])
    each_line = sparse.eye_array(len(streets_of(ladder)), format="csr")
    sd = np.sqrt(Errors.of(ladder, traffic).covariance(each_line).diagonal())[ladder.line]
    low, high = daily_range(ladder, traffic)
    assert high == pytest.approx(traffic.today_per_day * np.exp(1.28155 * sd), rel=1e-4)
    assert low * high == pytest.approx(traffic.today_per_day**2)


@pytest.mark.parametrize("sliders", [{}, SLIDERS])
def test_the_estimate_without_a_count_is_what_dropping_it_gives(ladder, sliders):
    random = np.random.default_rng(0)
    spots = [(0, 0), (0, 2), *((row, 1) for row in range(1, 11))]
    counts = [count(250 + 500 * way, 300 * row, 9_000 * random.lognormal(0, 0.7)) for row, way in spots]
    checks, dropped = counted(ladder, counts, **sliders).counts, []
    for index, (row, way) in enumerate(spots):
        without = counted(ladder, counts[:index] + counts[index + 1 :], **sliders)
        dropped.append(on_road(ladder, without.today_per_day, f"{row} Mile Road")[way])
    assert [row.estimate_without_it for row in checks.rows()] == pytest.approx(dropped, rel=0.005)
    error = np.abs(np.array(dropped) / [each["vehicles_per_day"] for each in counts] - 1)
    assert checks.accuracy().median_error_pct == pytest.approx(100 * np.median(error), abs=0.5)


@pytest.fixture
def process():
    """A posterior on 25 of 60 scattered lines, with the dense covariance of all of them."""
    random = np.random.default_rng(1)
    field = Field.of(random.integers(8, size=60), random.integers(9, size=60), random.uniform(0, 9_000, (60, 2)))
    prior, noise = field.variances(FITTED.by_class), random.uniform(0.1, 0.6, 25)
    posterior = Posterior.of(
        field.weights[:25], prior_variance=prior, noise_variance=noise, is_own=field.is_of_one_road
    )
    weights = field.weights.toarray()
    return field, posterior, weights * prior @ weights.T, random.normal(0.5, 1.5, 25)


def test_the_posterior_is_the_textbook_gaussian_process(process):
    field, posterior, kernel, values = process
    gain = kernel[:, :25] @ np.linalg.inv(kernel[:25, :25] + np.diag(posterior.noise_variance))
    mean = field.weights[:, posterior.touched] @ posterior.mean(values[:, None], np.full((25, 1), np.inf))
    covariance = kernel - gain @ kernel[:25]
    assert mean[:, 0] == pytest.approx(gain @ values)
    assert posterior.covariance(field.weights) == pytest.approx(covariance)
    assert posterior.variance(field.weights) == pytest.approx(covariance.diagonal())
    assert field.weights @ posterior.covariance_times(field.weights.toarray()[40]) == pytest.approx(covariance[40])


def test_capped_pulls_solve_the_bounded_dual_problem(process):
    field, posterior, kernel, values = process
    root = np.linalg.cholesky(kernel[:25, :25] + np.diag(posterior.noise_variance))
    pull = optimize.lsq_linear(root.T, np.linalg.solve(root, values), bounds=(-1, 1), method="bvls").x
    assert 0 < np.isclose(np.abs(pull), 1).sum() < 25
    mean = field.weights[:, posterior.touched] @ posterior.mean(values[:, None], np.ones((25, 1)))
    assert mean[:, 0] == pytest.approx(kernel[:, :25] @ pull, abs=2e-3)


def test_a_slider_does_not_match_the_counts_again_but_a_moved_count_does(ladder, tmp_path, monkeypatch):
    calls, match = [], traffic_module.match_counts
    monkeypatch.setattr(traffic_module, "match_counts", lambda *arguments: calls.append(1) or match(*arguments))
    cache, counts = Cache(DiskStore(tmp_path, 10)), [count(250, 0, 30_000)]
    estimate_traffic(ladder, TrafficSettings(counts=counts), cache)
    cached = estimate_traffic(ladder, TrafficSettings(counts=counts, **SLIDERS), cache)
    assert len(calls) == 1
    moved = estimate_traffic(ladder, TrafficSettings(counts=[count(250, 300, 30_000)]), cache)
    assert moved.counts.rows()[0].road == "1 Mile Road"
    assert np.array_equal(cached.today_per_h, counted(ladder, counts, **SLIDERS).today_per_h)


def test_the_roads_to_count_are_uncounted_and_beat_others_at_narrowing_the_total(ladder):
    counts = [count(250, 0, 9_000)]
    traffic = counted(ladder, counts)
    roads = roads_to_count(ladder, traffic)
    assert len({road.road for road in roads} - {"0 Mile Road"}) == 5
    assert (np.diff([0, *(road.narrows_pct for road in roads), 100]) > 0).all()

    def total_variance(more):
        driven = streets_of(ladder).total(traffic.today_per_h * ladder.length_m)
        return Errors.of(ladder, counted(ladder, counts + more)).covariance(sparse.csr_array([driven / driven.sum()]))

    advised = [{"lon": road.lon, "lat": road.lat, "vehicles_per_day": 9_000, "road": road.road} for road in roads]
    assert total_variance(advised) < total_variance([count(250, 300 * row, 9_000) for row in range(1, 6)])
    assert [row.road for row in counted(ladder, advised).counts.rows()] == [road.road for road in roads]


def test_typical_roads_carry_what_the_model_gives_them(ladder):
    settings = TrafficSettings(**SLIDERS)
    per_day, typical = traffic_by_class(ladder, settings).today_per_day, typical_roads(settings)
    assert on_road(ladder, per_day, "3 Mile Road") == pytest.approx(typical["collector"].vehicles_per_day)
    assert on_road(ladder, per_day, "Side 0") == pytest.approx(typical["local"].vehicles_per_day)
    assert typical_roads(TrafficSettings())["arterial"].vehicles_per_day == pytest.approx(23_700, rel=0.01)


def test_real_counts_left_out_fall_in_their_range_about_four_times_in_five():
    table = pd.read_csv(public("counts/toronto_counts.csv")).drop(columns="year").fillna({"name": ""})
    traffic = counted(network_of(public("counts/toronto.osm.pbf")), table.to_dict("records"))
    assert 70 < traffic.counts.accuracy().in_range_pct < 92
