"""Scenarios made from a preset or from another scenario, for programs and notebooks."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from core.runtime.errors import InputError
from core.scenario.base import Settings
from core.scenario.io import with_settings
from core.scenario.model import Scenario
from core.scenario.presets import PRESETS

_GROUPS = {name for name, field in Scenario.model_fields.items() if isinstance(field.default, Settings)}


def from_preset(name: str) -> Scenario:
    """Return the default scenario with the settings of the named preset."""
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. The presets are {', '.join(PRESETS)}.")
    return with_settings(Scenario(), PRESETS[name].settings)


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return a copy of the scenario in which only the named settings differ."""
    if not isinstance(changes, Mapping):
        raise InputError('Give the changes as a dict of settings, such as {"siting.count": 5}.')
    return with_settings(scenario, {key: _plain(value) for key, value in _by_dotted_key(changes)})


def _by_dotted_key(changes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Spell out a group that is given as a dict, so that the group's other settings stay as they are."""
    for key, value in changes.items():
        if key in _GROUPS and isinstance(value, Mapping):
            yield from ((f"{key}.{name}", each) for name, each in value.items())
        else:
            yield str(key), value


def _plain(value: Any) -> Any:
    """Turn paths, and the numbers and arrays of numpy and pandas, into the values that JSON has."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value
