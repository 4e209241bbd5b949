"""The arithmetic of Campaña & Inga (2023), doi:10.3390/wevj14040104 (CC BY), by the product's own functions."""

import numpy as np
import pytest

from core.demand.charging import concentration_per_km
from core.equipment.queues import all_at_once_kw, paper_ports
from core.examples import example
from core.flows.design_loads import design_loads, increase_pct, load_statistics, two_sigma
from core.runtime.geometry import LocalMetres
from core.scenario.area import area_shape
from core.scenario.presets import PRESETS

OUT = np.nan
CASE_A_KM, CASE_B_KM = 32.97, 9.984
TABLE_6_VEHICLES = [
    25.41, 43.22, 21.22, 48.71, 42.44, 47.10, 36.03, 28.06, 47.11, 47.52, 22.00, 21.00,
    27.90, 20.30, 20.19, 38.89, 30.32, 28.35, 32.73, 47.43, 39.74, 44.03, 31.70, 28.00,
    32.00, 26.12, 26.78, 45.32, 39.35, 26.32, 36.00, 31.02, 20.19, 28.53, 20.31,
]  # fmt: skip
TABLE_8_N0 = np.array([3.00, 5.33, 4.84, 2.93, 2.18, 3.72, 3.55, 4.72, 4.62])
TABLE_8_N1 = np.array(
    [
        [OUT, 5.60, 4.38, 4.97, 4.08, 3.90, 4.20, 4.16, 5.08],
        [4.01, OUT, 5.98, 4.99, 3.65, 5.96, 4.48, 5.03, 4.93],
        [4.27, 6.38, OUT, 3.62, 4.03, 4.56, 4.35, 5.11, 5.12],
        [4.42, 4.32, 4.06, OUT, 3.55, 5.34, 4.72, 5.24, 5.68],
        [4.41, 5.12, 4.81, 4.65, OUT, 5.24, 3.40, 5.48, 4.75],
        [3.74, 4.37, 4.99, 6.05, 3.15, OUT, 4.34, 5.15, 5.79],
        [4.25, 4.05, 5.31, 4.91, 3.53, 4.89, OUT, 5.53, 4.91],
        [3.15, 4.98, 4.79, 4.73, 3.88, 5.12, 3.94, OUT, 4.85],
        [4.02, 4.72, 5.41, 4.20, 3.35, 4.00, 4.86, 4.86, OUT],
    ]
)
TABLE_8_N2 = np.array(
    [
        [OUT, OUT, 4.67, 5.18, 4.89, 5.40, 5.54, 4.95, 5.42],
        [4.05, OUT, OUT, 4.25, 4.59, 5.42, 4.43, 6.08, 5.02],
        [4.13, 5.40, 5.49, 5.56, 5.12, 5.76, 5.46, OUT, OUT],
        [4.46, 4.89, 5.09, OUT, OUT, 6.08, 5.64, 5.71, 6.11],
        [4.83, 4.01, 7.10, 5.73, 4.31, 5.70, OUT, 5.93, OUT],
        [4.38, 4.20, 4.71, 4.25, OUT, 5.62, OUT, 6.31, 5.16],
        [5.37, 4.68, OUT, 5.09, 4.97, 5.13, OUT, 5.90, 6.14],
        [4.15, 5.03, OUT, 5.51, OUT, 4.95, 4.36, 5.80, 4.78],
        [5.20, OUT, 6.08, OUT, 5.22, 4.91, 5.06, 5.41, 6.00],
        [4.19, 4.94, 5.38, 6.36, OUT, OUT, 4.89, 6.11, 5.79],
        [4.30, 6.30, 4.50, 4.78, 5.27, 5.06, OUT, OUT, 5.46],
        [OUT, 5.22, OUT, 4.25, 3.51, 5.89, 4.41, 5.69, 5.09],
        [4.77, 6.39, OUT, OUT, 3.84, 5.58, 5.07, 5.50, 6.08],
    ]
)
TABLE_8_TWO_SIGMA = [
    [4.83, 6.37, 6.10, 6.07, 4.26, 6.18, 5.14, 5.87, 5.86],
    [5.39, 6.58, 7.00, 6.46, 5.82, 6.19, 5.93, 6.48, 6.50],
]
TABLE_8_INCREASE_PCT = [
    [61.0, 19.5, 26.0, 107.2, 95.4, 66.1, 44.8, 24.4, 26.8],
    [79.7, 23.5, 44.6, 120.5, 167.0, 66.4, 67.0, 37.3, 40.7],
]
TABLE_9 = [
    [29.95, 53.22, 48.32, 29.25, 21.77, 37.14, 35.44, 47.13, 46.13],
    [48.22, 63.60, 60.90, 60.60, 42.53, 61.70, 51.32, 58.61, 58.51],
    [53.81, 65.70, 69.89, 64.50, 58.11, 61.80, 59.21, 64.70, 64.90],
]


def design():
    return design_loads(TABLE_8_N0, [load_statistics([TABLE_8_N1]), load_statistics([TABLE_8_N2])], "two_sigma")


def test_table_8_mean_plus_two_sigma_to_the_printed_digit():
    assert [two_sigma(cases).round(2).tolist() for cases in (TABLE_8_N1, TABLE_8_N2)] == TABLE_8_TWO_SIGMA
    assert design()[1:].round(2).tolist() == TABLE_8_TWO_SIGMA


def test_table_8_increases_and_table_9_from_the_rounded_loads_as_the_paper_does():
    loads = design().round(2)
    assert increase_pct(loads[1:], loads[0]).round(1).tolist() == TABLE_8_INCREASE_PCT
    assert (loads * CASE_B_KM) == pytest.approx(np.array(TABLE_9), abs=0.0101)
    assert concentration_per_km(np.array(TABLE_9), CASE_B_KM).round(2).tolist() == loads.tolist()


def test_table_6_total():
    concentration = concentration_per_km(np.array(TABLE_6_VEHICLES), CASE_A_KM).sum()
    assert round(concentration, 2) == 34.92
    assert sum(TABLE_6_VEHICLES) == pytest.approx(1151.34, abs=0.005 * 35)


def test_station_4_needs_17_05_mw_all_at_once_and_six_ports_by_eq_32():
    assert round(all_at_once_kw(np.array(TABLE_6_VEHICLES), 350)[3] / 1000, 2) == 17.05
    assert [paper_ports(vehicles, 0.5, 50) for vehicles in (0, 1, 600, 601)] == [0, 1, 6, 7]


def test_the_worst_case_preset_sizes_by_eq_32_on_mean_plus_two_sigma(town):
    plan = town.plan({**PRESETS["paper_worst_case"][1], "siting.goal": "all", "demand.ev_share_pct": 10})
    loads = plan.outages.n1()[:, :7]
    design_load = np.maximum(np.nanmean(loads, axis=0) + 2 * np.nanstd(loads, axis=0), plan.normal.load)
    assert plan.sizes.load == pytest.approx(design_load)
    assert plan.sizes.ports.tolist() == np.ceil(design_load / plan.study.rule.day_shares.max() * 0.5 / 50).tolist()
    assert any("utilisation up to" in warning for warning in plan.warnings)


@pytest.mark.parametrize(("name", "km2"), [("case_a", 2.13), ("case_b", 0.9887)])
def test_the_examples_have_the_papers_areas_and_say_that_they_are_approximate(name, km2):
    scenario = example(name)
    shape = area_shape(scenario.area.polygon)[0]
    assert LocalMetres(shape.centroid.y).project(shape).area / 1e6 == pytest.approx(km2, rel=0.005)
    assert "approximate" in scenario.name
