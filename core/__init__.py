"""Chargeplan's model: `plan(Scenario(...))`. docs/python.md lists the names that are public."""

from core import siting, sizing
from core.errors import ChargeplanError
from core.pipeline import plan
from core.scenario import Scenario
from core.scenario_io import load_scenario

__all__ = ["ChargeplanError", "Scenario", "load_scenario", "plan", "siting", "sizing"]
