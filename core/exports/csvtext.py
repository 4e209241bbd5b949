"""CSV that spreadsheets open correctly, and in which text stays text."""

import csv
import io
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from core.runtime.arrays import Floats
from core.runtime.formulas import guarded

if TYPE_CHECKING:
    from core.results.plan import Plan

Style = Literal["comma", "semicolon"]  # the second has decimal commas


def _number(value: float, style: Style) -> str:
    text = "" if value != value else repr(value).removesuffix(".0")
    return text.replace(".", ",") if style == "semicolon" else text


def _cell(value: Any, style: Style) -> Any:
    if isinstance(value, float):
        return _number(float(value), style)
    return guarded(value) if isinstance(value, str) else value


def _lines(rows: Any, style: Style) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=";" if style == "semicolon" else ",").writerows(rows)
    return text.getvalue()


def csv_text(table: pd.DataFrame, style: Style = "comma") -> str:
    columns = [[_cell(value, style) for value in table[name].tolist()] for name in table]
    return _lines([table.columns, *zip(*columns, strict=True)], style)


def csv_bytes(table: pd.DataFrame, style: Style = "comma") -> bytes:
    """UTF-8. A table of names starts with the byte-order mark, without which Excel garbles them."""
    return csv_text(table, style).encode("utf-8-sig" if "name" in table else "utf-8")


def outages_csv(plan: "Plan", style: Style = "comma") -> Iterator[bytes]:
    """Yield the design flows of every outage, in pieces, as they can run to millions of cells."""
    from core.exports import tables  # `chargeplan read` needs none of the model

    return _cases_csv(tables.outage_columns(plan), plan.ids, tables.outage_blocks(plan), style)


def failures_csv(plan: "Plan", style: Style = "comma") -> Iterator[bytes]:
    """Yield how the built plan copes with every outage, in pieces."""
    from core.exports import tables

    return _cases_csv(tables.failure_columns(plan), plan.ids, tables.failure_blocks(plan), style)


def _cases_csv(
    columns: list[str], ids: list[str], blocks: Iterator[tuple[list[tuple[str, str]], Floats]], style: Style
) -> Iterator[bytes]:
    """Most cells repeat those of N-0, which comes first, and are not formatted again."""
    separator = ";" if style == "semicolon" else ","
    yield _lines([columns], style).encode()
    quoted = {name: _lines([[name]], style).removesuffix("\r\n") for name in ids} | {"": ""}
    first_block = next(blocks)
    normal = first_block[1][0]
    usual = [_number(value, style) for value in normal.tolist()]
    for names, figures in chain([first_block], blocks):
        rows = [[quoted[first], quoted[second], *usual] for first, second in names]
        changed = np.nonzero(np.abs(figures - normal) > 1e-13 * normal)
        for row, column, value in zip(*(each.tolist() for each in (*changed, figures[changed])), strict=True):
            rows[row][column + 2] = _number(value, style)
        yield "".join(separator.join(row) + "\r\n" for row in rows).encode()
