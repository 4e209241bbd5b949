"""The power that cars draw together, which is far less than their ports' ratings added up."""

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from core.equipment.queues import erlang_c
from core.runtime.arrays import Floats, Ints

PERCENTILE = 0.99
DRAW_CV = 0.59  # of one plugged-in car's power, in the DESL-EPFL sessions
STEP_KW = 10  # shared power is a multiple of this, unless it is the ports' whole rating


def busy_chances(ports: int, busy: float) -> Floats:
    """Return the chances that 0, 1, ... `ports` are in use in an M/M/c queue with `busy` in use on average."""
    return _busy_chances(ports, np.array([busy]))[0]


def _busy_chances(ports: int, busy: Floats) -> Floats:
    free, all_taken = np.arange(ports), np.where(busy < ports, erlang_c(ports, busy), 1.0)[:, None]
    weight = xlogy(free, busy[:, None]) - gammaln(free + 1)
    below = np.exp(weight - weight.max(axis=1, keepdims=True, initial=-np.inf))
    return np.hstack([below / below.sum(axis=1, keepdims=True) * (1 - all_taken), all_taken])


def total_draw_kw(chances: Floats, mean_kw: float, port_kw: float) -> Floats:
    """Return the 99th percentile of the cars' total draw, for each row of chances that 0, 1, ... are plugged in.

    Each car's draw is gamma distributed, and no number of cars draws more than as many ports are rated for.
    """
    cars, shape = np.arange(chances.shape[1]), DRAW_CV**-2
    nameplate_kw = cars[-1] * port_kw
    too_few, enough = np.zeros(len(chances), dtype=int), np.full(len(chances), int(np.ceil(nameplate_kw / STEP_KW)))
    while (enough - too_few > 1).any():
        middle = (too_few + enough + 1) // 2
        steps, step_of = np.unique(middle, return_inverse=True)
        kw = STEP_KW * steps[:, None]
        within = np.where(kw >= cars * port_kw, 1.0, gammainc(np.maximum(cars, 1) * shape, kw * shape / mean_kw))
        fits = (chances * within[step_of]).sum(axis=1) >= PERCENTILE
        too_few, enough = np.where(fits, too_few, middle), np.where(fits, middle, enough)
    return np.minimum(STEP_KW * enough, nameplate_kw)


def shared_kw(ports: Ints, busy: Floats, mean_kw: float, port_kw: float) -> Floats:
    """Return the power that each station's ports share: from one port's rating up to all of theirs."""
    kw = np.zeros(len(ports))
    for count in np.unique(ports[ports > 0]).tolist():
        these = ports == count
        kw[these] = np.maximum(total_draw_kw(_busy_chances(count, busy[these]), mean_kw, port_kw), port_kw)
    return kw
