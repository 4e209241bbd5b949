"""The load that a station is sized for, from its loads in the outage cases."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from core.flows.outages import Outages
from core.runtime.arrays import Floats
from core.runtime.errors import InputError

DESIGN_CASES = ("n0", "n1", "n2")


def mean_and_sigma(loads: ArrayLike) -> tuple[Floats, Floats]:
    """Each column's mean and population standard deviation, without its NaNs."""
    table = np.asarray(loads, dtype=float)
    if table.ndim != 2:
        raise InputError("Loads must be a table of cases x stations.")
    up = ~np.isnan(table)
    with np.errstate(invalid="ignore"):
        mean = table.sum(axis=0, where=up) / up.sum(axis=0)
        return mean, np.sqrt(np.square(table - mean).sum(axis=0, where=up) / up.sum(axis=0))


def two_sigma(loads: ArrayLike) -> Floats:
    """The paper's design load for each station: mean + 2 population standard deviations.

    Args:
        loads: Outage cases x stations, in cars an hour, with NaN where the station is out.

    Returns:
        One load a station, in cars an hour.
    """
    mean, sigma = mean_and_sigma(loads)
    return mean + 2 * sigma


def increase_pct(load: Floats, normal: Floats) -> Floats:
    """How far above N-0; NaN where N-0 is nothing."""
    return 100 * (np.divide(load, normal, out=np.full(np.shape(load), np.nan), where=normal > 1e-9) - 1)


def load_statistics(blocks: Iterable[Floats]) -> dict[str, Floats]:
    """Mean, sigma, two_sigma and worst for each station, over the cases in which it stays up."""
    parts = [
        (*mean_and_sigma(block), two_sigma(block), np.fmax.reduce(block, axis=0, initial=np.nan)) for block in blocks
    ]
    names = ("mean", "sigma", "two_sigma", "worst")
    return {name: np.concatenate(values) for name, values in zip(names, zip(*parts, strict=True), strict=True)}


def outage_statistics(outages: Outages, levels: int = 2) -> list[dict[str, Floats]]:
    """`load_statistics` for N-1, then N-2."""
    blocks = [[outages.n1()[:, : outages.stations]], outages.n2_loads()]
    return [load_statistics(level) for level in blocks[:levels]]


def design_loads(normal: Floats, statistics: Iterable[dict[str, Floats]], statistic: str) -> Floats:
    """Rows for N-0, N-1 and N-2, each at least the one before."""
    return np.fmax.accumulate([normal, *(level[statistic] for level in statistics)], axis=0)
