import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.exports.folder import Exports
from core.exports.names import USUAL
from core.inputs.workspace import Workspace
from core.results.solution import solution_of
from core.runtime.errors import ChargeplanError, InputError, LimitError
from core.runtime.storage import Cache, FolderStore
from core.scenario import Scenario
from core.scenario.io import (
    FILE_SETTINGS,
    load_scenario,
    parse_scenario,
    parse_untrusted,
    scenario_json,
    value_of,
    with_settings,
)
from core.scenario.model import fields
from dashboard.storage.links import open_link, store_link
from tests.support.client import link
from tests.support.data import ROOT
from tests.support.town import Town

FORMATS = ROOT / "tests" / "formats"
NOTHING_STORED = FolderStore(FORMATS / "absent")
KEYS = [key for key, _ in fields()]
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["Polygon", "custom/a"]),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["type", "coordinates", "id", "lon", "x"]), inner)
    ),
    max_leaves=12,
)


@given(st.sampled_from(KEYS) | st.text(max_size=12), JSON)
def test_any_setting_gives_a_scenario_that_round_trips_or_our_own_error(key, value):
    try:
        scenario = with_settings(Scenario(), {key: value})
    except InputError as error:
        assert len(str(error)) < 600
    else:
        assert parse_scenario(json.loads(scenario_json(scenario))) == scenario


@given(JSON)
def test_any_polygon_is_taken_or_refused_in_words(coordinates):
    try:
        polygon = with_settings(
            Scenario(), {"area.polygon": {"type": "Polygon", "coordinates": coordinates}}
        ).area.polygon
    except InputError as error:
        assert "area" in str(error)
    else:
        assert all(len(ring) >= 4 for ring in polygon["coordinates"])


EXTREMES = {
    key: st.sampled_from(
        [limit for rule in field.metadata for name in ("ge", "le") if (limit := getattr(rule, name, None)) is not None]
        + [1e-3, 1]
    )
    for key, field in fields()
    if field.annotation in (int, float) and key != "siting.time_limit_s"
}
CHOICES = {
    key: st.sampled_from(field.annotation.__args__)
    for key, field in fields()
    if "Literal" in str(field.annotation)[:15]
}


@pytest.fixture(scope="module")
def small_town(tmp_path_factory):
    return Town.grid(tmp_path_factory.mktemp("town"), size=3, sites=4)


@given(
    st.lists(st.sampled_from(sorted(EXTREMES | CHOICES)), max_size=8).flatmap(
        lambda keys: st.fixed_dictionaries({key: (EXTREMES | CHOICES)[key] for key in keys})
    )
)
def test_settings_at_their_extremes_give_a_plan_that_conserves_demand_or_a_sentence(small_town, settings):
    try:
        plan = small_town.plan({**settings, "siting.time_limit_s": 2})
    except ChargeplanError as error:
        assert str(error).endswith(".")
    else:
        assert plan.normal.load.sum() + plan.normal.unserved == pytest.approx(plan.study.arrivals.sum())
        exports = Exports(plan, plan.state())
        assert not any(b"NaN" in piece or b",inf" in piece for name in USUAL for piece in exports.pieces(name))


@pytest.mark.parametrize("key", FILE_SETTINGS)
def test_a_browser_cannot_name_a_file(key):
    group, name = key.split(".")
    for opening in (parse_untrusted, lambda data: open_link(link({"scenario": data}), NOTHING_STORED)):
        with pytest.raises(InputError, match="names a file"):
            opening({group: {name: "roads.osm"}})


def test_every_setting_that_names_a_file_is_known_as_one():
    assert {key for key in KEYS if "file" in key} == set(FILE_SETTINGS)


@pytest.mark.parametrize("extract", ["../secret", "http://127.0.0.1/a.osm", "a" * 23 + "/"])
def test_an_extract_id_is_only_a_hash(extract):
    with pytest.raises(InputError, match=r"area\.extract"):
        parse_untrusted({"area": {"extract": extract}})


WHOLE = link({"scenario": {"name": "Plan", "siting": {"count": 4}}, "look": {"tab": "energy"}})


@given(st.integers(0, len(WHOLE) - 1), st.text(max_size=3), st.integers(0, 60))
def test_a_damaged_link_opens_unchanged_or_says_so(place, new, cut):
    try:
        opened = open_link(WHOLE[:place] + new + WHOLE[place + cut :], NOTHING_STORED)
    except InputError as error:
        assert "link" in str(error)
    else:
        assert opened == open_link(WHOLE, NOTHING_STORED)


