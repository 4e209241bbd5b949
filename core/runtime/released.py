"""Names that are imported on first use, and the modules, names and arguments that earlier releases had."""

import functools
import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

from core.runtime.progress import following_stages

T = TypeVar("T")
_RENAMED = {
    "Basemap": ["AreaMap"],
    "load_basemap": ["load_area_map"],
    "MovedModules": ["ReleasedModules"],
    "News": ["Progress"],
    "NO_PLACE": ["NO_STRETCH"],
    "Places": ["Stretches", "Coordinates"],
    "Rule": ["SizingRule"],
}


def names_from(module: str, homes: Sequence[str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which looks for each name in these modules in turn."""

    def find(name: str) -> Any:
        is_submodule = "__path__" in vars(sys.modules[module]) and importlib.util.find_spec(f"{module}.{name}")
        if is_submodule:
            return importlib.import_module(f"{module}.{name}")
        for home in () if name.startswith("__") else homes:
            found = vars(importlib.import_module(home))
            for known_as in (name, *_RENAMED.get(name, ())):
                if known_as in found:
                    return found[known_as]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class ReleasedModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports each released module as a view of the modules that now hold its names."""

    def __init__(self, homes: Mapping[str, Sequence[str]]) -> None:
        self.homes = homes

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names_from(module.__name__, self.homes[module.__name__])


def takes_progress(position: int | None = None) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Give a function its released `progress` argument, at this position, which is called with the share done."""

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @functools.wraps(function)
        def call(*args: Any, progress: Callable[[float], None] | None = None, **options: Any) -> T:
            if position is not None and len(args) > position and callable(args[position]):
                progress, args = args[position], (*args[:position], *args[position + 1 :])
            if progress is None:
                return function(*args, **options)
            with following_stages(lambda _, done: progress(done)):
                return function(*args, **options)

        return call

    return decorate
