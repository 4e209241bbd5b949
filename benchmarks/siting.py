"""Siting against spopt, and against its own bound."""

import math
from functools import partial
from statistics import geometric_mean

from benchmarks import Line, plan, study, timed
from core.roads.sites import nodes_of
from core.siting import p_median


def _spopt(cost, weights, count):
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(cost, weights, count).solve(pulp.HiGHS(msg=False), results=False)
    return model.problem.objective.value()


def against_spopt():
    ratios = []
    for city in ("helsinki", "austin"):
        area = study(city)
        cost, weights = (
            area.roads.drive(area.demand.origin_node, nodes_of(area.candidates))[0].T.copy(),
            area.arrivals,
        )
        for count in (5, 8, 10, 12, 15):
            ours, our_s = timed(partial(p_median, cost, weights, count), 5)
            theirs, their_s = timed(partial(_spopt, cost, weights, count))
            assert ours.status == "optimal"
            assert math.isclose(ours.objective, theirs, rel_tol=1e-4)
            ratios.append(their_s / our_s)
    mean = geometric_mean(ratios)
    measured = f"{mean:.0f}x ({min(ratios):.0f}x to {max(ratios):.0f}x)"
    yield Line(
        "p-median against spopt, Helsinki and Austin, 5 to 15 stations",
        measured,
        "300x; each 200x",
        mean >= 300 and min(ratios) >= 200,
    )


def gaps():
    counts = (10, 14, 18, 20, 25, 35, 50, 100)  # closer together where the stations are all nearly full
    for limits, settings in (("default site limits", {}), ("no site limit binding", {"sites.max_ports": 10_000})):
        for city in ("bogota", "las_palmas", "malta"):
            found = [100 * plan(city, count, settings).siting.gap for count in counts]
            work = f"siting gap, {city}, {limits}, {'/'.join(map(str, counts))} stations"
            yield Line(work, " / ".join(f"{gap:.2f}" for gap in found) + " %", "0.5 %", max(found) <= 0.5)


BENCHMARKS = {"spopt": against_spopt, "gaps": gaps}
