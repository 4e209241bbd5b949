"""Traffic against real counts on roads that the model has not seen, and its speed with many counts.

`python -m benchmarks.traffic` prints the table of docs/validation.md, and the constants fitted to all the areas.
"""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from benchmarks import Line, study
from benchmarks.traffic_fit import Area, Sample, density_factor, fit_constants, fit_density, read_areas
from core.demand.counts.checks import RANGE_SDS
from core.demand.counts.constants import FITTED
from core.demand.counts.learning import Learner
from core.demand.counts.streets import streets_of
from core.demand.counts.stretches import Stretches
from core.demand.traffic import estimate_traffic, traffic_by_class
from core.inputs.workspace import Workspace
from core.roads.area_map import load_area_map
from core.runtime.storage import Cache
from core.scenario.sites import AreaSettings
from core.scenario.traffic import Count, TrafficSettings
from tests.support.data import DATA

GIVEN = (0, 10, 30)
TRIALS = 100
HELD_OUT_SHARE = 0.25  # of an area's roads, in each trial
MANY_COUNTS = 5_000
MOST_TOTALS_RMS = 0.3


class Score(NamedTuple):
    released_rms: float
    rms: float
    released_median_pct: float
    median_pct: float
    in_range_pct: float

    @classmethod
    def of(cls, released_error, error, sd):
        """From log(estimate / count) by each rule, and its standard deviation by the new one."""
        rms = [np.sqrt(np.mean(each**2)) for each in (released_error, error)]
        median = [100 * np.median(np.abs(np.expm1(each))) for each in (released_error, error)]
        return cls(*rms, *median, 100 * np.mean(np.abs(error) <= RANGE_SDS * sd))


def by_released_rule(area, stretches):
    """Each class times its median ratio of count to estimate. It has the benefit of today's matching."""
    ratio, road_class = stretches.per_day / stretches.total(area.usual), area.streets.road_class
    per_day = area.usual.copy()
    for each in np.unique(road_class[stretches.first_line]):
        per_day[road_class == each] *= np.median(ratio[road_class[stretches.first_line] == each])
    return per_day


def errors(area, constants, given, unseen):
    """The arguments of `Score.of` for the unseen counts, which are on other roads than those given."""
    streets, lines = area.streets, [area.scored[index].lines[0] for index in unseen]
    released = per_day = area.usual
    sd = constants.by_class.total(streets.is_minor[lines])
    if len(given):
        stretches = Stretches.of([area.given[index] for index in given], area.per_day[given])
        learner = Learner.of(streets, stretches, area.terms, constants)
        released, per_day = by_released_rule(area, stretches), learner.spread_out(streets, area.usual)
        sd = learner.log_sd(streets, np.array(lines))
    totals = [[each[list(area.scored[index].lines)].sum() for index in unseen] for each in (released, per_day)]
    return np.vstack([np.log(totals / area.per_day[unseen]), sd])


def score(area, constants, given):
    """Over seeded trials with this many counts given. None if the area has too few."""
    if not given:
        return Score.of(*errors(area, constants, [], np.arange(len(area.road))))
    random, roads, trials = np.random.default_rng(given), np.unique(area.road), []
    for _ in range(TRIALS):
        is_unseen = np.isin(area.road, random.choice(roads, int(np.ceil(HELD_OUT_SHARE * len(roads))), replace=False))
        if (~is_unseen).sum() >= given:
            chosen = random.choice(np.flatnonzero(~is_unseen), given, replace=False)
            trials.append(errors(area, constants, chosen, np.flatnonzero(is_unseen)))
    return Score.of(*np.hstack(trials)) if trials else None


def scores(areas):
    """By number of counts given, then by area. Each area is scored with constants fitted to the others."""
    samples, found = [Sample.of(area) for area in areas], {given: {} for given in GIVEN}
    for area, own in zip(areas, samples, strict=True):
        constants = fit_constants([sample for sample in samples if sample is not own])
        for given in GIVEN:
            if result := score(area, constants, given):
                found[given][area.name] = result
    return found


def scores_by_density(areas):
    """Return what `scores` does, for the estimate by density. Nothing that scores an area is fitted to it."""
    found = {given: {} for given in GIVEN}
    for area in areas:
        others = [other for other in areas if other is not area]
        effect = fit_density(others)
        constants = fit_constants([Sample.of(other.by_density(effect)) for other in others])
        for given in GIVEN:
            if result := score(area.by_density(effect), constants, given):
                found[given][area.name] = result
    return found


def totals(areas):
    """Return each published total's estimates over it, by class and by density, with the area's counts left out."""
    found = {}
    for row in pd.read_csv(DATA / "totals/totals.csv").dropna(subset="roads_file").itertuples():
        roads_file = DATA / "totals" / row.roads_file
        network = load_area_map(AreaSettings(osm_file=str(roads_file)), Workspace(cache=Cache())).network
        streets, outline = streets_of(network), shapely.from_geojson((DATA / "totals" / row.outline_file).read_text())
        is_inside = shapely.contains_xy(outline, *(streets.middle_m / network.metres.scale).T)
        per_day = streets.total(traffic_by_class(network, TrafficSettings()).today_per_day)
        shares = is_inside * per_day * streets.length_m / 1000 / row.vehicle_km_per_day
        effect = fit_density([area for area in areas if f"{area.name}.osm.pbf" != roads_file.name])
        found[row.area] = shares.sum(), shares @ density_factor(streets, effect)
    return found


