"""A first layout that serves everyone and gives the cover, if any does."""

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.siting.whole.records import Model

_FAR_MIN = 1e4  # stands in for out of range
_SITES_AT_ONCE = 256


def site_limits(model: Model) -> Floats:
    equipment = model.equipment
    return equipment.capacity[equipment.curve, equipment.most[equipment.curve]]


def completed(model: Model, layout: Ints) -> Ints:
    """With sites added greedily: for the cover, for backup in range, and for room in each part of the network."""
    is_open = model.sites.required.copy()
    is_open[layout] = True
    _add_cover(model, is_open)
    _add_backup(model, is_open)
    _add_room(model, is_open)
    if not is_open.any():
        is_open[model.sites.works.argmin()] = True
    return np.flatnonzero(is_open)


def _free(model: Model, is_open: Bools) -> Bools:
    """Return the sites that could still open: closed, and not too near an open one."""
    clash = model.sites.clash
    return ~is_open & ~clash[is_open].any(axis=0) if len(clash) else ~is_open


def _gains(minutes: Floats, most_min: float, weights: Floats) -> Floats:
    """The weight within this drive of each site."""
    who = np.flatnonzero(weights)
    blocks = np.split(minutes, range(_SITES_AT_ONCE, len(minutes), _SITES_AT_ONCE))
    return np.concatenate([(block[:, who] <= most_min) @ weights[who] for block in blocks])


def _add_cover(model: Model, is_open: Bools) -> None:
    minutes, reach_min = model.drives.minutes, model.terms.reach_min
    for row, need in zip(model.drives.cover, model.terms.cover_need, strict=True):
        left_out = row * ~(minutes[is_open] <= reach_min).any(axis=0)
        gains = _gains(minutes, reach_min, left_out)
        while row.sum() - left_out.sum() < need - 1e-9 and (gains * _free(model, is_open)).max() > 1e-12:
            is_open[site := (gains * _free(model, is_open)).argmax()] = True
            newly_covered = left_out * (minutes[site] <= reach_min)
            gains -= _gains(minutes, reach_min, newly_covered)
            left_out -= newly_covered


def _add_backup(model: Model, is_open: Bools) -> None:
    minutes, arrivals = model.drives.minutes, model.drives.arrivals
    while True:
        lacking = arrivals * (np.isfinite(minutes[is_open]).sum(axis=0) <= model.terms.level)
        gains = _gains(minutes, _FAR_MIN, lacking) * _free(model, is_open)
        if gains.max() <= 0:
            return
        is_open[_most_saving(model, is_open, gains >= gains.max() * (1 - 1e-9))] = True


def _add_room(model: Model, is_open: Bools) -> None:
    drives, part, limit = model.drives, model.sites.part, site_limits(model)
    in_range = np.isfinite(drives.minutes)
    for here in (part == each for each in np.unique(part)):
        demand = drives.arrivals @ in_range[here].any(axis=0)
        if room_in_outage(limit[here], model.terms.level) < demand:
            for site in np.flatnonzero(here)[np.argsort(-limit[here], kind="stable")] if demand > 0 else ():
                is_open[site] |= _free(model, is_open)[site]
            continue
        while room_in_outage(limit[here & is_open], model.terms.level) < demand:
            if not (free := here & _free(model, is_open)).any():
                break
            is_open[_most_saving(model, is_open, free & (limit >= np.median(limit[free])))] = True


def room_in_outage(limits: Floats, level: int) -> float:
    """The arrivals that stations with these limits can take when the `level` largest are out."""
    return float(np.sort(limits)[::-1][level:].sum())


def _most_saving(model: Model, is_open: Bools, allowed: Bools) -> int:
    """The allowed site that shortens the drive most."""
    minutes, sites = model.drives.minutes, np.flatnonzero(allowed)
    now = minutes[is_open].min(axis=0, initial=_FAR_MIN)
    return int(sites[np.einsum("so,o->s", np.minimum(minutes[sites], now), model.drives.arrivals).argmin()])
