"""Which road each count is on, judged by distance, by name or number, and by whether the figure suits the road."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from core.demand.counts.names import Label, agreement, contradicts, read_label
from core.demand.counts.streets import Streets, least_in_each, pairs_within
from core.runtime.arrays import Floats, Ints
from core.scenario.traffic import Count

COUNT_SNAP_M = 50.0
NAMED_SNAP_M = 150.0  # to a road that the count names, and between the carriageways of a road with a name
NO_LINE = -1

# A count goes to the road of least cost. A cost is minus the logarithm of a likelihood.
_POSITION_ERROR_M = 8.0
_NAME_WORTH = 12.0
_LINK_COST = 2.0  # slip roads are seldom counted
_COST_PER_CLASS = 0.25  # and small roads less often than large ones
_MOST_MISFIT_COST = 7.0  # so that a figure never overrules a name
_MISFIT_SD_MAIN, _MISFIT_SD_MINOR = 0.7, 1.1  # of log(count / usual traffic)
_CLOSE_CALL = 0.5
_CLEARLY_NEARER_M = 3.0

_OPPOSITE_COSINE = -0.8
_HEADING_STEP_M = 5.0


@dataclass(frozen=True)
class Match:
    """Where a count lies. With no `lines` it is left out, and `why` says why; otherwise a `why` is a doubt."""

    lines: tuple[int, ...]  # of the network: one, or the two carriageways of a divided road
    lon: float
    lat: float
    why: str = ""


@dataclass(frozen=True)
class _Candidates:
    """One value for each pair of a count and a line near it."""

    count: Ints
    line: Ints
    twin: Ints  # the other carriageway, or NO_LINE
    point_m: Floats  # on the line
    distance_m: Floats
    agreement: Floats


def match_counts(streets: Streets, counts: Sequence[Count], usual_per_day: Floats | None) -> list[Match]:
    """A match for each count, in order.

    `usual_per_day` is each line's traffic before any count. With None, a count's figure has no say in its road.
    """
    per_day = np.array([count.vehicles_per_day for count in counts])
    labels = [_label(count) for count in counts]
    near = _candidates(streets, counts, labels)
    cost = 2 * np.log1p((near.distance_m / _POSITION_ERROR_M) ** 2) - _NAME_WORTH * near.agreement
    cost += _LINK_COST * streets.network.line_is_link[near.line] + _COST_PER_CLASS * streets.road_class[near.line]
    if usual_per_day is not None:
        usual = usual_per_day[near.line] + np.where(near.twin == NO_LINE, 0, usual_per_day[near.twin])
        sd = np.where(streets.is_minor[near.line], _MISFIT_SD_MINOR, _MISFIT_SD_MAIN)
        cost += np.minimum((np.log(per_day[near.count] / usual) / sd) ** 2 / 2, _MOST_MISFIT_COST)

    too_far = f"It is more than {COUNT_SNAP_M:.0f} m from a planned road."
    matches = [Match((), c.lon, c.lat, too_far if c.vehicles_per_day else "A zero is not a count.") for c in counts]
    chosen = least_in_each(near.count, cost)
    rivals = _rivals(streets, near, chosen, cost)
    lonlat = near.point_m / streets.network.metres.scale
    for pair in chosen:
        index, line, twin = near.count[pair], int(near.line[pair]), int(near.twin[pair])
        why = ""
        if counts[index].road and not near.agreement[pair] and _is_another_road(streets, line, counts[index].road):
            why = f"It names {counts[index].road}, but no such road is within {NAMED_SNAP_M:.0f} m."
        elif index in rivals:
            rival = rivals[index]
            nearer = near.distance_m[rival] < near.distance_m[pair] - _CLEARLY_NEARER_M
            why = streets.label(near.line[rival])
            why += " is nearer, but is less likely to have this count." if nearer else " is about as likely."
        lon, lat = lonlat[pair].tolist()
        matches[index] = Match((line,) if twin == NO_LINE else (line, twin), lon, lat, why)
    return matches


def _label(count: Count) -> Label:
    """A count's own name may be that of its road, but digits alone there are the number of a counter."""
    return read_label(count.road if count.name.strip().isdigit() else f"{count.road};{count.name}")


def _line_label(streets: Streets, line: int) -> Label:
    return read_label(f"{streets.network.line_ref[line]};{streets.network.line_name[line]}")


def _is_another_road(streets: Streets, line: int, road: str) -> bool:
    return contradicts(read_label(road), _line_label(streets, line))


