"""Numbers and notes for sentences."""

from typing import Any, Self


class Note(str):
    """A sentence that could change a decision. Plain strings among a plan's warnings are housekeeping.

    `changes` are settings, by dotted key, that act on it, and `remedy` names them on a button.
    """

    remedy: str
    changes: dict[str, Any]

    def __new__(cls, words: str, remedy: str = "", changes: dict[str, Any] | None = None) -> Self:
        note = super().__new__(cls, words)
        note.remedy, note.changes = remedy, changes or {}
        return note


def figure(value: float) -> str:
    """A number with as many decimals as it deserves."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: float) -> str:
    """With the digits that an estimate deserves: 57 M, 2.4 M, 830,000."""
    if abs(amount) >= 999_500:
        return f"{amount / 1e6:,.{0 if abs(amount) >= 9_950_000 else 1}f} M"
    return f"{float(f'{amount:.3g}'):,.0f}"


def between(low: str, high: str) -> str:
    """A range in words, or one figure if its ends read the same."""
    return low if low == high else f"{low} to {high}"
