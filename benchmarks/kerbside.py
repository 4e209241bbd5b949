"""Kerbside chargers on Porto's census, against spopt's maximal covering on the same matrix."""

from unittest import mock

import numpy as np

import core
from benchmarks import Line, scenario, timed
from core.inputs.workspace import Workspace
from core.residents import layout
from core.residents.covering import CoverProblem
from core.runtime.storage import Cache
from tests.support.data import DATA

_CHARGERS = 200
_SPOPT_LIMIT_S = 90


def _problem():
    """Zones x places, and the zones' weights, as the plan poses them."""
    settings = {"residents.file": str(DATA / "people" / "porto_census_2021.gpkg"), "residents.chargers": _CHARGERS}
    with mock.patch.object(layout, "CoverProblem", wraps=CoverProblem) as made:
        core.pipeline.prepare(scenario("porto", settings), Workspace(cache=Cache()))
    covers, weights = made.call_args_list[0].args
    covers = covers != 0
    return covers[:, np.flatnonzero(covers.sum(axis=0))], weights


def _spopt(covers, weights):
    import pulp
    from spopt.locate import MCLP

    model = MCLP.from_cost_matrix(np.where(covers.toarray(), 0, 2), weights, 1, _CHARGERS)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=_SPOPT_LIMIT_S, gapRel=0.01))
    return model.problem.objective.value()


def porto():
    covers, weights = _problem()
    ours, our_s = timed(lambda: CoverProblem(covers, weights).most(_CHARGERS), 3)
    gap = 100 * (1 - ours.covered / ours.bound)
    work = f"{_CHARGERS} kerbside chargers in Porto, {covers.shape[0]:,} zones x {covers.shape[1]:,} places"
    yield Line(work, f"{gap:.2f} % from the bound in {our_s:.2f} s", "1 %", gap <= 1)
    theirs, their_s = timed(lambda: abs(_spopt(covers, weights)))
    assert theirs <= ours.bound * (1 + 1e-9)
    measured = f"{their_s / our_s:.0f}x ({their_s:.0f} s); it covers {100 * theirs / ours.covered:.2f} % as many"
    yield Line("the same by spopt, stopped at a gap of 1 %", measured, "20x", their_s >= 20 * our_s)


BENCHMARKS = {"kerbside": porto}
