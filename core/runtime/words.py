"""Numbers and notes for sentences."""

from typing import Any, Self


class Note(str):
    """A sentence that could change a decision. Plain strings among a plan's warnings are housekeeping.

    `remedy` names a button. It makes `changes`, which are settings by dotted key, or else leads to the setting `see`.
    """

    remedy: str
    changes: dict[str, Any]
    see: str

    def __new__(cls, words: str, remedy: str = "", changes: dict[str, Any] | None = None, *, see: str = "") -> Self:
        note = super().__new__(cls, words)
        note.remedy, note.changes, note.see = remedy, changes or {}, see
        return note


def figure(value: float) -> str:
    """A number with as many decimals as it deserves."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: float) -> str:
    """With the digits that an estimate deserves: 57 M, 2.4 M, 830,000."""
    if abs(amount) >= 999_500:
        return f"{amount / 1e6:,.{0 if abs(amount) >= 9_950_000 else 1}f}\N{NO-BREAK SPACE}M"
    return f"{float(f'{amount:.3g}'):,.0f}"


def between(low: str, high: str) -> str:
    """A range in words, or one figure if its ends read the same."""
    return low if low == high else f"{low} to {high}"


def roughly(value: float) -> str:
    """To two digits, for an estimate: 14,000, 86, 3.5."""
    return f"{float(f'{value:.2g}'):,.{0 if abs(value) >= 9.95 or not value else 1 if abs(value) >= 0.995 else 2}f}"


def duration(minutes: float) -> str:
    """20 s, 2.5 min or 12 min."""
    if abs(minutes) < 0.99:
        return f"{60 * minutes:.0f}\N{NO-BREAK SPACE}s"
    return f"{minutes:.{1 if abs(minutes) < 9.95 else 0}f}\N{NO-BREAK SPACE}min"


def power(kw: float, unit: str = "W") -> str:
    """450 kW, 2.4 MW or 21 MW; or in Wh or VA."""
    number, prefix = (f"{kw:,.0f}", "k") if kw < 999.5 else (f"{kw / 1000:,.{1 if kw < 9950 else 0}f}", "M")
    return f"{number}\N{NO-BREAK SPACE}{prefix}{unit}"


def percent(share: float) -> str:
    """Never 0 or 100 unless it is."""
    shown = min(max(100 * share, 1), 99) if 1e-6 < share < 1 - 1e-6 else 100 * share
    return f"{shown:.0f}\N{NO-BREAK SPACE}%"


def unbroken(words: str) -> str:
    """So that no line ends between a number and its per cent sign."""
    return words.replace(" %", "\N{NO-BREAK SPACE}%")
