"""Keeping a plan's stations with its scenario, so that whoever opens it sees the same ones."""

import json

import numpy as np

from core.design.study import Study
from core.results.plan import Plan
from core.runtime.arrays import Bools
from core.runtime.storage import digest
from core.scenario import Scenario
from core.scenario.siting import Proof, Solution
from core.siting.goals import Siting


def settings_hash(scenario: Scenario) -> str:
    """Of the settings that differ from their defaults, so that a later release's new settings do not change it."""
    apart = {"format": True, "name": True, "outage": True, "solution": True, "area": {"osm_file", "extract"}}
    changed = scenario.model_dump(mode="json", exclude=apart, exclude_defaults=True)  # type: ignore[arg-type]
    return digest(json.dumps({group: values for group, values in changed.items() if values}, sort_keys=True))


def solution_of(plan: Plan) -> Solution:
    siting, area_map = plan.siting, plan.study.area_map
    proof = Proof(
        objective=siting.objective,
        bound=siting.bound,
        optimal=siting.status == "optimal",
        stopped=siting.stopped,
        unserved=siting.unserved,
        fewest_bound=siting.fewest_bound,
        reach_for_all_min=siting.reach_for_all_min,
        secure_cost=siting.secure_cost,
    )
    return Solution(
        stations=tuple(plan.ids),
        settings=settings_hash(plan.scenario),
        map=area_map.key,
        chargers=area_map.chargers_key,
        proof=proof if siting.searched else None,
    )


def kept_search(study: Study, is_open: Bools) -> Siting | None:
    """What the search for the kept stations showed, if they were kept with it and the map is the same."""
    kept = study.scenario.solution
    if kept is None or kept.proof is None or not _same_map(kept, study) or is_open.sum() != len(kept.stations):
        return None
    return Siting(
        open=np.flatnonzero(is_open),
        status="optimal" if kept.proof.optimal else "best_found",
        **kept.proof.model_dump(exclude={"optimal"}),
    )


def _same_map(kept: Solution, study: Study) -> bool:
    return kept.map == study.area_map.key and kept.chargers in (None, study.area_map.chargers_key)


def kept_ids(scenario: Scenario) -> frozenset[str]:
    """The stations that the scenario keeps, if its settings are still the same."""
    kept = scenario.solution
    return frozenset(kept.stations if kept and kept.settings == settings_hash(scenario) else ())


def kept_stations(study: Study) -> tuple[Bools | None, list[str]]:
    """Which candidates the scenario keeps open, if its settings are still the same, and what to say of them."""
    kept = study.scenario.solution
    if kept is None or not kept_ids(study.scenario):
        return None, []
    is_open = np.isin([site.id for site in study.candidates], kept.stations)
    if _same_map(kept, study) and is_open.sum() == len(kept.stations) > 0:
        return is_open, []
    note = "The map data has changed since this plan was saved"
    if not is_open.any():
        return None, [f"{note}, and none of its stations is left, so they were chosen afresh."]
    gone = len(kept.stations) - int(is_open.sum())
    kept_words = f"{gone} of its stations no longer exist; the rest are" if gone else "Its stations are"
    return is_open, [f"{note}. {kept_words} kept, but loads and sizes may differ."]
