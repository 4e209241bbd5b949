"""Scenarios from files, links and `--set`, with errors that name the setting."""

import copy
import difflib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from core.runtime.errors import InputError
from core.runtime.jsontext import parse_json
from core.runtime.limits import check_limit
from core.scenario.fillable import with_given, with_named_as_given
from core.scenario.model import FORMAT, Scenario, fields, value_of

FILE_SETTINGS = (
    "area.osm_file",
    "sites.files",
    "traffic.counts_file",
    "traffic.hourly_file",
    "grid.files",
    "demand.sessions_file",
    "residents.file",
)


def parse_scenario(data: Any) -> Scenario:
    """Return the scenario that parsed JSON holds."""
    if not isinstance(data, dict):
        raise InputError("A scenario is a JSON object of settings.")
    version = data.get("format", FORMAT)
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"This scenario is from a newer Chargeplan (format {version}; this one reads {FORMAT}). Upgrade to open it."
        )
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        problems = [_in_words(problem) for problem in error.errors()]
        more = f" There are {len(problems) - 2} more." if len(problems) > 2 else ""
        raise InputError(" ".join(problems[:2]) + more) from None


def parse_untrusted(data: Any) -> Scenario:
    """Return the scenario that a browser sent, which may not name files."""
    scenario = parse_scenario(data)
    for key in FILE_SETTINGS:
        if value_of(scenario, key):
            raise InputError(
                f"This scenario names a file ({key}), which only the command line may do. "
                "Remove that setting and upload the file instead."
            )
    return scenario


def _in_words(problem: Mapping[str, Any]) -> str:
    key = ".".join(str(part)[:60] for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return _unknown(key)
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    given = problem["input"]
    shown = f" (it is {ascii(given)[:40]})" if isinstance(given, str | int | float) else ""
    return f"{key or 'The scenario'}: {message}{shown}."


def _unknown(key: str) -> str:
    known = [name for name, _ in fields()]
    known += sorted({name.rpartition(".")[0] for name in known})
    close = [name for name in known if name.endswith(f".{key}")] or difflib.get_close_matches(key, known, 1)
    return f"There is no setting {key!r}." + (f" Did you mean {close[0]}?" if close else "")


def with_settings(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return a copy with settings changed by dotted key. They count as the planner's, whatever their values."""
    data = with_named_as_given(scenario).model_dump(mode="json")
    for key, value in changes.items():
        *groups, name = key.split(".")
        place = data
        for group in groups:
            place = place.setdefault(group, {})
            if not isinstance(place, dict):
                raise InputError(_unknown(key))
        place[name] = copy.deepcopy(value)
    return with_given(parse_scenario(data), () if "place.given" in changes else changes)


def with_paths_from(scenario: Scenario, folder: Path) -> Scenario:
    """Make the scenario's file names absolute, reading relative ones from this folder."""

    def absolute(name: str) -> str:
        if "\0" in name:
            raise InputError(f"{name!r} is not a file name.")
        return str((folder / name).resolve())

    named = {key: value for key in FILE_SETTINGS if (value := value_of(scenario, key))}
    changes = {
        key: absolute(value) if isinstance(value, str) else [absolute(name) for name in value]
        for key, value in named.items()
    }
    return with_settings(scenario, changes) if changes else scenario


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario file. The files that it names are looked for beside it.

    Args:
        path: JSON, as the page saves it and `chargeplan plan` writes it. Settings that it lacks take their defaults.

    Raises:
        ChargeplanError: If it cannot be read, or a setting is unknown or out of range.
    """
    path = Path(path)
    try:
        check_limit("scenario_mb", path.stat().st_size / 1e6)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The scenario {path} cannot be opened: {error.strerror}.") from None
    return with_paths_from(parse_scenario(parse_json(data, path.name)), path.parent)


def scenario_json(scenario: Scenario) -> str:
    """Return every setting as JSON, defaults too."""
    return json.dumps(scenario.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"
