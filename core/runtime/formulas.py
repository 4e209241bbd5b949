"""Keeping text as text in a spreadsheet: never a formula, and never a character that spoils the file."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r\n]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def guarded(text: str) -> str:
    """The text with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The text without the apostrophe that `guarded` put in front."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def fit_for_xml(text: str, stand_in: str = "\N{REPLACEMENT CHARACTER}") -> str:
    """Return the text with `stand_in` for each character that XML, and so a workbook or GraphML, cannot hold."""
    return _NOT_IN_XML.sub(stand_in, text)
