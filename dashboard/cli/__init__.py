"""The `chargeplan` command. Each subcommand's file adds its arguments, and imports the model only when it runs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from core.runtime.errors import ChargeplanError
from core.runtime.progress import listening
from dashboard.cli import plan, read, serve
from dashboard.cli.terminal import WaitLines, tell


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="chargeplan", description="Plan public EV charging from road traffic.")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    for module in (serve, plan, read):
        module.add_commands(commands)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    options = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    try:
        with listening(WaitLines()):
            options.run(options)
    except ChargeplanError as error:
        tell(f"chargeplan: {error}")
        return 2
    except MemoryError:
        tell("chargeplan: There is not enough memory for this. Plan a smaller area, or fewer stations.")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
