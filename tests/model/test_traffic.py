import numpy as np
import pandas as pd
import pytest

from core.demand.counts.streets import streets_of
from core.demand.density import FITTED_EFFECT, road_density
from core.demand.hours import CURVES
from core.demand.traffic import estimate_traffic, growth_band, poisson_growth
from core.pipeline import prepare
from core.scenario.traffic import TrafficSettings
from tests.support.data import public
from tests.support.town import Town, box, lonlat


def one_road(folder, highway="secondary", **tags):
    town = Town(folder)
    town.road([(0, 0), (1000, 0)], highway, oneway="no", **tags)
    town.road([(1000, 0), (1000, 10)], "living_street")
    town.place(1000, 10, amenity="parking")
    return town


@pytest.mark.parametrize(
    ("highway", "per_day"),
    [("motorway", 47_900), ("trunk", 17_800), ("primary", 11_850), ("secondary", 8_700), ("tertiary", 4_200),
     ("unclassified", 1_000), ("road", 1_000), ("residential", 500), ("living_street", 250)],
)  # fmt: skip
def test_two_way_daily_traffic_by_class(tmp_path, highway, per_day):
    traffic = one_road(tmp_path, highway).plan().study.traffic
    assert traffic.today_per_h[:2].sum() / 0.088 == pytest.approx(per_day, rel=0.025)


def test_demand_by_hand(tmp_path):
    town, spacing = one_road(tmp_path), 4.976 + 4.5 + 1.5 * 40 / 3.6
    town.place(990, -20, amenity="parking")
    half = {"area.polygon": box(500, -50, 1100, 0.012)}
    energy = 0.25 * 1000 / spacing * 40 * 1.03**4 * 0.92 * 0.3 * 0.21 * 0.4 / 25
    assert town.plan(half).study.arrivals.sum() == pytest.approx(2 * 0.5 * energy, rel=1e-4)
    saturated = town.plan({**half, "demand.method": "saturation"}).study
    assert saturated.arrivals.sum() == pytest.approx((1000 + spacing) / spacing * 1.03**4 * 0.3, rel=1e-4)
    assert saturated.demand.section_limit[0] == pytest.approx(1000 / spacing * 40)


def test_a_sections_limit_is_its_spare_capacity_and_at_least_five_per_cent(tmp_path):
    for growth, share in ((0, 0.75), (100, 0.05)):
        study = one_road(tmp_path).plan({"traffic.growth_pct": growth}).study
        assert study.demand.section_limit[0] == pytest.approx(share * study.traffic.capacity_per_h[0])


def test_posted_limits_cap_speeds_only_when_asked(tmp_path):
    town = one_road(tmp_path, maxspeed="15 mph")
    minutes = [town.plan({"traffic.posted_limits": obey}).study.traffic.minutes[0] for obey in (False, True)]
    assert minutes == pytest.approx([60 / 40, 60 / (15 * 1.609344)], rel=1e-4)


@pytest.mark.parametrize("method", ["energy", "saturation"])
def test_more_growth_never_lowers_demand(town, method):
    settings = {"siting.goal": "all", "demand.method": method}
    totals = np.array(
        [
            [
                town.plan(settings | {"traffic.growth_pct": rate, "traffic.years": years}).study.arrivals.sum()
                for rate in (0, 0.1, 9)
            ]
            for years in (0, 1, 20)
        ]
    )
    assert (np.diff(totals, axis=0) >= 0).all()
    assert (np.diff(totals, axis=1) >= 0).all()


def test_the_growth_band_is_the_spread_of_the_draws():
    draws = poisson_growth(np.full(40_000, 120.0), 7, 20, np.random.default_rng(0))
    mean, sigma = growth_band(120, 7, 20)
    assert mean[-1] == pytest.approx(120 * 1.07**20)
    assert (draws.mean(), draws.std()) == pytest.approx((mean[-1], sigma[-1]), rel=0.01)


def test_the_hourly_curve_changes_the_day_and_not_the_peak(town):
    usual, flat = town.plan(), town.plan({"traffic.hourly": "custom", "traffic.hourly_shares": [5] * 24})
    assert flat.normal.load == pytest.approx(usual.normal.load)
    assert flat.study.rule.per_day(flat.normal.load) == pytest.approx(24 * usual.normal.load)


def test_the_built_in_curves_are_the_published_ones():
    profiles = pd.read_csv(public("traffic/*profiles.csv"))
    hours = pd.to_datetime(pd.read_csv(public("charging/*sessions.csv"))["Arrival"]).dt.hour
    published = [profiles["helsinki_share"], profiles["i94_westbound_share"], np.bincount(hours)]
    assert list(CURVES.values()) == [tuple(values) for values in published]


def square_grid(folder, block_m, blocks, highway="secondary"):
    town, ends = Town(folder), np.arange(blocks + 1) * block_m
    for at in ends:
        town.road([(at, along) for along in ends], highway)
        town.road([(along, at) for along in ends], highway)
    town.place(5, 5, amenity="parking")
    return town


@pytest.mark.parametrize(("block_m", "blocks"), [(200, 30), (2_000, 20)])
def test_a_grids_density_is_two_over_its_block_and_sets_its_traffic(tmp_path, uncached, block_m, blocks):
    town = square_grid(tmp_path, block_m, blocks)
    by_class, by_density = (
        prepare(town.scenario({"traffic.estimate": each}), uncached) for each in ("class", "density")
    )
    km_per_km2 = 2_000 / block_m
    density = road_density(streets_of(by_density.network))
    assert np.median(density) == pytest.approx(km_per_km2, rel=0.05)
    assert density.min() > 0.85 * km_per_km2  # at the corners of the map too
    expected = np.exp(FITTED_EFFECT.level) * (km_per_km2 / 10) ** FITTED_EFFECT.density
    assert np.median(by_density.traffic.today_per_h / by_class.traffic.today_per_h) == pytest.approx(expected, rel=0.03)


def test_a_counted_road_follows_its_count_under_either_estimate(tmp_path, uncached):
    network = prepare(square_grid(tmp_path, 2_000, 4).scenario(), uncached).network
    streets, (lon, lat) = streets_of(network), lonlat(1_000, 0)
    counts, medians = [{"lon": lon, "lat": lat, "vehicles_per_day": 5_000}], []
    for estimate in ("class", "density"):
        traffic = estimate_traffic(network, TrafficSettings(estimate=estimate, counts=counts))
        per_day = streets.total(traffic.today_per_day)
        assert per_day[traffic.counts.matched.matches[0].lines[0]] == pytest.approx(5_000)
        medians.append(np.median(per_day))
    assert medians[1] < 0.7 * medians[0]


def test_the_published_totals_are_met_by_an_effect_fitted_to_other_areas_counts():
    public("totals/totals.csv")
    from benchmarks import traffic

    areas = traffic.read_areas()
    assert list(traffic.fit_density(areas)) == pytest.approx(list(FITTED_EFFECT), abs=0.03)
    by_class, by_density = np.sqrt(np.mean(np.log(list(traffic.totals(areas).values())) ** 2, axis=0))
    assert by_density <= traffic.MOST_TOTALS_RMS < by_class
