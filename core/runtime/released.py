"""Names that are imported on first use, and the modules, names and arguments that earlier releases had."""

import functools
import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, TypeVar

from core.runtime.progress import following_stages

T = TypeVar("T")
_RENAMED = {
    "Basemap": ["AreaMap"],
    "Ground": ["AreaMap"],
    "load_ground": ["load_area_map"],
    "load_basemap": ["load_area_map"],
    "MovedModules": ["ReleasedModules"],
    "News": ["Progress"],
    "NO_PLACE": ["NO_STRETCH"],
    "Places": ["Stretches", "Coordinates"],
    "Problem": ["AssignmentProblem", "LocationProblem"],
    "Rule": ["SizingRule"],
    "moved": ["after_move"],
    "place": ["in_degrees"],
    "wkt": ["shape_in"],
}


def names_from(module: str, homes: Sequence[str]) -> Callable[[str], Any]:
    """Return a `__getattr__` for a module, which looks for each name in these modules in turn."""

    def find(name: str) -> Any:
        is_submodule = "__path__" in vars(sys.modules[module]) and importlib.util.find_spec(f"{module}.{name}")
        if is_submodule:
            return importlib.import_module(f"{module}.{name}")
        for home in () if name.startswith("_") else homes:
            found = vars(importlib.import_module(home))
            for known_as in (name, *_RENAMED.get(name, ())):
                if known_as in found:
                    return found[known_as]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class ReleasedModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Makes each released module answer for its released names, from the modules that now hold them.

    A module that no longer exists is imported as a view of those modules. One that still exists is imported as usual,
    and looks there for the names that it has lost.
    """

    def __init__(self, homes: Mapping[str, Sequence[str]]) -> None:
        self.homes = homes

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name not in self.homes:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # a folder that holds only stale bytecode has no origin
            return ModuleSpec(name, self, is_package=any(other.startswith(f"{name}.") for other in self.homes))
        spec.loader = _WithLostNames(name, spec.origin, self.homes[name])
        return spec

    def exec_module(self, module: ModuleType) -> None:
        homes = self.homes[module.__name__]
        held = {name for home in homes for name in vars(importlib.import_module(home)) if not name.startswith("_")}
        renamed = {name for name, successors in _RENAMED.items() if held.intersection(successors)}
        vars(module).update(__getattr__=names_from(module.__name__, homes), __all__=sorted(held | renamed))


class _WithLostNames(SourceFileLoader):
    """Loads a module from its file, and has it look in other modules for the names that it lacks."""

    def __init__(self, name: str, path: str, homes: Sequence[str]) -> None:
        super().__init__(name, path)
        self.homes = homes

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        own, released = vars(module).get("__getattr__"), names_from(module.__name__, self.homes)

        def find(name: str) -> Any:
            if own:
                with suppress(AttributeError):
                    return own(name)
            return released(name)

        vars(module)["__getattr__"] = find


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
