"""Reading large tables, against pandas reading the same bytes."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import Line, timed
from core.inputs.files import read

ROWS = 200_000


def _tables():
    random, row = np.random.default_rng(0), np.arange(ROWS)
    lat, lon = (random.uniform(50, 55, ROWS).round(6), random.uniform(-4, 1, ROWS).round(6))
    register = {"id": row, "name": [f"Station {each}" for each in row], "lat": lat, "lon": lon}
    register |= {"ports": random.integers(1, 9, ROWS), "max kW": random.choice([7, 22, 50, 150], ROWS)}
    register |= {"status": random.choice(["In service", "Planned"], ROWS, p=[0.95, 0.05])}
    point = row // 48
    counts = {"count_point_id": point, "lat": lat[point], "lon": lon[point], "year": 2020 + row // 24 % 2}
    counts |= {"direction": np.where(row // 12 % 2, "N", "S"), "hour": 7 + row % 12, "count": random.poisson(300, ROWS)}
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 3e7, ROWS), "s")
    sessions = {"start": start, "minutes": random.integers(5, 90, ROWS), "kwh": random.uniform(1, 60, ROWS).round(2)}
    return {"sites": register, "counts": counts, "sessions": sessions}


def large_tables():
    with tempfile.TemporaryDirectory() as folder:
        for what, columns in _tables().items():
            pd.DataFrame(columns).to_csv(path := Path(folder) / f"{what}.csv", index=False)
            ours, theirs = timed(partial(read, what, path), 3)[1], timed(partial(pd.read_csv, path), 3)[1]
            measured = f"{ours / theirs:.0f}x ({ours:.1f} s)"
            yield Line(
                f"reading {ROWS:,} rows of {what}, against pandas.read_csv", measured, "30x", ours <= 30 * theirs
            )


BENCHMARKS = {"files": large_tables}
