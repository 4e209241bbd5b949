"""Numbers and notes for sentences."""

from typing import Any, Self


class Note(str):
    """A sentence that could change a decision. Plain strings among a plan's warnings are housekeeping.

    `remedy` names a button. It makes `changes`, which are settings by dotted key, or else leads to the setting `see`.
    An error whose message is a Note gets the same button.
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
    """A number with its noun, which takes an s unless there is one."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: float) -> str:
    """An amount with the digits that an estimate deserves: 57 M, 2.4 M, 830,000."""
    if abs(amount) >= 999_500:
        return f"{amount / 1e6:,.{0 if abs(amount) >= 9_950_000 else 1}f}\N{NO-BREAK SPACE}M"
    return f"{float(f'{amount:.3g}'):,.0f}"


def between(low: str, high: str) -> str:
    """A range in words, or one figure if its ends read the same."""
    return low if low == high else f"{low} to {high}"


def roughly(value: float) -> str:
    """An estimate to two digits: 14,000, 86, 3.5."""
    return f"{float(f'{value:.2g}'):,.{0 if abs(value) >= 9.95 or not value else 1 if abs(value) >= 0.995 else 2}f}"


def duration(minutes: float) -> str:
    """A time in words: 20 s, 2.5 min or 12 min."""
    if abs(minutes) < 0.99:
        return f"{60 * minutes:.0f}\N{NO-BREAK SPACE}s"
    return f"{minutes:.{1 if abs(minutes) < 9.95 else 0}f}\N{NO-BREAK SPACE}min"


def power(kw: float, unit: str = "W") -> str:
    """A power in words, such as 450 kW, 2.4 MW or 21 MW. The unit may also be Wh or VA."""
    number, prefix = (f"{kw:,.0f}", "k") if kw < 999.5 else (f"{kw / 1000:,.{1 if kw < 9950 else 0}f}", "M")
    return f"{number}\N{NO-BREAK SPACE}{prefix}{unit}"


def percent(share: float) -> str:
    """A share in whole per cent, or to one digit below 1 %. It reads 0 or 100 only if it is."""
    if 1e-6 < share < 0.01:
        return f"{100 * share:.1g}\N{NO-BREAK SPACE}%"
    shown = min(100 * share, 99) if share < 1 - 1e-6 else 100 * share
    return f"{shown:.0f}\N{NO-BREAK SPACE}%"


def unbroken(words: str) -> str:
    """The words with a no-break space before each per cent sign, so that no line ends there."""
    return words.replace(" %", "\N{NO-BREAK SPACE}%")
