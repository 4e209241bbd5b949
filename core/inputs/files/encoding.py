"""Bytes to text: by the byte-order mark, else UTF-8, else the code page in which the words look right."""

import codecs
import re
from collections.abc import Callable

import charset_normalizer

from core.inputs.codepages import LATIN_PAGES, OTHER_PAGES
from core.runtime.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The accented letters of German, French, Iberian, Italian, Nordic, Polish, Czech and Slovak, Hungarian, Romanian,
# South Slavic, Turkish and Baltic text.
_ALPHABETS = [
    "äöüßé",
    "àâæçéèêëîïôœùûü",
    "áéíóúñüàèòïçãõâêô",
    "àèéìòù",
    "åäöæøéü",
    "ąćęłńóśźż",
    "áäčďéěíľňóôřšťúůýž",
    "áéíóöőúüű",
    "ăâîşţ",
    "čćđšž",
    "çğıiöşüâ",
    "ąčęėįšųūžāēģīķļņ",
]
_PUNCTUATION = "°º€£§²³½«»‘’“”„–—…·×µ®©\xa0"


def decode(
    data: bytes, encoding: str | None = None, merit: Callable[[str], int] = lambda start: 0
) -> tuple[str, str | None]:
    """The text, and the code page if it was a guess. A page in which the start has more `merit` goes first."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if not marked and start.count(0) > len(start) / 5:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff"), None
    except (LookupError, ValueError) as error:
        if not isinstance(error, UnicodeError):
            raise InputError(f"There is no text encoding called {encoding!r}.") from None
        if marked or encoding or data.startswith(codecs.BOM_UTF8):
            raise InputError(f"It is not valid {marked or encoding or 'UTF-8'} text. Save it again as UTF-8.") from None
    text = data.decode("utf-8", "replace")
    if 3 * (stray := text.count("\ufffd")) <= len(re.findall("[^\0-\x7f]", text[:4_000_000])) - stray:
        return text, "utf-8"  # with a few stray bytes
    page = max([_code_page(data), *OTHER_PAGES], key=lambda each: merit(start.decode(each, "replace")))
    return data.decode(page, "replace"), page


def guess_remark(page: str | None) -> tuple[str, ...]:
    return (f"The text was read as {page}. If names look wrong, choose another encoding.",) if page else ()


def _code_page(data: bytes) -> str:
    # General detectors need more accented text than a list of car parks holds, so Latin pages are told by spelling.
    words = [word for word in dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:4_000_000])) if not word.isascii()]
    sample = b" ".join(words[:3000] or [bytes(set(data) - set(range(128)))])
    as_japanese = re.findall("[^\0-\x7f]", sample.decode("cp932", "replace"))
    if 2 * sum("\u3040" <= char <= "\u30ff" for char in as_japanese) > len(as_japanese) > 2:
        return "cp932"  # whose kana often end in an ASCII byte, and so look like accents
    foreign = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > sum(byte > 127 for byte in sample) / 3
    if foreign and (match := charset_normalizer.from_bytes(sample, cp_isolation=list(OTHER_PAGES)).best()):
        return match.encoding
    return min(LATIN_PAGES, key=lambda page: _oddness(sample.decode(page, "replace")))


def _oddness(text: str) -> int:
    accents = [char.lower()[0] for char in text if not char.isascii() and char not in _PUNCTUATION]
    strangers = min(sum(char not in alphabet for char in accents) for alphabet in _ALPHABETS)
    inside_words = sum(
        before.islower()
        and not char.isascii()
        and (char.isupper() or (not char.isalpha() and char != "’" and after.islower()))
        for before, char, after in zip(text, text[1:], text[2:] + " ", strict=False)
    )
    return strangers + inside_words
