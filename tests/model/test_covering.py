"""Maximal covering against brute force."""

import itertools

import numpy as np
import pytest

from core.residents.covering import QUICK, THOROUGH, CoverProblem


def instance(seed):
    random = np.random.default_rng(seed)
    zones, places = random.integers(5, 40), random.integers(3, 14)
    weights = random.uniform(0, 9, zones) * (random.random(zones) < 0.9) * 10.0 ** random.integers(-4, 6)
    return random.random((zones, places)) < random.uniform(0.05, 0.35), weights


def covered(covers, weights, chosen):
    return weights @ covers[:, list(chosen)].any(axis=1)


def brute_force(covers, weights, count):
    return max(covered(covers, weights, chosen) for chosen in itertools.combinations(range(covers.shape[1]), count))


@pytest.mark.parametrize("seed", range(40))
def test_coverage_is_the_best_of_all_choices_and_the_bound_is_true(seed):
    covers, weights = instance(seed)
    problem = CoverProblem(covers, weights)
    for count in range(min(covers.shape[1], 6) + 1):
        best = brute_force(covers, weights, count)
        found, quick = problem.most(count, THOROUGH), problem.most(count, QUICK)
        assert len(set(found.chosen)) == len(found.chosen) <= count
        assert [covered(covers, weights, found.chosen), found.covered, found.bound] == pytest.approx([best] * 3)
        assert quick.covered == pytest.approx(covered(covers, weights, quick.chosen))
        assert quick.bound >= best * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_target_takes_the_fewest_places_of_all_choices(seed):
    covers, weights = instance(seed)
    best = np.array([brute_force(covers, weights, count) for count in range(covers.shape[1] + 1)])
    for share in (0, 0.4, 0.8, 1, 1.5):
        found = CoverProblem(covers, weights).fewest(share * best[-1])
        fewest = np.argmax(best >= min(share, 1) * best[-1] * (1 - 1e-12))
        assert len(found.chosen) == found.fewest_bound == fewest
        assert covered(covers, weights, found.chosen) == pytest.approx(best[fewest])


def test_a_large_problem_gives_the_same_places_each_time_and_beats_greedy():
    random = np.random.default_rng(1)
    zones, places = random.random((900, 1, 2)), random.random((700, 2))
    covers, weights = np.linalg.norm(zones - places, axis=2) < 0.07, random.integers(0, 99, 900).astype(float)
    problem = CoverProblem(covers, weights)
    first, second = problem.most(45), CoverProblem(covers, weights).most(45)
    assert first.chosen.tolist() == second.chosen.tolist()
    assert problem.greedy_covered[45] < first.covered <= first.bound <= 1.01 * first.covered


def test_nothing_to_cover_takes_no_places():
    for covers in (np.zeros((3, 2), dtype=bool), np.zeros((3, 0), dtype=bool)):
        problem = CoverProblem(covers, np.ones(3))
        assert problem.most(2).chosen.tolist() == problem.fewest(3).chosen.tolist() == []
