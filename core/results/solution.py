"""Keeping a plan's stations with its scenario, so that whoever opens it sees the same ones."""

import json

import numpy as np

from core.design.study import Study
from core.results.plan import Plan
from core.runtime.arrays import Bools
from core.runtime.storage import digest
from core.scenario import Scenario
from core.scenario.siting import Solution


def settings_hash(scenario: Scenario) -> str:
    """Of the settings that differ from their defaults, so that a later release's new settings do not change it."""
    apart = {"format": True, "name": True, "outage": True, "solution": True, "area": {"osm_file", "extract"}}
    changed = scenario.model_dump(mode="json", exclude=apart, exclude_defaults=True)  # type: ignore[arg-type]
    return digest(json.dumps({group: values for group, values in changed.items() if values}, sort_keys=True))


def solution_of(plan: Plan) -> Solution:
    return Solution(stations=tuple(plan.ids), settings=settings_hash(plan.scenario), map=plan.study.basemap.key)


def kept_stations(study: Study) -> tuple[Bools | None, list[str]]:
    """Which candidates the scenario keeps open, if its settings are still the same, and what to say of them."""
    kept = study.scenario.solution
    if kept is None or kept.settings != settings_hash(study.scenario):
        return None, []
    is_open = np.isin([site.id for site in study.candidates], kept.stations)
    if kept.map == study.basemap.key and is_open.sum() == len(kept.stations) > 0:
        return is_open, []
    note = "The map data has changed since this plan was saved"
    if not is_open.any():
        return None, [f"{note}, and none of its stations is left, so they were chosen afresh."]
    gone = len(kept.stations) - int(is_open.sum())
    kept_words = f"{gone} of its stations no longer exist; the rest are" if gone else "Its stations are"
    return is_open, [f"{note}. {kept_words} kept, but loads and sizes may differ."]
