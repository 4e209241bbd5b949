"""The `chargeplan` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import core
from core.advice import counted
from core.errors import ChargeplanError, InputError, LimitError
from core.examples import EXAMPLES, PRESETS, example
from core.exports.folder import EXTRA, USUAL, Exports, check_folder, write_folder
from core.inputs.jsontext import parse_json
from core.scenario import Scenario
from core.scenario_io import load_scenario, with_paths_from, with_settings


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="chargeplan", description="Plan public EV charging from road traffic.")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="run the dashboard")
    serve.add_argument("--port", type=int, default=8050, help="default 8050")
    serve.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1: this machine only")
    serve.add_argument("--osm", action="append", default=[], type=Path, metavar="FILE", help="an extract to offer")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.set_defaults(run=_serve)

    plan = commands.add_parser("plan", help="write a plan's tables to a folder")
    start = plan.add_mutually_exclusive_group()
    start.add_argument("scenario", nargs="?", type=Path, metavar="SCENARIO.json")
    start.add_argument("--example", choices=EXAMPLES, help="start from an example (default helsinki)")
    plan.add_argument("--osm", metavar="FILE", help="an OpenStreetMap extract")
    plan.add_argument("--area", type=Path, metavar="FILE", help="the outline, from a GIS file")
    plan.add_argument("--preset", choices=PRESETS, help="several settings at once, before --set")
    plan.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="VALUE is JSON, or a string")
    plan.add_argument("--also", action="append", default=[], choices=[*EXTRA, "all"], help="a further file")
    plan.add_argument("--semicolons", action="store_true", help="CSV with semicolons and decimal commas")
    plan.add_argument("--out", required=True, type=Path, metavar="DIR")
    plan.set_defaults(run=_plan)

    sites = commands.add_parser("sites", help="print a file of sites as Chargeplan reads it")
    sites.add_argument("file", type=Path, metavar="FILE")
    sites.add_argument("--crs", metavar="EPSG:N", help="for coordinates that are not degrees")
    sites.add_argument("--column", action="append", default=[], metavar="FIELD=HEADER", help="choose a column")
    sites.add_argument("--swap", action="store_true", help="exchange latitude and longitude")
    sites.add_argument("--encoding", metavar="NAME", help="a legacy code page, such as cp1251")
    sites.add_argument("--sheet", metavar="NAME", help="the sheet or layer to read")
    sites.set_defaults(run=_sites)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    options = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    try:
        options.run(options)
    except ChargeplanError as error:
        _tell(f"chargeplan: {error}")
        return 2
    except MemoryError:
        _tell("chargeplan: There is not enough memory for this. Plan a smaller area, or fewer stations.")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _tell(message: str) -> None:
    """To standard error, without the control characters that a stranger's text could steer a terminal with."""
    print("".join(char if char.isprintable() else " " for char in message), file=sys.stderr)


def _pairs(items: list[str], flag: str) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} needs a name, then =, then a value; {item!r} has no =.")
    return {key.strip(): value for key, _, value in (item.partition("=") for item in items)}


def _json_or_text(text: str) -> Any:
    try:
        return parse_json(text, "The value")
    except LimitError:
        raise
    except InputError:
        return text


def scenario_from(options: argparse.Namespace) -> Scenario:
    changes: dict[str, Any] = dict(PRESETS[options.preset][1]) if options.preset else {}
    changes |= {key: _json_or_text(value) for key, value in _pairs(options.set, "--set").items()}
    if options.osm is not None:
        changes["area.osm_file"] = options.osm or "."
    if options.area:
        from core.inputs.files import Options, read

        reading = read("area", options.area, Options(str(changes.get("sites.crs") or "") or None))
        changes["area.polygon"] = reading.items[0]
        for note in reading.notes():
            _tell(f"note: {options.area.name}: {note}")
    if options.scenario:
        base = load_scenario(options.scenario)
    elif options.example or not any(key.split(".")[0] == "area" for key in changes):
        base = example(options.example or "helsinki")
    else:
        base = Scenario()
    return with_paths_from(with_settings(base, changes), Path.cwd())


def _plan(options: argparse.Namespace) -> None:
    names = [*USUAL, *(name for key, name in EXTRA.items() if {key, "all"} & set(options.also))]
    scenario = scenario_from(options)
    check_folder(options.out, names)
    plan = core.plan(scenario)
    write_folder(Exports(plan, plan.state(), "semicolon" if options.semicolons else "comma"), options.out, names)
    for warning in plan.warnings:
        _tell(f"note: {warning}")
    if stale := [name for name in EXTRA.values() if name not in names and (options.out / name).exists()]:
        _tell(f"note: Left from an earlier run, and not part of this plan: {', '.join(stale)}.")
    print(
        f"{counted(len(plan.stations), 'station')}, {counted(int(plan.sizes.ports.sum()), 'port')}, "
        f"{plan.sizes.installed_kw.sum() / 1000:,.2f} MW ({plan.siting.status}). Written to {options.out}."
    )


def _sites(options: argparse.Namespace) -> None:
    from core.exports.csvtext import csv_text
    from core.inputs.files import Options, read, sites_table

    columns = _pairs(options.column, "--column")
    reading = read("sites", options.file, Options(options.crs, columns, options.swap, options.encoding, options.sheet))
    sys.stdout.write(csv_text(sites_table(reading.items)))
    for note in reading.notes():
        _tell(f"note: {note}")


def _serve(options: argparse.Namespace) -> None:
    from dashboard.serve import serve

    serve(options.host, options.port, options.osm, open_browser=not options.no_browser)
