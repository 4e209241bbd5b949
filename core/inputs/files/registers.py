"""Existing chargers in a table: which rows are built and public, and each station's ports and power."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from core.inputs.files import columns, connectors
from core.inputs.files.column import Column
from core.inputs.files.connectors import Port, Ports
from core.inputs.files.fields import Fields, or_none
from core.inputs.files.units import ENERGY, POWER
from core.runtime.arrays import Bools, Floats

FIELDS = (
    *("existing_ports", "existing_dc_ports", "existing_kw", "port_kw", "connector", "port_id", "status", "access"),
    *("measured_kwh_per_day", "kwh", "days"),
)
MOST_PORTS = 10_000
_ABOUT_CHARGERS = (
    r".*(charger|charg(e|ing)(point|device|station)|evse|connector|lade(punkt|einricht|saule)|pdc|충전|充電).*"
)
_NUMBERED = re.compile(r"(?:connector|plug|socket|steckertypen|nennleistungstecker|p)([0-9]{1,2})([a-z]*)")
_NUMBERED_PARTS = re.compile(r"(id|type|chargemethod|status|(rated)?(output|power)?kw|)")
_DC_FLAGS = r".*(ccs|chademo|combo).*"
_USUAL_KW = (3, 3.3, 3.6, 3.7, 7, 7.2, 7.4, 11, 22, 24, 25, 43, 50, 60, 75, 100, 120, 150, 175, 180, 250, 300, 350, 400)
# Open Charge Map's compact replies have only these numbers.
_NOT_BUILT_IDS, _PRIVATE_IDS = "(100|150|200|210)$", "[236]$"


class Register:
    """The columns of a table that describe chargers. Make it before the fields are loaded."""

    def __init__(self, fields: Fields) -> None:
        self.fields, headers = fields, fields.table.headers
        totals = [index for index in fields.candidates("existing_ports") if self._holds_numbers(index)]
        fields.choose("existing_ports", totals or columns.like(headers, columns.PORTS_OF_ONE_TYPE))
        fields.choose(
            "connector", [index for index in fields.candidates("connector") if not self._holds_numbers(index)][:1]
        )
        for name in ("status", "access"):
            fields.choose(name, fields.candidates(name)[:2])
        if not fields.chosen["days"]:
            fields.choose("kwh", [])
        self.are_alternatives = bool(totals) and "existing_ports" not in fields.given
        self.numbered: dict[str, list[int]] = defaultdict(list)  # the columns of connector 1, connector 2 and so on
        for index, header in enumerate(headers):
            if (found := _NUMBERED.fullmatch(columns.plain(header))) and _NUMBERED_PARTS.fullmatch(found[2]):
                self.numbered[found[1]].append(index)
        self.looks_like_one = bool(columns.like(headers, _ABOUT_CHARGERS))
        if not self.looks_like_one:
            self.numbered.clear()
        self.dc_flags = columns.like(headers, _DC_FLAGS)
        self.not_built = columns.like(headers, "portsnotbuilt")

    def _holds_numbers(self, column: int) -> bool:
        cells = [text for row in self.fields.table.sample if (text := str(row.cells[column] or "").strip())]
        return 2 * sum(bool(re.fullmatch(r"[-0-9., ]+", text)) for text in cells) >= len(cells)

    @property
    def further_columns(self) -> list[int]:
        return [*self.dc_flags, *self.not_built, *(index for each in self.numbered.values() for index in each)]

    @property
    def has_a_row_a_port(self) -> bool:
        """Going by an id for each port, or by what is said of a connector where no number of them is given."""
        chosen = self.fields.chosen
        describes_one = chosen["connector"] or (chosen["port_kw"] and self.looks_like_one)
        return bool(chosen["port_id"] or (describes_one and not chosen["existing_ports"] and not self.numbered))

    def stated_ports(self) -> Floats:
        """Of several totals the first that is filled in counts. Ports by type are added up."""
        fields = self.fields
        if not self.are_alternatives:
            return fields.total("existing_ports", lambda column: fields.numbers(column, MOST_PORTS, whole=True))
        stated = np.full(len(fields), np.nan)
        for column in fields.chosen["existing_ports"]:
            stated = np.where(np.isnan(stated), fields.numbers(column, MOST_PORTS, whole=True), stated)
        return stated

    def out_of_use(self, is_charger: Bools) -> dict[str, Bools]:
        """By reason, the chargers that the public cannot use. A site that is only a candidate stays."""
        fields = self.fields
        gone, private = np.zeros((2, len(fields)), dtype=bool)
        for column in fields.chosen["status"]:
            header, texts = columns.plain(fields.table.headers[column]), fields.texts(column)
            pattern = {"statustypeid": _NOT_BUILT_IDS, "isoperational": "false|no$|0$"}.get(
                header, connectors.NOT_BUILT
            )
            gone |= (here := texts.starts_with(pattern))
            unknown = is_charger & ~here & ~texts.starts_with(connectors.BUILT)
            if unknown.any() and header != "statustypeid":
                words = ", ".join(map(repr, sorted(set(texts[unknown].values))[:6]))
                fields.reading.remarks.append(f"Chargers whose status was not understood count as built: {words}.")
        for column in fields.chosen["access"]:
            header = columns.plain(fields.table.headers[column])
            pattern = _PRIVATE_IDS if header == "usagetypeid" else connectors.PRIVATE
            if re.search("public|private", header):
                pattern += "|(false|no?|0)$" if "public" in header else "|(true|y(es)?|1)$"
            private |= fields.texts(column).starts_with(pattern)
        return {
            "Chargers that are planned or removed, left out": is_charger & gone,
            "Chargers that are not public, left out": is_charger & private & ~gone,
        }

    def ports_of(self, stations: Sequence[list[int]], stated: Floats) -> list[Ports | None]:
        """For each station, which is a list of rows; None if nothing is said of its ports."""
        fields, per_port = self.fields, self.has_a_row_a_port
        dc = fields.total("existing_dc_ports", lambda column: fields.numbers(column, MOST_PORTS, whole=True))
        if any(columns.PORTS_OF_ONE_TYPE.fullmatch(columns.plain(name)) for name in fields.headers("existing_ports")):
            dc = np.where(stated > 0, np.nan_to_num(dc), dc)
        stated = np.fmax(stated, dc)
        total_kw, port_kw = self._power(stated)
        listed, port_ids = self._listed_ports(port_kw), fields.text("port_id").tolist()
        for column in self.not_built:
            if gone := int(np.nansum(fields.numbers(column, math.inf))):
                fields.reading.remarks.append(f"Ports that are planned or removed, left out: {gone:,}.")
        stated_of, dc_of, kw_of = (or_none(each) for each in (stated, dc, total_kw))

        @cache
        def together(ports: tuple[Port, ...], number: float | None, dc: float | None, kw: float | None) -> Ports | None:
            if not (number or (ports and self.numbered)):
                return None if number is None else Ports(0, None, None)
            found = connectors.added_up(ports, int(min(number or 0, MOST_PORTS)))
            return Ports(found.number, found.dc if dc is None else int(dc), kw or found.kw)

        def station(rows: list[int]) -> Ports | None:
            first = rows[0]
            if len(rows) == 1 and not per_port:
                return together(listed[first], stated_of[first], dc_of[first], kw_of[first])
            units: dict[object, list[Port]] = defaultdict(list)
            for row in rows:
                units[port_ids[row] or row] += listed[row] or [Port(None, None)]
            # Each row gives the station's total, or else stands for one port.
            most = max(stated_of[row] or 0 for row in rows)
            number = max(most, len(units)) if most or per_port else stated_of[first]
            return together(tuple(map(connectors.fastest, units.values())), number, dc_of[first], kw_of[first])

        return list(map(station, stations))

    def _power(self, stated: Floats) -> tuple[Floats, Floats]:
        """Of the whole row, and of one port. A bare "kW" is whichever gives the more usual ratings."""
        fields = self.fields
        total_kw, port_kw = (fields.total(name, self._kilowatts) for name in ("existing_kw", "port_kw"))
        headers, several = fields.headers("port_kw"), (stated > 1) & (port_kw > 0)
        is_bare = headers and "port_kw" not in fields.given and columns.rank(headers[0], "port_kw") == 2
        if is_bare and several.any() and not fields.chosen["existing_kw"]:
            each = port_kw[several]
            is_total = not self.has_a_row_a_port and _usual(each / stated[several]) > _usual(each)
            fields.reading.remarks.append(
                f"{headers[0]!r} was read as the power of {'all the ports together' if is_total else 'each port'}."
            )
            if is_total:
                return port_kw, port_kw / np.maximum(stated, 1)
        return total_kw, port_kw

    def _kilowatts(self, column: int) -> Floats:
        """With no unit, thousands are watts."""
        kw = self.fields.in_units(column, POWER, 1e7, usual="kw")
        in_watts = not POWER.named_in(self.fields.table.with_unit(column)) and (kw[kw > 0] >= 2000).all()
        return kw / 1000 if in_watts else kw

    def _listed_ports(self, port_kw: Floats) -> list[tuple[Port, ...]]:
        """What each row says of its connectors."""
        fields, words = self.fields, self.fields.text("connector")
        for column in self.dc_flags:
            is_flagged = Column(fields.texts(column).starts_with("true|yes|oui|[1-9]").astype(int), ["", " dc"])
            words = words.beside(is_flagged).map("".join)
        numbered = Column.blank(len(fields)).map(tuple)
        for indices in self.numbered.values():
            powers = [each for each in indices if re.search("kw|leistung", columns.plain(fields.table.headers[each]))]
            texts = Column.blank(len(fields))
            for column in (each for each in indices if each not in powers):
                is_id = columns.plain(fields.table.headers[column]).endswith("id")  # which only shows that it is there
                said = (
                    Column.of(fields.texts(column).map(lambda text: "-" if text else "").array())
                    if is_id
                    else fields.texts(column)
                )
                texts = texts.beside(said).map(lambda pair: " ".join(pair).strip())
            kw = self._kilowatts(powers[0]) if powers else np.full(len(fields), np.nan)
            numbered = numbered.beside(_ports(texts, kw)).map(lambda pair: pair[0] + pair[1])
        return numbered.otherwise(_ports(words, port_kw)).tolist()

    def measured_kwh_per_day(self) -> Floats:
        fields = self.fields
        daily = fields.total("measured_kwh_per_day", lambda column: fields.numbers(column, 1e9))
        if not fields.chosen["kwh"]:
            return daily
        days = fields.total("days", lambda column: fields.numbers(column, 1e5, least=1))
        return np.fmax(daily, fields.total("kwh", lambda column: fields.in_units(column, ENERGY, 1e9)) / days).round(3)


def _ports(words: Column, kw: Floats) -> Column:
    """For each row, its one port or none."""

    def ports(text: str, power: float | None) -> tuple[Port, ...]:
        return (connectors.port(text, power),) if (text or power) and not connectors.is_gone(text) else ()

    return words.beside(Column.of(kw.astype(object))).map(lambda pair: ports(*pair))


def _usual(kw: Floats) -> int:
    return int(np.isin(kw.round(1), _USUAL_KW).sum())
