"""The country's figures, the planner's targets and the registered cars."""

import datetime
import json
import math

import numpy as np
import pytest

import core
from core.demand import place as filling
from core.demand.growth import growth_path
from core.demand.locating import countries_at, countries_of_zones
from core.exports import tables
from core.pipeline import prepare
from core.results import basis, story
from core.results.solution import kept_ids, solution_of
from core.runtime.errors import InputError
from core.scenario import Scenario
from core.scenario.countries import country_names, country_of
from core.scenario.fillable import PRICES
from core.scenario.io import parse_scenario, scenario_json, value_of, with_settings
from tests.support import town as towns

SPAIN = {"place.country": "ES", "place.year": 2026}
EUROS_A_DOLLAR = 0.8867


@pytest.fixture
def fill(town, uncached):
    """Returns the scenario that a plan would use, given settings or a scenario."""

    def filled(given, changes=None):
        scenario = given if isinstance(given, Scenario) else town.scenario(given)
        return prepare(with_settings(scenario, changes or {}), uncached).scenario

    return filled


def on_the_page(scenario, group, **values):
    """Change settings as the page does, which sends every setting and marks none."""
    data = json.loads(scenario_json(scenario))
    return parse_scenario(data | {group: data[group] | values})


def test_points_are_found_in_their_countries():
    points = {
        "MT": (14.51, 35.90),
        "ES": (-15.43, 28.12),
        "US": (-115.50, 32.68),  # Calexico,
        "MX": (-115.48, 32.65),  # and Mexicali, across the fence
        "VN": (105.85, 21.03),
        "TH": (104.85, 15.24),
        "ZZ": (-30.0, 30.0),
    }
    assert countries_at(list(points.values())) == list(points)
    assert set(countries_of_zones().values()) <= set(country_names())
    assert all(country_of(code).cars_per_head > 0 for code in country_names())


def test_spain_follows_europes_outlook_from_its_own_share(fill):
    """The IEA has Europe at 4.7 % in 2024 and 15 % in 2030, of which 8.7 in 14.1 and 35 in 50 are battery cars."""
    first, last, spain = 0.047 * 8.7 / 14.1, 0.15 * 35 / 50, 0.0084
    odds = spain / (1 - spain) * (last / (1 - last)) / (first / (1 - first))
    demand = fill(SPAIN).demand
    assert demand.ev_share_pct == pytest.approx(100 * odds / (1 + odds), rel=0.01)
    assert demand.ev_share_range_pct == pytest.approx((0.45 * demand.ev_share_pct, 1.7 * demand.ev_share_pct), rel=0.04)
    assert demand.public_share_pct == pytest.approx(0.6 * 9 + 0.4 * 33)


def test_every_usual_price_is_converted_and_the_planners_are_not(town):
    count = {"siting.goal": "count", "siting.count": 3}
    dollars = town.plan(count)
    euros = town.plan(count | {"costs.per_usd": 0.9, "costs.currency": "EUR"})
    assert euros.costs().total == pytest.approx(0.9 * dollars.costs().total)
    assert euros.yearly.total == pytest.approx(0.9 * dollars.yearly.total)
    assert {"siting.budget", "residents.port_cost", "costs.time_per_h"} <= set(PRICES)
    own = town.plan(count | {"costs.per_usd": 0.9, "costs.site": 40_000, "costs.port": 1_000})
    assert (own.costs().site.tolist(), own.costs().ports.tolist()) == ([40_000] * 3, (1_000 * own.sizes.ports).tolist())


GIVEN = {"demand.ev_share_pct": 30, "costs.currency": "USD", "place.units": "metric", "demand.public_share_pct": 40}


def test_what_the_planner_gave_wins_even_at_its_default(town, fill):
    by_file = {"area": {"osm_file": str(town.save())}, "place": {"country": "GB"}}
    for key, value in GIVEN.items():
        by_file.setdefault(key.split(".")[0], {})[key.split(".")[1]] = value
    for scenario in (town.scenario(GIVEN | {"place.country": "GB"}), parse_scenario(by_file), Scenario(**by_file)):
        for code in ("GB", "US", "ES"):
            scenario = fill(scenario, {"place.country": code})
            assert {key: value_of(scenario, key) for key in GIVEN} == GIVEN
            assert scenario.costs.per_usd == 1


def test_filled_settings_follow_later_changes_until_the_planner_sets_them(fill):
    spain = fill(SPAIN)
    later = fill(on_the_page(spain, "traffic", years=10))
    assert later.demand.ev_share_pct > 3 * spain.demand.ev_share_pct
    own = fill(on_the_page(fill(on_the_page(later, "demand", ev_share_pct=30)), "place", country="US"))
    assert (own.demand.ev_share_pct, own.demand.ev_share_range_pct) == (30, (20, 40))
    assert (own.costs.currency, own.costs.site, own.place.units, own.sizing.transformers) == ("USD", 40_000, "us", "us")
    nowhere = fill(on_the_page(spain, "place", country=None))
    assert (nowhere.demand, nowhere.costs) == (Scenario().demand, Scenario().costs)


