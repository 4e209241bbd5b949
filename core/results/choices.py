"""What the page and the report call each value of the settings that are a choice."""

from typing import Any

from core.equipment.chargers import CHARGERS
from core.roads.sites import KIND_LABELS
from core.scenario.countries import country_names
from core.scenario.place import AUTO
from core.siting.goals import GOALS

_LABELS: dict[str, dict[Any, str]] = {
    "sites.kinds": {kind: KIND_LABELS[kind] for kind in ("park", "mall", "parking")}
    | {"fuel": "Fuel", "charger": "Existing charger"},
    "place.units": {"metric": "Metric", "us": "Miles and feet"},
    "siting.backup": {0: "None", 1: "One", 2: "Two"},
    "siting.cover_of": {"traffic": "Drivers", "people": "Residents", "worst_group": "Every group"},
    "traffic.estimate": {"class": "By class", "density": "By class and density"},
    "traffic.hourly": {
        "helsinki": "Helsinki weekday",
        "i94": "US interstate (I-94)",
        "fast_charger": "Fast-charger arrivals",
        "custom": "Your own",
    },
    "demand.method": {"energy": "Energy driven", "saturation": "Full roads (the paper)"},
    "demand.arrivals": {
        None: "As the traffic",
        "dc": "At DC stations, measured",
        "ac_street": "At street chargers, measured",
        "ac_home": "At homes, measured",
        "custom": "From your log",
    },
    "sizing.charger": {name: charger.label for name, charger in CHARGERS.items()},
    "sizing.design_case": {"n0": "None out", "n1": "One out", "n2": "Two out", "auto": "As fits"},
    "demand.choice": {"dispatch": "A dispatcher", "drivers": "Drivers"},
    "sizing.power": {"nameplate": "Every port's rating", "shared": "Shared"},
    "grid.connection": {"tree": "Feeders from substations", "local": "The nearest cable"},
    "sizing.statistic": {"worst": "Worst case", "two_sigma": "Mean + 2σ"},
    "sizing.rule": {"queue": "Short waits", "paper": "The paper's Eq. 32"},
    "sizing.transformers": {"iec": "IEC", "us": "US"},
    "residents.arrivals": {"ac_home": "As at homes", "ac_street": "As in streets"},
}


def labels_of(key: str) -> dict[Any, str]:
    """By value; empty if the setting has none."""
    if key == "siting.goal":
        return {name: goal.label for name, goal in GOALS.items()}
    if key == "place.country":
        return {None: "None", AUTO: "Find it from the area", **country_names()}
    return _LABELS.get(key, {})
