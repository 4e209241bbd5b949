"""Ready-made scenarios."""

from pathlib import Path

import core
from core.scenario.presets import PRESETS

__all__ = ["EXAMPLES", "PRESETS", "example"]

EXAMPLES = ("helsinki", "case_a", "case_b")


def example(name: str = "helsinki") -> "core.Scenario":
    """Helsinki's roads are bundled. The paper's two cases load theirs from Overpass."""
    return core.load_scenario(Path(__file__).with_name(f"{name}.json"))