def test_a_saved_plan_keeps_its_years_and_stations_and_needs_no_table(town, uncached, monkeypatch):
    plan = town.plan({"place.country": "auto", "siting.goal": "count", "siting.count": 2})
    year = datetime.date.today().year
    assert (plan.scenario.place.country, plan.scenario.place.year) == ("GA", year)
    assert f"by {year + 4}" in story.what_to_build(plan)
    saved = with_settings(plan.scenario, {"solution": solution_of(plan).model_dump()})

    class Later(datetime.date):
        @classmethod
        def today(cls):
            return cls(year + 3, 1, 1)

    monkeypatch.setattr(filling.datetime, "date", Later)
    revised = country_of("GA").model_copy(update={"bev_share_pct": 50, "currency": "XAF", "per_usd": 600})
    monkeypatch.setattr(filling, "country_of", lambda _: revised)
    as_file, as_link = json.loads(scenario_json(saved)), saved.model_dump(mode="json", exclude_defaults=True)
    for data in (as_file, as_link):
        opened = core.plan(parse_scenario(data), uncached).scenario
        assert opened == saved
        assert kept_ids(opened) == set(plan.ids)


def test_the_share_passes_through_the_targets(fill):
    scenario = fill(SPAIN | {"demand.ev_targets": {"2035": 45, "2030": 20}, "traffic.years": 10})
    share = growth_path(scenario).ev_share_pct
    assert share[[0, 4, 9]].tolist() == [scenario.demand.ev_share_today_pct, 20, 45]
    assert (np.diff(share) > 0).all()
    between = fill(scenario, {"traffic.years": 7})
    assert growth_path(between).ev_share_pct == pytest.approx(share[:8], rel=0.01)
    assert fill({"demand.ev_targets": {2030: 20}, "place.year": 2026}).demand.ev_share_pct == 20


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand.ev_targets": {"4": 20}}, "not a calendar year"),
        ({"demand.ev_targets": {"2030": 20, "2035": 10}}, "2035, 10 %, is below"),
        ({"demand.ev_targets": {"2030": 120}}, "less than or equal to 100"),
        ({"place.country": "Atlantis"}, "two-letter"),
        ({"demand.cars": 0}, "greater than 0"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, words):
    with pytest.raises(InputError, match=f"{next(iter(changes))}.*{words}"):
        with_settings(Scenario(), changes)


def test_registered_cars_set_the_total_and_traffic_the_pattern(town, uncached):
    fleet = {"demand.cars": 5_000, "demand.visitors_pct": 20, "demand.home_charging_pct": 50}
    by_traffic, by_cars, slower = (
        prepare(town.scenario(each), uncached) for each in ({}, fleet, fleet | {"traffic.speed_kmh.arterial": 15})
    )
    expected = 5_000 * 0.30 * 12_000 * 0.21 * 0.21 * 1.2 * 1.03**4 / 365
    kwh, slower_kwh = by_cars.demand.kwh_per_day, slower.demand.kwh_per_day
    assert (kwh.sum(), slower_kwh.sum()) == pytest.approx((expected, expected))
    assert kwh / expected == pytest.approx(by_traffic.demand.weights / by_traffic.demand.weights.sum())
    assert not np.allclose(kwh, slower_kwh)
    assert [basis.demand_basis(each.scenario) for each in (by_traffic, by_cars)] == ["traffic", "cars"]
    assert "5,000 registered cars" in basis.total_in_words(by_cars)


def test_cars_are_asked_for_again_when_the_area_changes(town, uncached):
    whole = prepare(town.scenario({"demand.cars": 5_000}), uncached)
    half = prepare(with_settings(whole.scenario, {"area.polygon": towns.box(-100, -100, 900, 2_100)}), uncached)
    (note,) = (note for note in half.notes if "were given for" in note)
    for answer in (note.changes, {"demand.cars": 2_000}):
        assert not any("were given for" in each for each in prepare(half.scenario.changed(answer), uncached).notes)


def test_home_charging_follows_the_census_and_kerbside_takes_nothing_off_the_fast_share(town, uncached):
    zones = towns.zones([(400, 400), (800, 800)], people=[900, 900], homes=[400, 400], homes_without_parking=[400, 200])
    census = SPAIN | {"residents.zones": zones}
    without, kerbside = (prepare(town.scenario(census | more), uncached) for more in ({}, {"residents.chargers": 2}))
    assert (without.scenario.demand.home_charging_pct, without.scenario.demand.public_share_pct) == (25, 27)
    assert kerbside.demand.kwh_per_day.sum() == without.demand.kwh_per_day.sum()
    assert "kerbside chargers provide" in basis.public_share_in_words(kerbside)


@pytest.mark.parametrize(
    ("lon", "lat", "code", "words"),
    [
        (-30.0, 30.0, "ZZ", "in no country"),
        (14.45, 35.88, "MT", "no figures for Malta"),
        (-115.50, 32.652, "MX", "crosses a border"),
        (-74.1, 4.65, "CO", "prices are in US dollars"),
    ],
)
def test_any_place_plans_and_says_what_it_used(tmp_path, monkeypatch, lon, lat, code, words):
    east = towns.METRE / math.cos(math.radians(lat))
    monkeypatch.setattr(towns, "lonlat", lambda x, y: [round(lon + x * east, 7), round(lat + y * towns.METRE, 7)])
    plan = towns.Town.grid(tmp_path).plan({"place.country": "auto"})
    assert plan.scenario.place.country == code
    assert any(words in note for note in plan.warnings)


def test_the_assumptions_give_each_filled_figure_its_source_and_year(fill):
    rows = tables.assumptions(fill({"place.country": "Germany", "costs.site": 1})).set_index("key")
    assert rows.value["costs.per_usd"] == EUROS_A_DOLLAR
    for key in ("costs.per_usd", "demand.km_per_car", "demand.ev_share_today_pct", "demand.ev_odds_growth_pct"):
        assert "202" in rows.source[key]
    assert rows.source["costs.site"] == "set for this plan"
