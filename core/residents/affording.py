"""Cutting the kerbside network down to what a sum of money pays for."""

from dataclasses import replace

import numpy as np

from core.residents.kerbside import Kerbside
from core.residents.layout import curve_through
from core.roads.network import Network
from core.runtime.arrays import Ints
from core.runtime.errors import InputError


def least_cost(kerbside: Kerbside) -> float:
    """What the required places cost at their smallest."""
    return float(kerbside.cost_of(_unavoidable_ports(kerbside)).sum())


def within(kerbside: Kerbside, money: float, network: Network) -> Kerbside:
    """The network itself if the money pays for it, or else its most useful part.

    Places are bought in the layout's order, and the last may have fewer ports. Homes are then covered only as far as
    the ports that were bought can serve them.
    """
    if kerbside.total_cost <= money:
        return kerbside
    if (least := least_cost(kerbside)) > money:
        raise InputError(
            f"The required kerbside places cost at least {least:,.0f}, and the budget leaves them {money:,.0f}. "
            "Raise the budget, or require fewer."
        )
    ports = _ports_bought(kerbside, money - least)
    kept, layout = np.flatnonzero(ports), kerbside.layout
    layout = replace(
        layout,
        nodes=layout.nodes[kept],
        walks=layout.walks[:, kept],
        walk_m=kerbside.walk_m(network, ports > 0),
        most_ports=ports[kept],
    )
    cut = replace(kerbside, places=tuple(kerbside.places[index] for index in kept), layout=layout, cut_to=money)
    share = cut.normal.shares[cut.population.kerbside_column]
    curve = curve_through(layout.curve, cut.new_places, share)
    return replace(cut, layout=replace(layout, share=share, curve=curve))


def _unavoidable_ports(kerbside: Kerbside) -> Ints:
    is_required = np.array([place.required for place in kerbside.places], dtype=bool)
    return np.where(is_required, kerbside.least_ports, kerbside.existing_ports)


def _ports_bought(kerbside: Kerbside, money: float) -> Ints:
    """Each place's ports, when `money` is spent on top of the unavoidable ones."""
    ports, least, settings = _unavoidable_ports(kerbside), kerbside.least_ports, kerbside.settings
    for place, wanted in enumerate(kerbside.ports.tolist()):
        connection = 0.0 if ports[place] else settings.connection_cost
        if connection > money:
            continue
        added = wanted - ports[place]
        if settings.port_cost:
            added = min(added, (money - connection) // settings.port_cost)
        if ports[place] + added >= least[place]:
            ports[place] += added
            money -= connection + added * settings.port_cost
    return ports
