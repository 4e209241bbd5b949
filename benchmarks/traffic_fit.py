"""The areas with real counts, and the traffic model's constants fitted to any of them."""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.sparse.csgraph import connected_components

from core.demand.counts.constants import Constants
from core.demand.counts.field import Spread
from core.demand.counts.matching import match_counts
from core.demand.counts.streets import Streets
from core.demand.counts.stretches import Stretches
from core.demand.counts.trend import Trend, trend_terms
from core.demand.density import DensityEffect, density_terms, road_density
from core.demand.traffic import traffic_by_class
from core.inputs.workspace import Workspace
from core.roads.area_map import load_area_map
from core.runtime.storage import Cache
from core.scenario import Scenario
from core.scenario.traffic import Count
from tests.support.data import DATA

MOST_STRETCHES_FITTED = 150  # of one area, so that no city outweighs the rest
USUAL_SD, SD_LATITUDE = 0.3, 1.0  # a weak log-normal prior, which keeps every standard deviation above zero


@dataclass
class Area:
    """Counts that are on a road. `given` matches them as the product does, `scored` without sight of their figures."""

    name: str
    streets: Streets
    usual: np.ndarray
    terms: np.ndarray
    per_day: np.ndarray
    given: list
    scored: list
    road: np.ndarray  # a number that counts share if the map or their file puts them on one road

    @classmethod
    def read(cls, counts_file, roads_file=None):
        name = counts_file.name.removesuffix("_counts.csv")
        scenario = Scenario(area={"osm_file": str(roads_file or counts_file.with_name(f"{name}.osm.pbf"))})
        streets = Streets(load_area_map(scenario.area, Workspace(cache=Cache())).network)
        traffic = traffic_by_class(streets.network, scenario.traffic)
        usual = streets.total(traffic.today_per_day)
        table = pd.read_csv(counts_file, usecols=["lon", "lat", "vehicles_per_day", "name"], dtype={"name": str})
        counts = [Count(**row) for row in table.fillna({"name": ""}).to_dict("records")]
        matched = zip(counts, match_counts(streets, counts, usual), match_counts(streets, counts, None), strict=True)
        counts, given, scored = zip(*(row for row in matched if row[1].lines), strict=True)
        return cls(
            name=name,
            streets=streets,
            usual=usual,
            terms=trend_terms(streets, traffic.minutes),
            per_day=np.array([count.vehicles_per_day for count in counts]),
            given=list(given),
            scored=list(scored),
            road=whole_roads(streets, counts, given, scored),
        )

    def by_density(self, effect):
        """Return the area with the estimate by density in place of that by class."""
        return replace(self, usual=self.usual * density_factor(self.streets, effect))


def terms_of_lines(streets):
    lanes = streets.lanes / np.where(streets.is_one_way, 1, 2)
    return density_terms(road_density(streets), streets.is_minor, lanes)


def density_factor(streets, effect):
    return np.exp(terms_of_lines(streets) @ effect)


def fit_density(areas):
    """Return the effect of least squares on the counts. An area weighs as much as its counts, up to a limit."""
    terms, log_ratios = [], []
    for area in areas:
        stretches = Stretches.of(area.given, area.per_day)
        weight = np.sqrt(min(MOST_STRETCHES_FITTED / len(stretches), 1))
        terms.append(weight * terms_of_lines(area.streets)[stretches.first_line])
        log_ratios.append(weight * np.log(stretches.per_day / stretches.total(area.usual)))
    return DensityEffect(*np.linalg.lstsq(np.vstack(terms), np.concatenate(log_ratios))[0].tolist())


def whole_roads(streets, counts, given, scored):
    roads = [[f"map {streets.road[line]}" for line in a.lines + b.lines] for a, b in zip(given, scored, strict=True)]
    for names, count in zip(roads, counts, strict=True):
        if len(count.name) > 1:  # a lone letter is a class of road
            names.append(f"file {count.name}")
    row = np.repeat(np.arange(len(roads)), [len(names) for names in roads])
    on_road = sparse.csr_array((np.ones(len(row)), (row, np.unique(np.concatenate(roads), return_inverse=True)[1])))
    return connected_components(on_road @ on_road.T)[1]


def read_areas():
    files = sorted(DATA.glob("counts/*_counts.csv"))
    return [Area.read(file) for file in files] or sys.exit(
        f"{DATA / 'counts'} has no counts: set CHARGEPLAN_TEST_DATA."
    )


@dataclass
class Sample:
    """An area's stretches as the likelihood sees them."""

    log_ratio: np.ndarray
    terms: np.ndarray
    kernels: np.ndarray  # one for each field of a Spread

    @classmethod
    def of(cls, area):
        stretches, field = Stretches.of(area.given, area.per_day), area.streets.field
        some = np.random.default_rng(0).permutation(len(stretches))[:MOST_STRETCHES_FITTED]
        lines = stretches.first_line[some]
        weights, is_minor = field.weights[lines], area.streets.is_minor[lines]
        by_kind = [weights[:, np.flatnonzero(field.kind == kind)] for kind in np.unique(field.kind)]
        kernels = [*((each @ each.T).toarray() for each in by_kind), np.diag(~is_minor), np.diag(is_minor)]
        log_ratio = np.log(stretches.per_day / stretches.total(area.usual))[some]
        return cls(log_ratio, area.terms[lines].astype(float), np.array(kernels))


def fit_constants(samples):
    """The constants of greatest likelihood."""
    by_class, _ = _fit(samples, terms=0)
    around_trend, trend = _fit(samples, terms=len(Trend._fields))
    return Constants(by_class=by_class, trend=Trend(*trend.tolist()), around_trend=around_trend)


def _fit(samples, terms):
    kinds = len(Spread._fields)

    def misfit(values):
        variances, trend = np.exp(2 * values[:kinds]), values[kinds:]
        unusual = (values[:kinds] - np.log(USUAL_SD)) / SD_LATITUDE
        total, slope = unusual @ unusual / 2, np.append(unusual / SD_LATITUDE, np.zeros(terms))
        for sample in samples:
            covariance = np.tensordot(variances, sample.kernels, 1)
            precision, residual = np.linalg.inv(covariance), sample.log_ratio - sample.terms[:, :terms] @ trend
            pull = precision @ residual
            total += (residual @ pull + np.linalg.slogdet(covariance)[1]) / 2
            slope[:kinds] += variances * np.tensordot(sample.kernels, precision - np.outer(pull, pull))
            slope[kinds:] -= pull @ sample.terms[:, :terms]
        return total, slope

    start = np.append(np.full(kinds, np.log(USUAL_SD)), np.zeros(terms))
    best = optimize.minimize(misfit, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7}).x
    return Spread(*np.exp(best[:kinds]).tolist()), best[kinds:]
