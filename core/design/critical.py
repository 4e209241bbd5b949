"""The outages that hurt the built plan most."""

from typing import NamedTuple

import numpy as np

from core.design.design import Design
from core.flows.outages import NOTICEABLE, UNSERVED, VEHICLE_MINUTES
from core.runtime.arrays import Floats, Ints
from core.runtime.words import figure


class Critical(NamedTuple):
    out: tuple[int, ...]
    words: str


def _added(plan: Design, level: int) -> Floats:
    """What each case adds to the unserved, and to the vehicle-minutes."""
    totals = plan.failures.n1()[:, UNSERVED:] if level == 1 else plan.pair_failures.n2_totals()
    unserved, minutes = (totals - plan.failures.normal[UNSERVED:]).T[:2]
    return np.array([np.where(unserved > plan.study.noticeable, unserved, 0), minutes])


def critical_order(plan: Design, level: int) -> Ints:
    """The outages of one or two stations that strand the most drivers, then that add the most driving."""
    unserved, minutes = _added(plan, level)
    return np.lexsort((-minutes, -np.round(unserved, 6)))


def critical_cases(plan: Design, level: int, most: int) -> list[Critical]:
    cases, labels, count = plan.failures_of(level), plan.labels, len(plan.stations)
    unserved, minutes = _added(plan, level)
    ranked = []
    for case in critical_order(plan, level)[:most].tolist():
        out = (case,) if level == 1 else tuple(cases.pairs[case].tolist())
        loads = (cases.n1()[case] if level == 1 else cases.n2(np.array([case]))[0])[:count]
        gain = np.nan_to_num(loads - cases.normal[:count], nan=-1)
        effects = []
        if unserved[case] > NOTICEABLE:
            effects.append(f"{figure(unserved[case])} more vehicles an hour unserved")
        elif cases.normal[VEHICLE_MINUTES]:
            effects.append(f"driving {100 * minutes[case] / cases.normal[VEHICLE_MINUTES]:+.0f} %")
        if gain.max() > NOTICEABLE:
            effects.append(f"{labels[gain.argmax()]} takes {figure(gain.max())} more an hour")
        names = " and ".join(labels[index] + (f" {plan.stations[index].name}" if level == 1 else "") for index in out)
        ranked.append(Critical(out, f"{names} out: {', '.join(effects) or 'no effect'}"))
    return ranked
