"""A file as read: the columns chosen, the items made, and what became of every row."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from core.inputs.files import values
from core.inputs.files.table import Question, Table

Item = TypeVar("Item")
_SHOWN_ROWS = 5
_REASONS_SHOWN = 8


@dataclass
class Reading(Generic[Item]):
    """While there is a `question`, there are no items."""

    headers: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    remarks: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    summary: str = ""  # the result, in the planner's terms
    used: list[int] = field(default_factory=list)
    outside: list[int] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    question: Question | None = None

    @classmethod
    def of(cls, table: Table) -> "Reading[Item]":
        """An empty reading, with the table's first rows."""
        first_rows = (row.cells[: len(table.headers)] for row in table.sample[:_SHOWN_ROWS])
        sample = [[values.text_of(cell)[:60] for cell in cells] for cells in first_rows]
        return cls(table.headers, table.sheets, list(table.remarks), sample)

    def notes(self) -> list[str]:
        """Everything but the rows that were simply used."""
        reasons = defaultdict(list)
        for number, why in sorted(self.unreadable.items()):
            reasons[why].append(number)
        shown = itertools.islice(reasons.items(), _REASONS_SHOWN)
        notes = [f"Unreadable, {rows_in_words(rows)}: {why}." for why, rows in shown]
        if rest := [row for rows in list(reasons.values())[_REASONS_SHOWN:] for row in rows]:
            notes.append(f"Also unreadable: {rows_in_words(rest)}.")
        if self.outside:
            notes.append(f"Outside the area: {rows_in_words(self.outside)}.")
        skipped = [f"{why}: {rows_in_words(rows)}." for why, rows in self.skipped.items() if rows]
        return [*notes, *skipped, *self.remarks]


def rows_in_words(numbers: Sequence[int], most_runs: int = 12) -> str:
    """Such as "4 rows (2, 7-9)"."""
    rows = np.unique(numbers)
    ends = np.flatnonzero(np.append(np.diff(rows) > 1, True))
    runs = zip(rows[np.append(0, ends[:-1] + 1)][:most_runs], rows[ends][:most_runs], strict=True)
    shown = ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in runs)
    return f"row {shown}" if len(rows) == 1 else f"{len(rows):,} rows ({shown}{', …' if len(ends) > most_runs else ''})"
