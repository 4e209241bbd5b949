"""`chargeplan plan`."""

import argparse
from pathlib import Path
from typing import Any

from core.examples import EXAMPLES
from core.exports.names import EXTRA
from core.scenario.presets import PRESETS


def add_commands(commands: Any) -> None:
    plan = commands.add_parser("plan", help="write a plan's tables to a folder")
    start = plan.add_mutually_exclusive_group()
    start.add_argument("scenario", nargs="?", type=Path, metavar="SCENARIO.json")
    start.add_argument("--example", choices=EXAMPLES, help="start from an example (default helsinki)")
    plan.add_argument("--osm", metavar="FILE", help="an OpenStreetMap extract, or osmnx's GraphML")
    plan.add_argument("--area", type=Path, metavar="FILE", help="the outline, from a GIS file")
    plan.add_argument("--preset", choices=PRESETS, help="several settings at once, before --set")
    plan.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="VALUE is JSON, or a string")
    plan.add_argument("--also", action="append", default=[], choices=[*EXTRA, "all"], help="a further file")
    plan.add_argument("--semicolons", action="store_true", help="CSV with semicolons and decimal commas")
    plan.add_argument("--out", required=True, type=Path, metavar="DIR")
    plan.set_defaults(run=run_plan)


def run_plan(options: argparse.Namespace) -> None:
    from dashboard.cli.planning import write_plan

    write_plan(options)
