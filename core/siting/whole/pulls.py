"""How strongly each site, and all that is not the plan's, draws each cell of drivers who choose."""

from dataclasses import replace

import numpy as np

from core.design.choosing import Choosing
from core.design.study import Study
from core.flows.choice import ROUGH, Market
from core.flows.queueing import DECAY_PER_MIN
from core.runtime.arrays import Floats
from core.runtime.jit import LANES
from core.siting.whole.records import Pulls

_USUAL_WAIT_MIN = 1.5  # at a station that meets the target
_STAND_IN_PORTS, _STAND_IN_MIN = 8, 1.5  # a usual new station, this far beyond a cell's nearest site
_FAINTEST = 1e-20  # less is slow in single precision


def pulls_of(study: Study, cell_minutes: Floats) -> Pulls:
    """Return what the estimate needs of drivers' choice. `cell_minutes` is cells x listed sites.

    Existing chargers keep the appeal that their queues would leave them beside a usual new station.
    """
    today = Choosing.of(study, (), np.empty((len(study.arrivals), 0)))
    market, to_site = today.market, cell_minutes.min(axis=1)
    rival = np.inf if study.rival_min is None else study.rival_min
    nearest = np.minimum(market.minutes.min(axis=1, initial=rival), to_site)
    nearest[np.isinf(nearest)] = 0

    def pull(minutes: Floats) -> Floats:
        return np.exp(-DECAY_PER_MIN * (minutes - nearest[:, None]))

    usual = np.exp(-DECAY_PER_MIN * _USUAL_WAIT_MIN)
    stand_in = _STAND_IN_PORTS * usual * pull(to_site[:, None] + _STAND_IN_MIN)[:, 0]
    rival_pull = Market.rival_pull_at(rival - nearest)
    beside = replace(market, pull=pull(market.minutes), rival_pull=rival_pull + stand_in)
    found = beside.settle(today.queues(np.empty(0, dtype=int), np.ones(today.chargers, dtype=bool)), within=ROUGH)
    elsewhere = (beside.pull @ found.appeal[0] + rival_pull) / usual
    of_site = np.where(np.isfinite(cell_minutes), np.maximum(pull(cell_minutes), _FAINTEST), 0)

    def padded(values: Floats, filler: float) -> Floats:
        spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % LANES)]
        return np.ascontiguousarray(np.pad(values, spare, constant_values=filler), dtype=np.float32)

    share_here = float(market.arrivals @ (stand_in / found.whole[0]) / (market.arrivals.sum() or 1))
    return Pulls(padded(of_site.T, 0), padded(elsewhere + _FAINTEST, 1), padded(market.arrivals, 0), share_here)
