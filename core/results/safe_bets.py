"""Safe bets: the stations that are chosen again, at their site or next door, under other plausible demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from core.demand.charging import Demand
from core.demand.uncertainty import Errors
from core.design.study import Study
from core.results.plan import Plan
from core.results.ranges import electric_factor
from core.runtime.progress import report_done
from core.runtime.released import takes_progress
from core.runtime.storage import Cache

DRAWS = 24
NEXT_DOOR_M = 500.0  # or half way to the plan's next station, if that is nearer


def drawn_demands(study: Study, draws: int) -> Iterator[Demand]:
    """Seeded draws of the traffic's errors and of the electric share."""
    demand, network, random = study.demand, study.network, np.random.default_rng(0)
    errors, sections = Errors.of(network, study.traffic), demand.sections
    from_traffic = study.scenario.demand.method != "saturation"
    for share_sds in random.permutation(ndtri((np.arange(draws) + 0.5) / draws)):
        error = from_traffic * errors.draw(random)
        # Without this, the scatter of single ways would add to the traffic on average.
        error -= from_traffic * errors.noise_sd**2 / 2
        drawn = replace(sections, vehicles_today=sections.vehicles_today * np.exp(error)[network.line])
        factor = drawn.weights(drawn.vehicles_today) / np.maximum(sections.weights(sections.vehicles_today), 1e-300)
        yield replace(
            demand,
            sections=drawn,
            weights=demand.weights * factor[demand.origin_node],
            scale=demand.scale * float(electric_factor(study.scenario.demand, share_sds)),
        )


@takes_progress(position=1)
def safe_bets(plan: Plan, cache: Cache | None = None) -> pd.DataFrame:
    """For each station, the share of the draws that choose its very site, and its site or one next door."""
    study, own = plan.study, np.array([plan.goal.is_open([name]).argmax() for name in plan.ids], dtype=int)
    points = np.array([(site.lon, site.lat) for site in study.candidates]) * study.network.metres.scale
    apart_m = cdist(points[own], points)
    others_m = np.where(np.eye(len(own), dtype=bool), np.inf, apart_m[:, own]).min(axis=1, initial=np.inf)
    next_door = apart_m <= np.minimum(NEXT_DOOR_M, others_m / 2)[:, None]
    here, near = np.zeros(len(own)), np.zeros(len(own))
    for done, chosen in enumerate(plan.goal.resited(drawn_demands(study, DRAWS), cache or Cache()), 1):
        here += np.isin(own, chosen)
        near += next_door[:, chosen].any(axis=1)
        report_done(done / DRAWS)
    return pd.DataFrame(
        {
            "station_id": plan.ids,
            "label": plan.labels,
            "name": [site.name for site in plan.stations],
            "chosen_here_pct": (100 * here / DRAWS).round(1),
            "chosen_nearby_pct": (100 * near / DRAWS).round(1),
            "safe_bet": (near > DRAWS / 2).astype(int),
        }
    )
