"""Traffic counts from a table: one figure a place, for a whole day, all directions and all motor vehicles.

Rows at one place are told apart by year, direction, lane, class of vehicle, period, date and hour. Of each, a total
goes before its parts. Parts add up, but dates are averaged and only the latest year counts.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from core.inputs.files import clock, columns, values
from core.inputs.files.column import Column
from core.inputs.files.fields import Fields
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.geometry import LocalMetres
from core.runtime.words import between, counted, figure
from core.scenario.traffic import Count

_PARTS = ("direction", "lane", "vehicle_class", "year", "date", "hour", "period")
FIELDS = ("vehicles_per_day", "name", "road", "id", *_PARTS)
_MOST_A_DAY = 1e6
_SAME_COUNTER_M = 200.0
_CARRIAGEWAYS_M = 60.0
_BOUND = r"(?:north|south|east|west|in|out) ?-?bound|[nsew]b"
_IN_A_NAME = re.compile(rf"[ ,(_-]+({_BOUND})\)?$", re.IGNORECASE)
_WHOLE = {
    "direction": r"$|both|all|tot|sum|comb|c$|(2|two|bi)(way|dir)|beide|gesamt|ambos|deux|molemm"
    r"|.*and.*|(ns|ew|nbsb|ebwb)$",
    "lane": r"$|all|tot|sum",
    "vehicle_class": r"$|all(?!.*(hgv|heavy|goods))|tot|sum|any|motorvehicles|unclassified|kfz$|gesamt",
}
_NOT_MOTORS = r".*(pedal|bicycle|bike|cyclist|pedestrian|fahrrad|velo)(?<!motorbike)|cycles?$"
_DAY_PERIODS = (
    r"$|all|aadt|aadf|adt|daily|day$|24|annual|total|[57]day",
    r".*(weekday|workday|werktag|mon.*fri)",
    r".*(weekend|day$)",
)
_RELEVANT = "aadt|aadf|adt$|volume|vehicles|traffic|direction|^year|^date|^hour"


def read_counts(table: Table, options: Options, reading: Reading[Count], area: BaseGeometry | None) -> None:
    fields, done = Fields(table, options, reading, FIELDS), list[str]()
    by_year = _choose_counts(fields, done)
    fields.require("vehicles_per_day", "the vehicles counted")
    fields.load(area)
    if len(fields):
        rows = _rows(fields, _vehicles(fields, by_year))
        reading.items = _by_place(fields, rows, done)
    fields.name_unused(_RELEVANT)
    per_day = [count.vehicles_per_day for count in reading.items]
    spread = f"; {between(figure(min(per_day)), figure(max(per_day)))} a day" if per_day else ""
    reading.summary = f"{', '.join([counted(len(per_day), 'place'), *dict.fromkeys(done)])}{spread}."


def _choose_counts(fields: Fields, done: list[str]) -> bool:
    """A total, else columns by direction or by hour, which add up. True if they are by year, the latest first."""
    headers, found = fields.table.headers, fields.candidates("vehicles_per_day")
    keys = {index: columns.plain(headers[index]) for index in found}
    if "vehicles_per_day" in fields.given or (found and columns.rank(headers[found[0]], "vehicles_per_day") == 0):
        return False
    years = {index: year[0] for index, key in keys.items() if (year := re.search("[0-9]{2,4}$|^(19|20)[0-9]{2}", key))}
    if len(years) > 1:
        fields.choose("vehicles_per_day", sorted(years, key=lambda index: _full_year(int(years[index])), reverse=True))
        done.append("latest year of each")
        return True
    directed = columns.like(
        headers, rf"({_BOUND})(aadt|adt|volume|count|total)?|(aadt|adt|volume|count)({_BOUND}|[nsew])"
    )
    undirected = [index for index in found if index not in directed]
    if undirected:
        fields.choose("vehicles_per_day", undirected[:1])
    elif parts := directed or list(clock.hour_columns(headers)):
        fields.choose("vehicles_per_day", parts)
        done.append("directions added" if directed else "hours added")
    return False


def _full_year(year: int) -> int:
    return year if year > 100 else year + (1900 if year > 60 else 2000)


def _vehicles(fields: Fields, by_year: bool) -> Floats:
    chosen = fields.chosen["vehicles_per_day"]
    if len(chosen) == 1:
        vehicles = fields.numbers(chosen[0], _MOST_A_DAY, needed=True)
    elif by_year:
        vehicles = np.full(len(fields), np.nan)
        for column in chosen:
            vehicles = np.where(vehicles > 0, vehicles, fields.numbers(column, _MOST_A_DAY))
    else:
        vehicles = fields.total("vehicles_per_day", lambda column: fields.numbers(column, _MOST_A_DAY))
    fields.refuse(np.isnan(vehicles), "it has no count")
    return vehicles[~np.isnan(vehicles)]


def _rows(fields: Fields, vehicles: Floats) -> pd.DataFrame:
    """What tells the rows apart. A part is 0 where the row is the total of all such parts."""
    roads, names, dates = fields.text("road"), fields.text("name"), fields.text("date")
    parts = {name: fields.text(name) for name in _WHOLE}
    if not fields.chosen["direction"]:
        parts["direction"] = names.map(lambda text: found[1] if (found := _IN_A_NAME.search(text)) else "")
    rows = {
        name: np.where(part.starts_with(_WHOLE[name]), 0, 1 + part.map(str.lower).numbered())
        for name, part in parts.items()
    }
    rows["share"], rows["period"], rows["slot"] = _parts_of_day(fields, dates)
    rows |= {"index": np.arange(len(fields)), "row": fields.number, "vehicles": vehicles, "date": dates.numbered()}
    rows["is_motor"] = ~parts["vehicle_class"].starts_with(_NOT_MOTORS)
    rows["year"] = fields.text("year").otherwise(dates).map(_year).array(int)
    rows["place"] = _places(fields, roads.otherwise(names).map(_without_direction).numbered(), rows["direction"])
    return pd.DataFrame(rows)


def _without_direction(name: str) -> str:
    return _IN_A_NAME.sub("", name)


def _year(text: str) -> int:
    found = re.search(
        r"(?<![0-9])((?:19|20)[0-9]{2})(?:[0-9]{4})?(?![0-9])|^[0-9]{1,2}[-/.]\w{1,3}[-/.]([0-9]{2})\b", text
    )
    if not found and re.fullmatch("[0-9]{12,13}", text):  # Esri's milliseconds
        return pd.Timestamp(int(text), unit="ms").year
    return _full_year(int(found[1] or found[2])) if found else 0


def _parts_of_day(fields: Fields, dates: Column) -> tuple[Floats, Ints, Ints]:
    """Each row's share of a day's traffic, NaN if unknown; its period's rank, the best lowest; and its slot."""
    hours, periods = fields.text("hour"), fields.text("period")
    if not fields.chosen["hour"] and any(map(clock.has_time, dates.values)):
        # A time of day marks an hour's count only where one place has several on one day.
        days = dates.map(lambda text: re.split("[ T]", text)[0])
        moments = pd.DataFrame(fields.lonlat).assign(day=days.numbered(), moment=dates.numbered()).drop_duplicates()
        if moments.drop(columns="moment").duplicated().any():
            hours = dates.map(lambda text: re.sub("^[^ T]*[ T]?", "", text))
    spans = {text: slot for text, slot in clock.slots(periods.values).items() if re.search("-|–|to", text)}
    slots = clock.slots(hours.values, " ".join(fields.headers("hour"))) | spans
    share_of = {text: clock.share_of_day(slot, fields.options.day_curve) for text, slot in slots.items()}
    labels = hours.map(lambda text: text * (text in slots)).otherwise(periods.map(lambda text: text * (text in spans)))
    share, is_timed = labels.map(lambda label: share_of.get(label, 1.0)).array(float), labels.map(bool).array(bool)
    fits = [periods.starts_with(pattern) for pattern in _DAY_PERIODS]
    rank = np.select([*fits, is_timed], range(len(fits) + 1), -1)
    share[(rank < 0) | ~(is_timed | hours.starts_with("$|tot|all|day|daily|sum"))] = np.nan
    return share, 2 * rank + is_timed, labels.numbered()


