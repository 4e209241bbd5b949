"""`chargeplan read` and `chargeplan sites`: a planner's file as Chargeplan reads it."""

import argparse
import sys
from pathlib import Path
from typing import Any

from dashboard.cli.terminal import pairs, tell

KINDS = ("sites", "counts", "substations", "curve", "sessions", "residents", "area")


def add_commands(commands: Any) -> None:
    read = commands.add_parser("read", help="print a file as Chargeplan reads it: a clean CSV that plan takes")
    read.add_argument("kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    sites = commands.add_parser("sites", help="the same as: read sites")
    read.set_defaults(says_result=True)
    sites.set_defaults(kind="sites", says_result=False)
    for command in (read, sites):
        command.add_argument("file", type=Path, metavar="FILE")
        command.add_argument("--column", action="append", default=[], metavar="FIELD=HEADER", help="choose a column")
        command.add_argument("--unit", action="append", default=[], help="of a column that names none, such as MVA")
        command.add_argument("--crs", metavar="EPSG:N", help="for coordinates that are not degrees")
        command.add_argument("--swap", action="store_true", help="exchange latitude and longitude")
        command.add_argument("--encoding", metavar="NAME", help="a legacy code page, such as cp1251")
        command.add_argument("--sheet", metavar="NAME", help="the sheet or layer to read")
        command.add_argument("--area", type=Path, metavar="FILE", help="keep only what lies in this outline")
        command.set_defaults(run=run_read)


def run_read(given: argparse.Namespace) -> None:
    from core.exports.csvtext import csv_text
    from core.inputs import files
    from core.scenario.area import area_shape

    options = files.Options(
        crs=given.crs,
        columns=pairs(given.column, "--column"),
        swap=given.swap,
        encoding=given.encoding,
        sheet=given.sheet,
        units=tuple(given.unit),
    )
    area = area_shape(files.read("area", given.area).items[0])[0] if given.area else None
    reading = files.read(given.kind, given.file, options, area)
    sys.stdout.write(csv_text(files.KINDS[given.kind].table(reading.items)))
    said = [reading.summary] if given.says_result else []
    for note in said + reading.notes():
        tell(f"note: {note}")
