"""How many ports the stations would need if traffic and the electric share turned out lower or higher.

The low and the high share count as the ends of an 80 % range of their own, independent of the traffic's. The stations
stay where they are, and a high figure may pass what a site can hold.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from core.demand.counts.checks import RANGE_SDS
from core.demand.uncertainty import Errors
from core.design.design import Design
from core.equipment.costs import priced_equipment
from core.equipment.sizing_rule import SiteLimits
from core.runtime.arrays import Floats, Ints
from core.scenario.demand import DemandSettings

_DRAWS = 200
_PERCENTILES = (10, 90)
_LEAST_SHARE = 1e-3  # of the electric share, which stands in for none in a logarithm


@dataclass(frozen=True)
class Ranges:
    """80 % ranges. The totals' are narrower than the stations' added up, as their errors partly cancel."""

    ports_low: Ints
    ports_high: Ints
    total_ports: tuple[int, int]
    cost: tuple[float, float]  # to build

    @classmethod
    def none(cls, design: Design) -> "Ranges":
        """For what stands already."""
        ports, cost = design.sizes.ports, float(design.costs().total.sum())
        return cls(ports, ports, (int(ports.sum()), int(ports.sum())), (cost, cost))


def electric_factor(demand: DemandSettings, sds: Floats) -> Floats:
    """What the electric share is multiplied by, this many standard deviations from the middle."""
    share = demand.ev_share_pct or 1.0
    low, high = (max(end / share, _LEAST_SHARE) for end in demand.ev_share_range_pct)
    return np.minimum(np.where(sds < 0, 1 / low, high) ** (sds / RANGE_SDS), 100 / share)


def ranges_of(design: Design) -> Ranges:
    """Each station's ports, and the plan's ports and cost."""
    covariance, demand, ports = _load_covariance(design), design.scenario.demand, design.sizes.ports
    by_traffic = RANGE_SDS * np.sqrt(np.diag(covariance))
    lower, higher = np.abs(np.log(electric_factor(demand, np.array([-RANGE_SDS, RANGE_SDS]))))
    ends = np.exp([-np.hypot(by_traffic, lower), np.hypot(by_traffic, higher)])
    low, high = _needs(design, ends)[0]

    # The same draws for every plan, in opposite pairs, so that a range moves only when the plan does.
    random, (variances, axes) = np.random.default_rng(0), np.linalg.eigh(covariance)
    evenly = ndtri((np.arange(_DRAWS // 2) + 0.5) / (_DRAWS // 2))
    sds = random.permuted(np.tile(evenly, (len(ports) + 1, 1)), axis=1).T
    sds = np.vstack([sds, -sds])
    errors = sds[:, 1:] @ (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    drawn_ports, drawn_costs = _needs(design, np.exp(errors) * electric_factor(demand, sds[:, :1]))
    low, high, cost = np.minimum(low, ports), np.maximum(high, ports), float(design.costs().total.sum())
    fewest, most = np.percentile(drawn_ports.sum(axis=1), _PERCENTILES).round()
    cheapest, dearest = np.percentile(drawn_costs, _PERCENTILES)
    return Ranges(
        ports_low=low,
        ports_high=high,
        total_ports=(int(np.clip(fewest, low.sum(), ports.sum())), int(np.clip(most, ports.sum(), high.sum()))),
        cost=(min(float(cheapest), cost), max(float(dearest), cost)),
    )


def _load_covariance(design: Design) -> Floats:
    """Between the logarithms of the stations' loads. A station with no drivers of its own has the area's error."""
    study, network, trips, count = design.study, design.study.network, design.normal, len(design.stations)
    if study.scenario.demand.method == "saturation" or not study.arrivals.any():  # which no traffic estimate enters
        return np.zeros((count, count))
    sections = study.demand.sections
    weight = sections.vehicles_today * sections.weight_per_vehicle
    by_line = sparse.csr_array((weight, (sections.head, network.line)), shape=(network.nodes, len(network.line_way_id)))
    taken = trips.flow / study.arrivals[trips.origin]
    by_node = sparse.csr_array((taken, (trips.station, study.demand.origin_node[trips.origin])), (count, network.nodes))
    loads = sparse.vstack([by_node @ by_line, by_line.sum(axis=0)[None]], format="csr")
    totals = loads.sum(axis=1)
    shares = sparse.csr_array(sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ loads)
    row = np.where(totals[:count] > 0, np.arange(count), count)
    return Errors.of(network, study.traffic).covariance(shares)[np.ix_(row, row)]


def _needs(design: Design, factors: Floats) -> tuple[Ints, Floats]:
    """The ports (cases x stations) and the cost (one a case) when the design loads are multiplied by these."""
    rule, costs, load = design.study.rule, design.costs(), design.sizes.load
    if design.normal.unserved > design.study.noticeable:
        load = np.maximum(load, design.problem.nearest_load(design.study.arrivals, np.ones(len(load), dtype=bool)))
    limits, loads = SiteLimits._make(np.tile(each, len(factors)) for each in design.limits), (factors * load).ravel()
    needs_one = np.tile(design.sizes.ports_to_add > 0, len(factors)) & (limits.existing_serving == 0)
    sizes = rule.sizes_with(
        np.maximum(rule.ports(loads, limits.existing_serving, limits.charger), needs_one), loads, limits
    )
    equipment = priced_equipment(sizes, rule, design.scenario.costs).total.reshape(factors.shape)
    return sizes.ports.reshape(factors.shape), equipment.sum(axis=1) + costs.site.sum() + costs.trench.sum()
