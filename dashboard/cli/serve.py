"""`chargeplan serve`."""

import argparse
from pathlib import Path
from typing import Any


def add_commands(commands: Any) -> None:
    serve = commands.add_parser("serve", help="run the dashboard")
    serve.add_argument("--port", type=int, default=8050, help="default 8050")
    serve.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1: this machine only")
    serve.add_argument("--osm", action="append", default=[], type=Path, metavar="FILE", help="an extract to offer")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.set_defaults(run=run_serve)


def run_serve(options: argparse.Namespace) -> None:
    from dashboard.server.serve import serve

    serve(options.host, options.port, options.osm, open_browser=not options.no_browser)