def _places(fields: Fields, label: Ints, directions: Ints) -> Ints:
    """Rows of one id near its first, or of one road at one point; and then lone carriageways beside each other."""
    points, ids = fields.lonlat * LocalMetres(float(fields.lonlat[:, 1].mean())).scale, fields.text("id")
    first = np.unique(code := ids.numbered(), return_index=True)[1][code]
    same_counter = ids.map(bool).array(bool) & (np.hypot(*(points - points[first]).T) < _SAME_COUNTER_M)
    anchor = np.where(same_counter, first, np.arange(len(points)))
    keys = pd.DataFrame({"x": points[anchor, 0], "y": points[anchor, 1], "label": label[anchor]})
    place = keys.groupby(list(keys), sort=False).ngroup().to_numpy()

    direction = pd.Series(directions).groupby(place).agg(["min", "max"]).to_numpy()
    lone = np.flatnonzero((direction[:, 0] == direction[:, 1]) & (direction[:, 0] > 0))
    at, merged = np.unique(place, return_index=True)[1][lone], np.arange(len(direction))
    pairs = KDTree(points[at]).query_pairs(_CARRIAGEWAYS_M, output_type="ndarray") if len(at) else np.empty((0, 2), int)
    paired: set[int] = set()
    for one, other in pairs[np.argsort(np.hypot(*(points[at[pairs[:, 0]]] - points[at[pairs[:, 1]]]).T))].tolist():
        is_other_way = direction[lone[one], 0] != direction[lone[other], 0]
        if is_other_way and label[at[one]] == label[at[other]] and paired.isdisjoint((one, other)):
            paired |= {one, other}
            merged[lone[other]] = lone[one]
    return merged[place]


