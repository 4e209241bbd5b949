"""`chargeplan sites`: a planner's file as Chargeplan reads it."""

import argparse
import sys
from pathlib import Path
from typing import Any

from dashboard.cli.terminal import pairs, tell


def add_commands(commands: Any) -> None:
    sites = commands.add_parser("sites", help="print a file of sites as Chargeplan reads it")
    sites.add_argument("file", type=Path, metavar="FILE")
    sites.add_argument("--crs", metavar="EPSG:N", help="for coordinates that are not degrees")
    sites.add_argument("--column", action="append", default=[], metavar="FIELD=HEADER", help="choose a column")
    sites.add_argument("--swap", action="store_true", help="exchange latitude and longitude")
    sites.add_argument("--encoding", metavar="NAME", help="a legacy code page, such as cp1251")
    sites.add_argument("--sheet", metavar="NAME", help="the sheet or layer to read")
    sites.set_defaults(run=run_sites)


def run_sites(options: argparse.Namespace) -> None:
    from core.exports.csvtext import csv_text
    from core.inputs.files import Options, read, sites_table

    columns = pairs(options.column, "--column")
    reading = read("sites", options.file, Options(options.crs, columns, options.swap, options.encoding, options.sheet))
    sys.stdout.write(csv_text(sites_table(reading.items)))
    for note in reading.notes():
        tell(f"note: {note}")
