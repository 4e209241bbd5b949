"""The unit of a column: from its cell, its header, a row of units, or else the planner."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from core.inputs.files.table import Options, Question
from core.runtime.errors import InputError


class Units(NamedTuple):
    """The spellings of one quantity's units, each with its size in the unit that Chargeplan uses."""

    sizes: Mapping[str, float]
    choices: tuple[str, ...]

    def named_in(self, header: str) -> str | None:
        """The last unit among a header's words, or at the end of one written without spaces."""
        words = re.findall(r"[a-z]+|%", header.lower())
        found = [word for word in words if word in self.sizes and (len(word) > 1 or word == words[-1])]
        endings = [unit for unit in self.sizes if len(unit) > 1 and words and words[-1].endswith(unit) and unit != "va"]
        return found[-1] if found else max(endings, key=len, default=None)

    def of_column(self, header: str, options: Options) -> str | None:
        """The planner's word goes before the file's."""
        given = [unit.lower() for unit in options.units if unit.lower() in self.sizes]
        return given[-1] if given else self.named_in(header)

    def question(self, header: str, example: float) -> Question:
        either = f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        words = f"The column {header!r} has values such as {example:g}, but no unit. Say whether they are {either}."
        return Question("unit", words, self.choices)


# A kW of headroom is taken for a kVA, which errs on the safe side.
POWER = Units({"kva": 1, "mva": 1e3, "va": 1e-3, "kw": 1, "mw": 1e3, "w": 1e-3}, ("kVA", "MVA", "kW", "MW"))
ENERGY = Units({"kwh": 1, "wh": 1e-3, "mwh": 1e3}, ("kWh", "Wh"))
_HOURS = {"h hr hrs hour hours": 1, "m min mins minute minutes": 1 / 60, "s sec secs second seconds": 1 / 3600}
DURATION = Units({word: size for words, size in _HOURS.items() for word in words.split()}, ("h", "min", "s"))
_OTHER_WORDS = r"%|°|deg(rees?)?|[km]?[vam]|mvar|km/h|hh?:mm(:ss)?|(veh(icles)?|pcu|kfz)(/[a-z0-9]+)?|vpd|no\.?|[£$€]"


def is_unit(text: str) -> bool:
    word = text.lower().strip("()[] ")
    return any(word in units.sizes for units in (POWER, ENERGY, DURATION)) or bool(re.fullmatch(_OTHER_WORDS, word))


def check_known(options: Options) -> None:
    for unit in options.units:
        if not any(unit.lower() in units.sizes for units in (POWER, ENERGY, DURATION)):
            known = ", ".join(POWER.choices + ENERGY.choices + DURATION.choices)
            raise InputError(f"There is no unit {unit!r}. The units are: {known}.")
