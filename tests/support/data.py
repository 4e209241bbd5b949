"""Public data sets that are not part of the repository. docs/validation.md says where they come from."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("CHARGEPLAN_TEST_DATA") or ROOT / "no-public-data").resolve()


def public(name):
    """The first file that matches, or skip the test."""
    found = sorted(DATA.glob(name))
    if not found:
        pytest.skip(f"needs the public data file {name}: set CHARGEPLAN_TEST_DATA")
    return found[0]


def pmed_instance(path):
    """OR-Library p-median: the cost matrix, the count and the published optimum."""
    numbers = np.array(path.read_text().split(), dtype=int)
    nodes, _, count = numbers[:3].tolist()
    edges = np.zeros((nodes, nodes))
    for a, b, cost in numbers[3:].reshape(-1, 3):
        edges[a - 1, b - 1] = edges[b - 1, a - 1] = cost
    optima = dict(line.split() for line in path.with_name("pmedopt.txt").read_text().splitlines()[1:] if line.strip())
    return shortest_path(edges), count, int(optima[path.stem])


def cap_instance(path):
    """OR-Library fixed-charge: the cost matrix, the opening costs and the published optimum."""
    words = path.read_text().split()
    sites, origins = int(words[0]), int(words[1])
    cost = np.array(words[2 + 2 * sites :], dtype=float).reshape(origins, sites + 1)[:, 1:]
    optimum = float(path.with_suffix(".txt.opt").read_text().split()[-1])
    return cost, np.array(words[3 : 2 + 2 * sites : 2], dtype=float), optimum
