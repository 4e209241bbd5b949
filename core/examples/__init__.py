"""Ready-made scenarios, and presets that change several settings together."""

from pathlib import Path

from core.scenario import Scenario
from core.scenario_io import load_scenario

EXAMPLES = ("helsinki", "case_a", "case_b")

PRESETS = {
    "paper_worst_case": (
        "Campaña & Inga worst case",
        {"demand.method": "saturation", "sizing.statistic": "two_sigma", "sizing.rule": "paper"},
    ),
    "everyday": ("Everyday estimate", {"demand.method": "energy", "sizing.statistic": "worst", "sizing.rule": "queue"}),
}


def example(name: str = "helsinki") -> Scenario:
    """Helsinki's roads are bundled. The paper's two cases load theirs from Overpass."""
    return load_scenario(Path(__file__).with_name(f"{name}.json"))
