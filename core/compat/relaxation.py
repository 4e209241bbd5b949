"""The first release's steps of the Lagrangian bound, which took bare arrays where today's take records."""

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.siting.solvers import relaxation
from core.siting.solvers.problem import Choices, LocationProblem
from core.siting.solvers.relaxation import Branch, Relaxation

_NO_FLOATS, _NO_INTS = np.empty(0), np.empty(0, np.int64)


def appraise(
    start: Ints,
    site: Ints,
    cost: Floats,
    weights: Floats,
    opening_cost: Floats,
    limits: Floats,
    offer: Floats,
    floor: float,
) -> tuple[float, Floats, Ints, Floats, Floats]:
    """Return the weighted sum of the multipliers in `offer`, followed by the fields of `SitePrices`."""
    problem = Relaxation(Choices(start, site, cost, _NO_FLOATS), weights, opening_cost, limits, _NO_INTS, _NO_INTS)
    reduced_cost, end, price, marginal_share = relaxation._price_sites(problem, offer, floor)
    return float(weights @ offer), reduced_cost, end, price, marginal_share


def best_sites(
    worth: Floats, state: Ints, least: int, most: int, patch: Ints, part: Ints, least_in_part: Ints
) -> tuple[float, Bools]:
    """Return the sum of the least reduced costs (`worth`) that the counts allow, and which sites have them."""
    no_choices = Choices(_NO_INTS, _NO_INTS, _NO_FLOATS, _NO_FLOATS)
    problem = Relaxation(no_choices, _NO_FLOATS, _NO_FLOATS, _NO_FLOATS, part, least_in_part)
    return relaxation._best_sites(problem, Branch(state, least, most, patch), worth)


def earnings(problem: LocationProblem, offer: Floats) -> Floats:
    """Return what each site would save the origins at these multipliers."""
    return relaxation.site_savings(problem, offer)


def subgradient(
    start: Ints,
    site: Ints,
    cost: Floats,
    offer: Floats,
    floor: float,
    chosen: Bools,
    end: Ints,
    price: Floats,
    marginal_share: Floats,
) -> tuple[Floats, float]:
    """Return the share of each origin that the chosen sites leave out, and the next floor under their prices."""
    origin = np.repeat(np.arange(len(offer)), np.diff(start))
    margin = offer[origin] - floor - cost - price[site]
    taken = (np.arange(len(site)) < end[origin]) & chosen[site] & (margin >= 0)
    share = np.where(margin > 0, 1.0, marginal_share[site])
    gradient = 1.0 - np.bincount(origin[taken], share[taken], len(offer))
    if not (longest := cost[taken].max(initial=0)):
        return gradient, 0.0
    return gradient, max(0.0, floor + price[site[taken]].min() - relaxation._FLOOR_MARGIN * longest)
