"""Every export by file name, and writing a folder of them whole or not at all."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from core.exports import residents, tables
from core.exports.csvtext import Style, csv_bytes, failures_csv, outages_csv
from core.exports.names import USUAL
from core.exports.summary import summary
from core.operation.state import State
from core.results.phasing import Phasing, phase
from core.results.plan import Plan
from core.results.solution import solution_of
from core.results.tradeoff import Point, tradeoff, tradeoff_table
from core.runtime.errors import InputError
from core.scenario.io import scenario_json


@dataclass
class Exports:
    plan: Plan
    state: State
    style: Style = "comma"
    phasing: Callable[[Plan], Phasing] = phase
    tradeoff: Callable[[Plan], list[Point]] = tradeoff
    progress: Callable[[float], None] | None = None  # is called with the share of the workbook that is written

    @cached_property
    def phases(self) -> Phasing:
        return self.phasing(self.plan)

    @cached_property
    def points(self) -> list[Point]:
        return self.tradeoff(self.plan)

    def pieces(self, name: str) -> Iterable[bytes]:
        """The content of a file in `USUAL` or `EXTRA`. The heavier modules load only when asked for."""
        plan, state = self.plan, self.state
        match name:
            case "outages.csv":
                return outages_csv(plan, self.style)
            case "failures.csv":
                return failures_csv(plan, self.style)
            case "summary.json":
                return [(json.dumps(summary(plan, state), indent=2) + "\n").encode()]
            case "scenario.json":
                # A proven plan comes out the same again; any other needs its stations written down.
                keep = plan.siting.status != "optimal" or plan.scenario.solution is not None
                scenario = plan.scenario.model_copy(update={"solution": solution_of(plan) if keep else None})
                return [scenario_json(scenario).encode()]
            case "plan.xlsx":
                from core.exports.workbook import workbook

                return [workbook(plan, state, self.phases, progress=self.progress)]
            case "plan.geojson":
                from core.exports.geojson import geojson

                return [geojson(plan, state, self.phases)]
            case "plan.gpkg":
                from core.exports.frames import geopackage

                return [geopackage(self)]
            case "plan.graphml":
                from core.exports.graph import graphml

                return [graphml(self)]
            case "report.html":
                from core.exports.report import report

                return [report(plan, state, self.phases, self._alternatives())]
        if (table := self.table(name)) is None:
            raise KeyError(name)
        return [csv_bytes(table, self.style)]

    def _alternatives(self) -> list[Point]:
        """None where nothing is built, or where the scenario allows no free choice of sites."""
        with suppress(InputError):
            return self.points if self.plan.goal.builds else []
        return []

    def table(self, name: str) -> pd.DataFrame | None:
        """Return a CSV as a DataFrame, or None if it is one of the large ones that `pieces` writes directly."""
        from core.operation import dispatch
        from core.results import safe_bets, whatif

        plan, state = self.plan, self.state
        makers: dict[str, Callable[[], pd.DataFrame]] = {
            "stations.csv": lambda: tables.stations(plan),
            "hourly.csv": lambda: tables.hourly(plan, state),
            "origins.csv": lambda: tables.origins(plan, state),
            "sections.csv": lambda: tables.sections(plan, state),
            "phasing.csv": lambda: tables.phasing(plan, self.phases),
            "feeders.csv": lambda: tables.feeders(plan),
            "substations.csv": lambda: tables.substations(plan),
            "use.csv": lambda: tables.use(plan),
            "counts.csv": lambda: tables.counts(plan),
            "kerbside.csv": lambda: residents.kerbside(plan, state),
            "residents.csv": lambda: residents.zones(plan, state),
            "safe_bets.csv": lambda: safe_bets.safe_bets(plan),
            "tradeoff.csv": lambda: tradeoff_table(self.points),
            "curve.csv": lambda: whatif.stations_curve(plan),
            "alternatives.csv": lambda: whatif.alternatives(plan, plan.ids),
            "dispatch.csv": lambda: dispatch.dispatch(plan, state),
            "rounds.csv": lambda: tables.rounds(plan, state),
        }
        return makers[name]() if name in makers else None


def check_folder(out: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a place that the files cannot go."""
    if not next(path for path in (out, *out.absolute().parents) if path.exists()).is_dir():
        raise InputError(f"{out} is a file, or inside one. --out needs a folder.")
    for name in names:
        if (out / name).is_dir():
            raise InputError(f"{out / name} is a folder, where a file has to go. Move it away.")


def write_folder(exports: Exports, out: Path, names: Iterable[str] = USUAL) -> None:
    """Nothing in `out` is touched until every file is complete, and a failed swap is undone."""
    names, created = list(names), [path for path in (out, *out.parents) if not path.exists()]
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out, prefix=".writing-") as folder:
            for name in names:
                with (Path(folder) / name).open("wb") as file:
                    file.writelines(exports.pieces(name))
            _swap_in(Path(folder), out, names)
    except BaseException as error:
        if created:
            shutil.rmtree(created[-1], ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(f"The plan could not be written to {out}: {error.strerror}.") from None
        raise


def _swap_in(new: Path, out: Path, names: list[str]) -> None:
    moves = [(out / name, new / f"{name}.old") for name in names if (out / name).exists()]
    moves += [(new / name, out / name) for name in names]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            done.append((source.replace(target), source))
    except BaseException:  # on Windows, a file that is open in Excel cannot be moved
        for target, source in reversed(done):
            target.replace(source)
        raise
