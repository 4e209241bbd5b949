"""The work of `chargeplan plan`: a scenario from the arguments, and its tables in a folder."""

import argparse
from pathlib import Path
from typing import Any

import core
from core.examples import example
from core.exports.folder import Exports, check_folder, write_folder
from core.exports.names import EXTRA, USUAL
from core.runtime.errors import InputError, LimitError
from core.runtime.jsontext import parse_json
from core.runtime.words import counted
from core.scenario import Scenario
from core.scenario.io import load_scenario, with_paths_from, with_settings
from core.scenario.presets import PRESETS
from dashboard.cli.terminal import pairs, tell


def _json_or_text(text: str) -> Any:
    try:
        return parse_json(text, "The value")
    except LimitError:
        raise
    except InputError:
        return text


def scenario_from(options: argparse.Namespace) -> Scenario:
    changes: dict[str, Any] = dict(PRESETS[options.preset][1]) if options.preset else {}
    changes |= {key: _json_or_text(value) for key, value in pairs(options.set, "--set").items()}
    if options.osm is not None:
        changes["area.osm_file"] = options.osm or "."
    if options.area:
        from core.inputs.files import Options, read

        reading = read("area", options.area, Options(str(changes.get("sites.crs") or "") or None))
        changes["area.polygon"] = reading.items[0]
        for note in reading.notes():
            tell(f"note: {options.area.name}: {note}")
    if options.scenario:
        base = load_scenario(options.scenario)
    elif options.example or not any(key.split(".")[0] == "area" for key in changes):
        base = example(options.example or "helsinki")
    else:
        base = Scenario()
    return with_paths_from(with_settings(base, changes), Path.cwd())


def write_plan(options: argparse.Namespace) -> None:
    names = [*USUAL, *(name for key, name in EXTRA.items() if {key, "all"} & set(options.also))]
    scenario = scenario_from(options)
    check_folder(options.out, names)
    plan = core.plan(scenario)
    write_folder(Exports(plan, plan.state(), "semicolon" if options.semicolons else "comma"), options.out, names)
    for warning in plan.warnings:
        tell(f"note: {warning}")
    if stale := [name for name in EXTRA.values() if name not in names and (options.out / name).exists()]:
        tell(f"note: Left from an earlier run, and not part of this plan: {', '.join(stale)}.")
    if EXTRA["report"] in names:
        tell(f"note: To read the plan, open {options.out / EXTRA['report']} in a browser.")
    print(
        f"{counted(len(plan.stations), 'station')}, {counted(int(plan.sizes.ports.sum()), 'port')}, "
        f"{plan.sizes.installed_kw.sum() / 1000:,.2f} MW ({plan.siting.status}). Written to {options.out}."
    )
