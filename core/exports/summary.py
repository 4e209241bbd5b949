"""A plan's totals, as `summary.json` has them."""

from dataclasses import asdict
from typing import Any

from core.demand.uncertainty import roads_to_count
from core.exports import CREDIT, residents
from core.exports.tables import ALL_PAIRS_UP_TO
from core.flows.design_loads import DESIGN_CASES
from core.operation.state import State
from core.operation.substations import overloads
from core.results.basis import demand_basis, total_in_words
from core.results.figures import Figures
from core.results.plan import Plan
from core.results.yardsticks import SOURCES, yardsticks


def summary(plan: Plan, state: State) -> dict[str, Any]:
    network, result, siting, sizes = plan.study.network, state.assignment, plan.siting, plan.sizes
    figures, warnings = Figures(plan, state).values(), list(plan.warnings)
    if len(plan.ids) > ALL_PAIRS_UP_TO:
        warnings.append(
            f"With more than {ALL_PAIRS_UP_TO} stations, the table of outages lists only the pairs that interact. "
            "Any other pair is N-0 plus the changes of its two single outages."
        )
    if result.unserved > plan.normal.unserved + 1e-6 and plan.scenario.traffic.seed is None:
        warnings.append(f"With this outage {result.unserved:,.2f} vehicles an hour go unserved. Switch stations on.")
    if state.off:
        warnings += [overload.words for overload in overloads(plan, state)]
    return {
        "name": plan.scenario.name,
        "state": state.level,
        "road_km": network.road_km,
        "road_km_left_out": network.left_out_km,
        "arrivals": float(state.arrivals.sum()),
        "unserved": result.unserved,
        "vehicle_minutes": result.vehicle_minutes,
        "mean_drive_min": result.mean_drive_min,
        "beyond_reach": result.beyond(plan.scenario.siting.reach_min),
        "stations": len(plan.ids),
        "ports": int(sizes.ports.sum()),
        "ports_to_add": int(sizes.ports_to_add.sum()),
        "installed_kw": float(sizes.installed_kw.sum()),
        "currency": plan.scenario.costs.currency,
        "cost": float(plan.costs().total.sum()),
        "total_cost": figures["total_cost"],
        "cost_by_design_case": {
            case: float(plan.costs(each).total.sum())
            for case, each in zip(DESIGN_CASES, plan.sizes_by_case, strict=True)
        },
        "design_case_within_reach": {case: plan.can_be_sized_for(level) for level, case in enumerate(DESIGN_CASES)},
        "yearly_cost": float(plan.yearly.total.sum()),
        "yearly_cost_parts": {part: float(values.sum()) for part, values in vars(plan.yearly).items()},
        "cost_per_kwh": plan.cost_per_kwh,
        "energy_kwh_per_day": figures["energy_kwh_per_day"],
        "served_pct": 100 * (1 - result.unserved / (float(state.arrivals.sum()) or 1)),
        "within_reach_pct": 100 * plan.covered_share,
        "overflow": float(state.overflow.sum()),
        "worst_unserved": plan.worst_unserved,
        "ports_low": plan.ranges.total_ports[0],
        "ports_high": plan.ranges.total_ports[1],
        "cost_low": plan.ranges.cost[0],
        "cost_high": plan.ranges.cost[1],
        "demand_basis": demand_basis(plan.scenario),
        "demand_in_words": total_in_words(plan.study),
        "country": plan.scenario.place.country,
        "plan_year": plan.scenario.place.year and plan.scenario.place.year_number(plan.scenario.traffic.years),
        "traffic": _traffic(plan),
        "residents": residents.summary(plan, state),
        "yardsticks": yardsticks(plan)._asdict() | {"sources": SOURCES},
        "siting": {
            "status": siting.status,
            "objective": siting.objective,
            "bound": siting.bound,
            "unit": siting.unit,
            "stations_bound": siting.fewest_bound,
            "in_words": plan.goal.in_words(siting),
        },
        "figures": figures,
        "warnings": warnings,
        "credit": CREDIT,
    }


def _traffic(plan: Plan) -> dict[str, Any]:
    traffic = plan.study.traffic
    accuracy = traffic.counts.accuracy() if traffic.counts else None
    return {
        "left_out_accuracy": accuracy and asdict(accuracy),
        "count_next": [asdict(road) for road in roads_to_count(plan.study.network, traffic)],
    }
