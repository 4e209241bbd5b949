"""Chargeplan's model: `plan(Scenario(...))`. docs/python.md lists the names that are public.

They load on first use, so that a command pays only for what it needs.
"""

import sys
from typing import TYPE_CHECKING

from core.compat import HOMES
from core.runtime.released import ReleasedModules, names_from

if TYPE_CHECKING:
    from core import siting, sizing
    from core.pipeline import plan
    from core.runtime.errors import ChargeplanError
    from core.scenario import Scenario
    from core.scenario.io import load_scenario
else:
    __getattr__ = names_from(__name__, ["core.runtime.errors", "core.scenario.io", "core.pipeline"])

__all__ = ["ChargeplanError", "Scenario", "load_scenario", "plan", "siting", "sizing"]

sys.meta_path.insert(0, ReleasedModules(HOMES))
