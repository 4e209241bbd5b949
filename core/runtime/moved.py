"""Names that are imported on first use, and modules that programs may still import by their released names."""

import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def names_from(module: str, homes: Sequence[str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which looks for each name in these modules in turn."""

    def find(name: str) -> Any:
        is_submodule = "__path__" in vars(sys.modules[module]) and importlib.util.find_spec(f"{module}.{name}")
        if is_submodule:
            return importlib.import_module(f"{module}.{name}")
        for home in () if name.startswith("__") else homes:
            if name in vars(found := importlib.import_module(home)):
                return getattr(found, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class MovedModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports each released module as a view of the modules that now hold its names."""

    def __init__(self, homes: Mapping[str, Sequence[str]]) -> None:
        self.homes = homes

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names_from(module.__name__, self.homes[module.__name__])