def _candidates(streets: Streets, counts: Sequence[Count], labels: Sequence[Label]) -> _Candidates:
    network = streets.network
    spot_m = np.array([(count.lon, count.lat) for count in counts]) * network.metres.scale
    line_of_point = np.repeat(np.arange(len(streets)), np.diff(network.line_offsets))
    shapes = np.asarray(shapely.linestrings(network.line_lonlat * network.metres.scale, indices=line_of_point))
    spots = np.asarray(shapely.points(spot_m))
    spots[[not count.vehicles_per_day for count in counts]] = None
    count, line = shapely.STRtree(shapes).query(spots, "dwithin", NAMED_SNAP_M)
    order = np.lexsort((line, count))
    count, line = count[order], line[order]
    distance_m = shapely.distance(shapes[line], spots[count])

    agrees = np.zeros(len(line))
    is_labelled = np.array([bool(label.names or label.numbers) for label in labels])
    known: dict[tuple[int, str, str], float] = {}
    for pair in np.flatnonzero(is_labelled[count]).tolist():
        key = (count[pair], network.line_name[line[pair]], network.line_ref[line[pair]])
        if key not in known:
            known[key] = agreement(labels[count[pair]], _line_label(streets, line[pair]))
        agrees[pair] = known[key]

    eligible = (distance_m <= COUNT_SNAP_M) | (agrees > 0)
    wanted = eligible | streets.is_one_way[line]
    count, line, distance_m, agrees, eligible = (each[wanted] for each in (count, line, distance_m, agrees, eligible))
    along_m = shapely.line_locate_point(shapes[line], spots[count])
    point_m = shapely.get_coordinates(shapely.line_interpolate_point(shapes[line], along_m))
    twin = np.full(len(line), NO_LINE)
    one_way = np.flatnonzero(streets.is_one_way[line] & ~network.line_is_link[line])
    heading = _headings(streets, shapes, line[one_way], along_m[one_way])
    twin[one_way] = _twins(streets, count[one_way], line[one_way], point_m[one_way], heading)
    return _Candidates(
        count=count[eligible],
        line=line[eligible],
        twin=twin[eligible],
        point_m=point_m[eligible],
        distance_m=distance_m[eligible],
        agreement=agrees[eligible],
    )


def _headings(streets: Streets, shapes: np.ndarray, line: Ints, along_m: Floats) -> Floats:
    """The unit vector of travel on each one-way line, this far along it."""
    ahead, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(shapes[line], np.maximum(along_m + step_m, 0)))
        for step_m in (_HEADING_STEP_M, -_HEADING_STEP_M)
    )
    heading = (ahead - behind) * np.where(streets.network.forward[streets.section[line]], 1, -1)[:, None]
    return heading / np.maximum(np.hypot(*heading.T), 1e-9)[:, None]


def _twins(streets: Streets, count: Ints, line: Ints, point_m: Floats, heading: Floats) -> Ints:
    """For each one-way line near a count, the nearest of its road that runs beside it the other way."""
    this, other = pairs_within(count, count)
    opposite = (heading[this] * heading[other]).sum(axis=1) < _OPPOSITE_COSINE
    this, other = this[opposite], other[opposite]
    across = point_m[other] - point_m[this]
    gap_m, stagger_m = np.hypot(*across.T), np.abs((across * heading[this]).sum(axis=1))
    beside = gap_m > 2 * stagger_m  # and not ahead, as where a one-way street turns round at a junction

    name, ref = (
        np.array([texts[index] for index in line], dtype=object)
        for texts in (streets.network.line_name, streets.network.line_ref)
    )
    same_name, same_ref = ((text[this] == text[other]) & (text[this] != "") for text in (name, ref))
    same_class = streets.road_class[line[this]] == streets.road_class[line[other]]
    is_main = ~streets.is_minor[line[this]]
    unnamed = (name[this] == "") | (name[other] == "")
    close = (gap_m <= COUNT_SNAP_M) & (same_name | (same_class & unnamed))
    fits = beside & (line[this] != line[other]) & (close | (same_class & is_main & (same_name | same_ref)))

    nearest = np.flatnonzero(fits)[least_in_each(this[fits], gap_m[fits])]
    twin = np.full(len(line), NO_LINE)
    twin[this[nearest]] = line[other[nearest]]
    return twin


def _rivals(streets: Streets, near: _Candidates, chosen: Ints, cost: Floats) -> dict[int, int]:
    """By count, a candidate on another road that is clearly nearer or about as likely, where no name settles it."""
    winner = chosen[np.searchsorted(near.count[chosen], near.count)]
    another = (streets.road[near.line] != streets.road[near.line[winner]]) & (near.line != near.twin[winner])
    nearer = near.distance_m < near.distance_m[winner] - _CLEARLY_NEARER_M
    rival = np.flatnonzero(another & (near.agreement[winner] == 0) & (nearer | (cost < cost[winner] + _CLOSE_CALL)))
    rival = rival[least_in_each(near.count[rival], near.distance_m[rival])]
    return dict(zip(near.count[rival].tolist(), rival.tolist(), strict=True))