def test_links_that_are_newer_unknown_or_bombs(tmp_path):
    for fragment, words in (("v2.abc", "newer"), ("s1." + "0" * 24, "does not have it"), ("s1.../../x", "damaged")):
        with pytest.raises(InputError, match=words):
            open_link(fragment, NOTHING_STORED)
    with pytest.raises(LimitError):
        open_link(link({"scenario": {"name": " " * 50_000_000}}), NOTHING_STORED)
    stored = FolderStore(tmp_path)
    assert open_link(store_link(WHOLE, stored), stored) == open_link(WHOLE, stored)


def test_kept_stations_hold_until_a_setting_changes(helsinki):
    other = core.plan(with_settings(helsinki.scenario, {"sites.excluded": helsinki.ids[:3]}))
    kept = solution_of(helsinki).model_copy(update={"stations": tuple(other.ids)})
    scenario = with_settings(helsinki.scenario, {"solution": kept.model_dump(), "name": "Renamed"})
    plan = core.plan(scenario)
    assert (plan.ids, plan.siting.status) == (other.ids, "best_found")
    assert plan.siting.bound == pytest.approx(helsinki.siting.bound)
    assert core.plan(with_settings(scenario, {"traffic.growth_pct": 4})).ids == helsinki.ids


def leaves(data, path=()):
    if data and isinstance(data, dict | list):
        for name, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(value, (*path, name))
    else:
        yield path, data


@pytest.mark.parametrize("name", ["scenario-1.json", "defaults-1.json"])
def test_a_format_1_scenario_opens_whole(name):
    path = FORMATS / name
    assert (
        dict(leaves(load_scenario(path).model_dump(mode="json"))).items()
        >= dict(leaves(json.loads(path.read_text("utf-8")))).items()
    )


def test_format_1_defaults_stay_because_links_leave_them_out():
    assert load_scenario(FORMATS / "defaults-1.json") == Scenario()


def test_a_format_1_link_and_data_folder_open_with_the_same_stations():
    stored = FolderStore(FORMATS / "data-1")
    for fragment in (FORMATS / "links-1.txt").read_text().split():
        scenario, look = open_link(fragment, stored)
        assert scenario == load_scenario(FORMATS / "scenario-1.json")
        assert (look.tab, len(look.pinned.stations)) == ("energy", 3)
        plan = core.plan(scenario, Workspace(Cache(), stored))
        assert tuple(plan.ids) == value_of(scenario, "solution.stations")
        assert plan.siting.status == "best_found"  # the sample keeps stations that a solver would not choose
        assert not any("map data has changed" in warning for warning in plan.warnings)


def test_more_kept_stations_than_the_solver_needs_do_not_borrow_its_bound(helsinki):
    fewest = core.plan(with_settings(helsinki.scenario, {"siting.goal": "fewest"}))
    others = [each for each in helsinki.ids if each not in fewest.ids]
    kept = {**solution_of(fewest).model_dump(), "stations": sorted({*fewest.ids, *others[:2]})}
    plan = core.plan(with_settings(fewest.scenario, {"solution": kept}))
    best = core.plan(with_settings(helsinki.scenario, {"siting.count": len(plan.ids)}))
    assert len(plan.ids) > len(fewest.ids)
    assert plan.siting.bound <= best.siting.objective


def test_a_scenario_and_a_link_of_the_second_release_keep_their_settings_and_stations():
    """Settings added since then must not change the hash by which a saved plan keeps its stations."""
    path = FORMATS / "scenario-1-cfd2cb8.json"
    saved, scenario = json.loads(path.read_text("utf-8")), load_scenario(path)
    assert dict(leaves(scenario.model_dump(mode="json"))).items() >= dict(leaves(saved)).items()
    assert len(dict(leaves(scenario.model_dump(mode="json")))) > len(dict(leaves(saved)))
    linked, _ = open_link((FORMATS / "link-1-cfd2cb8.txt").read_text().strip(), NOTHING_STORED)
    assert linked == scenario
    assert core.plan(scenario).ids == saved["solution"]["stations"]
    assert core.plan(with_settings(scenario, {"solution": None})).ids != saved["solution"]["stations"]
