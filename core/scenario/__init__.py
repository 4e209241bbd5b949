"""All that a plan is made from: the settings, a file for each group."""

from typing import TYPE_CHECKING

from core.runtime.released import names_from

if TYPE_CHECKING:
    from core.scenario.model import Scenario
else:
    __getattr__ = names_from(__name__, [f"{__name__}.{name}" for name in ("model", "base", "sites", "traffic", "grid")])

__all__ = ["Scenario"]