def density():
    areas = read_areas()
    ratios = totals(areas)
    for name, (by_class, by_density) in ratios.items():
        yield Line(f"{name}, estimate over published total", f"{by_density:.2f}; by class {by_class:.2f}")
    by_class, by_density = np.sqrt(np.mean(np.log(list(ratios.values())) ** 2, axis=0))
    measured = f"{by_density:.2f}; by class {by_class:.2f}"
    yield Line("RMS log error of those totals", measured, f"at most {MOST_TOTALS_RMS}", by_density <= MOST_TOTALS_RMS)
    before, after = scores(areas), scores_by_density(areas)
    for given in GIVEN:
        old, new = mean_score(before[given]), mean_score(after[given])
        measured = f"{new.rms:.3f}, {new.in_range_pct:.0f} % in range; by class {old.rms:.3f}"
        yield Line(f"RMS log error on unseen roads, {given} counts given", measured, "no worse", new.rms <= old.rms)
    scotland = Area.read(DATA / "region/scotland_counts.csv", DATA / "region/scotland_majorroads.osm.pbf")
    old, new = (score(each, FITTED, 0).rms for each in (scotland, scotland.by_density(fit_density(areas))))
    yield Line("the same on Scotland's major roads, never fitted", f"{new:.2f}; by class {old:.2f}")


def mean_score(by_area):
    return Score(*np.mean(list(by_area.values()), axis=0))


def accuracy():
    for given, by_area in scores(read_areas()).items():
        mean, work = mean_score(by_area), f"{given} counts given, mean of {len(by_area)} areas"
        gain_pct, held_pct = 100 * (1 - mean.rms / mean.released_rms), mean.in_range_pct
        if given:
            measured = f"{mean.rms:.3f}, {gain_pct:.1f} % below the released rule's {mean.released_rms:.3f}"
            yield Line(f"RMS log error on unseen roads, {work}", measured, "10 % below", gain_pct >= 10)
        yield Line(f"unseen counts in the 80 % range, {work}", f"{held_pct:.1f} %", "75-85 %", 75 <= held_pct <= 85)


def speed():
    def cpu_s(work):
        started = time.process_time()
        work()
        return time.process_time() - started

    loaded = []
    load_s = cpu_s(lambda: loaded.append(study("porto")))
    network, cache, random = loaded[0].network, Workspace().cache, np.random.default_rng(0)
    streets = streets_of(network)
    usual = streets.total(loaded[0].traffic.today_per_day)
    counts = []
    for line in random.choice(len(streets), MANY_COUNTS, replace=False, p=usual / usual.sum()):
        lon, lat = streets.middle_m[line] / network.metres.scale
        per_day = usual[line] * random.lognormal(0.3, 0.6)
        counts.append(Count(lon=lon, lat=lat, vehicles_per_day=per_day, road=network.line_name[line]))
    first, moved = TrafficSettings(counts=counts), TrafficSettings(counts=counts, gap_m=6)
    first_s = cpu_s(lambda: estimate_traffic(network, first, cache))
    moved_s = cpu_s(lambda: estimate_traffic(network, moved, cache))
    yield Line(
        f"Porto, {MANY_COUNTS:,} counts, first use", f"{first_s:.2f} s of CPU; loading its roads, {load_s:.2f} s"
    )
    yield Line("the same after a slider moves", f"{moved_s:.2f} s", "a tenth of the first use", moved_s <= first_s / 10)


def print_table(areas):
    def cell(result, given):
        if result is None:
            return "too few counts"
        rms = f"{result.rms:.2f} ({result.released_rms:.2f})" if given else f"{result.rms:.2f}"
        median = f"{result.median_pct:.0f} ({result.released_median_pct:.0f})" if given else f"{result.median_pct:.0f}"
        return f"{rms}; {median} %; {result.in_range_pct:.0f} %"

    found = scores(areas)
    print("| area | counts |", " | ".join(f"{given} given" for given in GIVEN), "|\n|---|---|" + "---|" * len(GIVEN))
    for area in areas:
        cells = [cell(found[given].get(area.name), given) for given in GIVEN]
        print(f"| {area.name} | {len(area.road)} |", " | ".join(cells), "|")
    print("| **mean** | |", " | ".join(cell(mean_score(found[given]), given) for given in GIVEN), "|")


BENCHMARKS = {"traffic": accuracy, "density": density, "counts": speed}

if __name__ == "__main__":
    all_areas = read_areas()
    print_table(all_areas)
    print(f"\n{fit_constants([Sample.of(area) for area in all_areas])}")
    fitted_effect = fit_density(all_areas)
    print(f"\n{fitted_effect}\n{fit_constants([Sample.of(area.by_density(fitted_effect)) for area in all_areas])}")