def _by_place(fields: Fields, rows: pd.DataFrame, done: list[str]) -> list[Count]:
    reading = fields.reading

    def without(which: Bools | pd.Series, why: str, words: str = "") -> pd.DataFrame:
        if which.any():
            reading.skipped[why] += rows["row"][which].tolist()
            if words:
                done.append(words)
        return rows[~which] if which.any() else rows

    def above_least(column: str, within: list[str]) -> pd.Series:
        return rows[column] > rows.groupby(within)[column].transform("min")

    rows = without(~rows["is_motor"], "Not motor vehicles, left out")
    rows = without(~(rows["share"] > 0), "A part of the day whose hours are not given, left out")
    silent = rows.groupby(["place", "year"])["vehicles"].transform("max") == 0
    rows = without(silent | ((rows["share"] == 1) & (rows["vehicles"] == 0)), "A zero is not a count, left out")
    earlier = rows["year"] < rows.groupby("place")["year"].transform("max")
    rows = without(earlier, "Earlier years, left out", "latest year of each")
    rows = without(above_least("period", ["place"]), "Parts of a total that is also given, left out")
    within = ["place"]
    for part in _WHOLE:
        is_beside_total = (rows[part] > 0) & (rows.groupby(within)[part].transform("min") == 0)
        rows = without(is_beside_total, "Parts of a total that is also given, left out")
        within = [*within, part]
    reading.used = rows["row"].tolist()
    if rows.empty:
        return []
    _check_repeats(fields, rows, [*within, "date", "slot"])

    streams = rows.groupby(within).agg(vehicles=("vehicles", "sum"), days=("share", "sum"))
    per_day = (streams["vehicles"] / streams["days"]).groupby("place").sum()
    _say_what_was_done(fields, rows, streams, done)
    places = rows.groupby("place")[["index", "row"]].first().assign(per_day=per_day.round(2)).sort_values("row")
    first = places["index"].to_numpy()
    names, roads = (fields.text(name)[first].map(_without_direction).tolist() for name in ("name", "road"))
    each = zip(
        fields.lonlat[first].tolist(), names, roads, places["row"].tolist(), places["per_day"].tolist(), strict=True
    )
    return [
        Count(lon=lon, lat=lat, vehicles_per_day=min(total, _MOST_A_DAY), name=name or f"row {row}", road=road)
        for (lon, lat), name, road, row, total in each
    ]


def _check_repeats(fields: Fields, rows: pd.DataFrame, keys: list[str]) -> None:
    """Rows that nothing tells apart are averaged. If that is the rule, and another column might tell, it asks."""
    repeated = rows.duplicated(keys, keep=False)
    if not repeated.any():
        return
    table, numbers = fields.table, rows[repeated].groupby(keys, sort=False)["row"].agg(list).iloc[0]
    alike = [row for row in table.sample if row.number in numbers]
    used = {index for indices in fields.chosen.values() for index in indices}
    differing = [
        repr(header)
        for index, header in enumerate(table.headers)
        if index not in used and len({values.text_of(row.cells[index]) for row in alike}) > 1
    ]
    if differing and repeated.mean() > 0.5 and fields.given.keys().isdisjoint(_PARTS):
        raise fields.question(
            f"Most places have several rows, which differ in {', '.join(differing[:8])}. Say which column holds the "
            "direction, lane, vehicle_class, year, date or hour. To have the rows averaged, choose none for the date."
        )
    fields.reading.skipped["Repeats at one place, averaged"] = rows["row"][repeated].tolist()


def _say_what_was_done(fields: Fields, rows: pd.DataFrame, streams: pd.DataFrame, done: list[str]) -> None:
    distinct = rows.groupby("place")[list(_WHOLE)].nunique()
    for part, words in (("direction", "directions"), ("lane", "lanes"), ("vehicle_class", "classes of vehicle")):
        if distinct[part].max() > 1:
            done.append(f"{words} added")
    is_timed = rows["share"] < 1
    if is_timed.any():
        done.append("hours added")
    if (streams["days"] < 1 - 1e-9).any():
        done.append("part of a day expanded by the hourly curve")
    if (streams["days"] > 1 + 1e-9).any() and rows["date"].nunique() > 1:
        done.append("days averaged")
    for part, words in (
        ("direction", "one direction, which is right on a one-way road"),
        ("vehicle_class", "one class of vehicle"),
    ):
        if lone := int(((distinct[part] == 1) & (rows.groupby("place")[part].min() > 0)).sum()):
            fields.reading.remarks.append(f"Places with a count of only {words}: {lone:,}.")


def counts_table(counts: Sequence[Count]) -> pd.DataFrame:
    """With the roads only if the names do not give them."""
    has_roads = any(count.road not in ("", count.name) for count in counts)
    names = ["name", "lon", "lat", "vehicles_per_day", *(["road"] if has_roads else [])]
    return pd.DataFrame([[getattr(count, name) for name in names] for count in counts], columns=names, dtype=object)
