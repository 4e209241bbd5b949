"""One budget for stations and kerbside chargers."""

import numpy as np
import pytest

from core.results.tradeoff import tradeoff
from core.runtime.errors import InputError
from tests.model.test_kerbside import residents
from tests.model.test_small_places import SMALL, homes_at_junctions, named_grid
from tests.support.town import Town

A_PLACE = 6000 + 4 * 3500


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Its kerbside chargers cost several times what its stations do."""
    town = named_grid(tmp_path_factory.mktemp("town"), size=7)
    for x, y in [(0, 0), (600, 600), (1200, 200), (200, 1000)]:
        town.place(x + 15, y + 15, amenity="parking")
    return town


HOMES = homes_at_junctions(70, size=7) | {"residents.cover_pct": 90, "sizing.design_case": "n0"}


def spent(plan):
    return float(plan.costs().total.sum()), plan.study.kerbside.total_cost


@pytest.mark.parametrize("limit", [{}, SMALL])
def test_a_budget_covers_both_and_either_side_takes_what_the_other_leaves(town, limit):
    def with_budget(budget, pct):
        plan = town.plan(
            HOMES | limit | {"siting.goal": "budget", "siting.budget": budget, "residents.budget_pct": pct}
        )
        assert sum(spent(plan)) <= budget
        assert plan.study.station_budget == budget - spent(plan)[1]
        return plan

    stations, kerbs = spent(town.plan(HOMES | limit | {"siting.goal": "whole_cost"}))
    enough = with_budget(stations + kerbs, 1)
    assert (spent(enough)[1], enough.study.kerbside.cut_to, enough.normal.unserved) == (kerbs, None, pytest.approx(0))

    stations_paid = with_budget(stations + kerbs / 2, 1)
    assert kerbs / 5 < spent(stations_paid)[1] <= kerbs / 2
    assert stations_paid.normal.unserved == pytest.approx(0)
    assert any("short of the 90 % target" in note and "budget leaves" in note for note in stations_paid.warnings)

    both_short = with_budget(stations, 20)
    assert stations / 5 - A_PLACE < spent(both_short)[1] <= stations / 5


def test_an_alternative_keeps_the_kerbside_chargers_within_its_budget(town):
    settings = HOMES | SMALL | {"siting.goal": "budget", "siting.budget": 800_000}
    plan = town.plan(settings)
    assert plan.study.kerbside.cut_to
    others = [point for point in tradeoff(plan) if not point.this_plan]
    assert others
    for point in others:
        taken = town.plan(settings | point.changes)
        assert taken.study.kerbside.ids == plan.study.kerbside.ids
        assert taken.sizes.ports.sum() == point.ports
        assert sum(spent(taken)) <= point.changes["siting.budget"]


@pytest.mark.parametrize("limit", [{}, SMALL])
def test_their_own_budget_is_kept_nearly_spent_and_buys_more_as_it_grows(town, limit):
    shares = []
    for budget in np.linspace(0, 300_000, 8):
        kerbside = residents(town, HOMES | limit | {"residents.budget": budget}).kerbside
        assert budget - A_PLACE < kerbside.total_cost <= budget
        assert kerbside.spending_by_year.sum() == pytest.approx(kerbside.total_cost)
        assert (kerbside.normal.homes <= kerbside.rule.homes_for(kerbside.ports) + 1e-6).all()
        shares.append(kerbside.layout.share)
    assert shares[0] == 0
    assert (np.diff(shares) > 0).all()


def test_required_places_are_bought_first_or_refused_with_their_price(town):
    required = [f"kerb/node/{town.node(x, 0)}" for x in (0, 200)]
    settings = HOMES | SMALL | {"residents.required": required}
    assert residents(town, settings | {"residents.budget": 30_000}).kerbside.ids == required
    with pytest.raises(InputError, match="required kerbside places cost at least 26,000"):
        residents(town, settings | {"residents.budget": 25_000})


def test_a_kerbside_setting_with_no_residents_says_that_it_does_nothing(tmp_path):
    plan = Town.grid(tmp_path).plan({"residents.budget": 1000})
    assert any(note.endswith("is set: Kerbside budget.") for note in plan.warnings)
