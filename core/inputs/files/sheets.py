"""Delimited text and Excel workbooks, with whatever stands above the headers."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from core.inputs.files.clock import hour_columns
from core.inputs.files.column import Column
from core.inputs.files.columns import header_score
from core.inputs.files.table import MOST_COLUMNS, Cells, Options, Row, Table, pick_sheet
from core.inputs.files.units import is_unit
from core.inputs.files.values import text_of
from core.runtime.errors import InputError
from core.runtime.limits import check_limit, limit

_TOP_ROWS = 60
_WORTH_PANDAS = 100_000  # characters
_SPACES = " \t\xa0\x1a"
_TRAILING_ROWS = 100_000  # a sheet may end in formatted but empty rows
_END = "\ud800"  # follows the last line, where an open quotation swallows it; decoded text never holds it
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
csv.field_size_limit(max(csv.field_size_limit(), 5_000_000))  # an outline as WKT

Grid = Callable[[], Iterable[Sequence[Any]]]


def delimited(text: str) -> Table:
    """The separator is the one that a `sep=` line names, or else the one that gives the best headers."""
    check_limit("rows", max(text.count("\n"), text.count("\r")) - 1)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text

    def grid(separator: str, end: int = len(text)) -> Iterator[list[str]]:
        lines = (line[0] for line in _LINE.finditer(text, 0, end))
        reader = csv.reader(itertools.chain(lines, ["\n", _END]), delimiter=separator, skipinitialspace=True)
        for number, cells in enumerate(reader, 1):
            if cells and cells[-1].endswith(_END):
                if cells != [_END] and end == len(text):
                    raise InputError(f"A quotation mark in row {number} is never closed.")
                return
            yield cells

    def merit(separator: str) -> tuple[int, bool, int]:
        top = _top(partial(grid, separator, min(len(text), 500_000)))
        width, rows = Counter(len(row.cells) for row in top).most_common(1)[0] if top else (0, 0)
        return max((header_score(row.cells[:MOST_COLUMNS]) for row in top), default=0), width > 1, rows

    separator = declared[1] if declared else max("\t;,|", key=merit)
    table = _below_headers(partial(grid, separator))
    quick_take = partial(_take_with_pandas, table, text, separator) if len(text) > _WORTH_PANDAS else None
    return replace(table, decimal_mark={",": ".", ";": ","}.get(separator), quick_take=quick_take)


def _take_with_pandas(table: Table, text: str, separator: str, columns: list[int]) -> Cells | None:
    """None if any row is too long, or could be blank or a repeat of the headers: those need reading row by row."""
    first, width = table.sample[0], len(table.headers)
    if len(first.cells) > width or "\0" in text:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(text.rstrip("\r\n").encode()),
            sep=separator,
            names=range(width),
            skiprows=first.number - 1,
            skipinitialspace=True,
            skip_blank_lines=False,
            na_filter=False,
            dtype=object,
        )
    except ValueError:
        return None
    cells = {index: Column.of(frame[index].to_numpy()) for index in columns}
    is_odd = np.ones(len(frame), dtype=bool)
    for index, column in sorted(cells.items(), key=lambda item: len(item[1].values)):
        if is_odd.any():
            is_odd &= np.array([cell.strip(_SPACES) in ("", table.headers[index]) for cell in column.values])[
                column.codes
            ]
    if is_odd.any() or frame.iloc[0].tolist() != [cell or "" for cell in first.cells]:
        return None
    rows = len(frame)
    return Cells(first.number + np.arange(rows), cells, np.full(rows, None), np.zeros(rows, dtype=bool))


def workbook(data: bytes, options: Options) -> Table:
    """The sheet asked for, or else the one with the best headers."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

    def grid(name: str) -> Iterable[Sequence[Any]]:
        book[name].reset_dimensions()  # the stated size is often wrong
        return book[name].iter_rows(values_only=True)

    names = [sheet.title for sheet in book.worksheets]
    scores = {
        name: max((header_score(row.cells) for row in _top(partial(grid, name))), default=-1)
        for name in pick_sheet(names, options.sheet)
    }
    best = max(scores, key=scores.__getitem__)
    remarks = (f"Of its {len(names)} sheets, {best!r} was read.",) if sum(s > 0 for s in scores.values()) > 1 else ()
    return replace(_below_headers(partial(grid, best)), sheets=tuple(names), remarks=remarks)


def _filled(grid: Grid) -> Iterator[Row]:
    most = limit("rows")
    for number, cells in enumerate(grid(), 1):
        if number > most + _TRAILING_ROWS:
            check_limit("rows", number)
        for cell in cells:
            if cell is not None and str(cell).strip(_SPACES):
                if number > most:
                    check_limit("rows", number)
                yield Row(number, list(cells[:MOST_COLUMNS]))
                break


def _top(grid: Grid) -> list[Row]:
    return list(itertools.islice(_filled(grid), _TOP_ROWS))


def _below_headers(grid: Grid) -> Table:
    top = _top(grid)
    if not top:
        raise InputError("It is empty.")
    width = Counter(len(row.cells) for row in top).most_common(1)[0][0]

    def numbers(row: Row) -> int:
        return sum(bool(re.fullmatch(r"[-+]?[0-9][-0-9.,:% ]*", text_of(cell))) for cell in row.cells)

    # With no word that we know, the headers are the fullest row above the first that is mostly numbers.
    wordy = [row for row in top if 2 * numbers(row) < len(row.cells) and header_score(row.cells)]
    above_data = wordy or itertools.takewhile(lambda row: 2 * numbers(row) < len(row.cells), top)
    head = max(
        above_data, key=lambda row: (header_score(row.cells), sum(bool(text_of(c)) for c in row.cells)), default=None
    )
    if len(top) > 1 and hour_columns([text_of(cell) for cell in top[0].cells]) and top[0].cells != top[1].cells:
        head = top[0]
    elif head is None or (numbers(head) and not header_score(head.cells)):
        head = Row(0, [None] * max(len(row.cells) for row in top))
    names, seen = [], Counter[str]()
    for index in range(max(width, len(head.cells))):
        name = text_of(head.cells[index] if index < len(head.cells) else None) or f"column {index + 1}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")

    below = [row for row in top if row.number > head.number]
    said = {index: text for index, cell in enumerate(below[0].cells) if (text := text_of(cell))} if below else {}
    units = said if len(below) > 1 and all(map(is_unit, said.values())) else {}
    last_heading = below[0].number if units else head.number

    def rows() -> Iterator[Row]:
        for row in _filled(grid):
            if row.number > last_heading and row.cells != head.cells:
                row.cells.extend([None] * (len(names) - len(row.cells)))
                yield row

    return Table(names, rows, units=units)
