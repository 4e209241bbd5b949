"""One Excel workbook of every table, with the assumptions."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from core.exports import METHOD, residents, tables
from core.exports.summary import summary
from core.operation.state import State
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.runtime.arrays import Floats
from core.runtime.formulas import fit_for_xml
from core.runtime.progress import report_done
from core.runtime.released import takes_progress

_PAIRS_UP_TO = 100  # stations; half a million cells
_ROWS_A_REPORT = 2000
_WIDE_COLUMNS = {
    "name": 36,
    "setting": 30,
    "source": 36,
    "key": 30,
    "item": 28,
    "value": 24,
    "figure": 40,
    "meaning": 80,
}


@takes_progress(position=3)
def workbook(plan: Plan, state: State, phases: Phasing) -> bytes:
    book = Workbook(write_only=True)
    with_pairs = len(plan.ids) <= _PAIRS_UP_TO
    facts = [*_flattened(summary(plan, state)), ("method", METHOD)]
    if not with_pairs:
        facts.append(("note", "The N-2 cases are too many for a sheet: they are in outages.csv and failures.csv."))
    _add_sheet(book, "Summary", ["item", "value"], facts)
    sheets: dict[str, pd.DataFrame] = {
        "Stations": tables.stations(plan),
        "Assumptions": tables.assumptions(plan.scenario),
        "Outage statistics": tables.outage_statistics(plan),
        "Hourly": tables.hourly(plan, state),
        "Phasing": tables.phasing(plan, phases),
        "Feeders": tables.feeders(plan),
        "Substations": tables.substations(plan),
        "Expected use": tables.use(plan),
        "Origins": tables.origins(plan, state),
        "Sections": tables.sections(plan, state),
    }
    if_any = {
        "Counts": tables.counts(plan),
        "Kerbside": residents.kerbside(plan, state),
        "Kerbside phasing": residents.kerbside_years(plan),
        "Residents": residents.zones(plan, state),
    }
    sheets |= {title: table for title, table in if_any.items() if len(table)}
    written, cells = 0, sum(table.size for table in sheets.values())

    def watched(table: pd.DataFrame) -> Iterable[Sequence[Any]]:
        nonlocal written
        for start in range(0, len(table), _ROWS_A_REPORT):
            report_done(written / cells)
            yield from (rows := table[start : start + _ROWS_A_REPORT]).itertuples(index=False)
            written += rows.size

    for title, table in sheets.items():
        _add_sheet(book, title, list(table), watched(table))
    _add_sheet(book, "Outages", tables.outage_columns(plan), _case_rows(tables.outage_blocks(plan, with_pairs)))
    _add_sheet(book, "Failures", tables.failure_columns(plan), _case_rows(tables.failure_blocks(plan, with_pairs)))
    totals = tables.figures(plan, state)
    _add_sheet(book, "Figures", list(totals), totals.itertuples(index=False))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _case_rows(blocks: Iterable[tuple[list[tuple[str, str]], Floats]]) -> Iterable[list[Any]]:
    return ([*out, *row] for names, figures in blocks for out, row in zip(names, figures.tolist(), strict=True))


def _flattened(value: Any, name: str = "") -> Iterable[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _flattened(each, f"{name} {key}".strip())
    elif isinstance(value, list):
        for each in value:
            yield from _flattened(each, name)
    else:
        yield name, value


def _add_sheet(book: Workbook, title: str, header: list[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = _WIDE_COLUMNS.get(name, max(16, len(name) + 2))

    def cell(value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return None if isinstance(value, float) and not math.isfinite(value) else value
        text = WriteOnlyCell(sheet, fit_for_xml(value))
        text.data_type = "s"  # never a formula
        if bold:
            text.font = Font(bold=True)
        return text

    sheet.append([cell(name, bold=True) for name in header])
    for row in rows:
        sheet.append([cell(value) for value in row])
