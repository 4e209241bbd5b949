"""`python -m benchmarks [NAME...]` prints a table. Nothing leaves this machine."""

import os
import platform
import sys
import tempfile

import psutil

from benchmarks import browser, cities, load, outages, siting
from dashboard.warmup import warm_up

BENCHMARKS = {
    "spopt": siting.against_spopt,
    "gaps": siting.gaps,
    "outages": outages.all_cases,
    "cold": cities.cold_malta,
    "scale": cities.scale,
    "browser": browser.responses,
    "load": load.twenty_planners,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"There is no benchmark {min(unknown)}. There are: {', '.join(BENCHMARKS)}.")
with tempfile.TemporaryDirectory() as folder:
    nowhere = "http://127.0.0.1:9"
    os.environ.update(
        CHARGEPLAN_DATA_DIR=folder,
        CHARGEPLAN_OVERPASS_URL=nowhere,
        CHARGEPLAN_NOMINATIM_URL=nowhere,
        CHARGEPLAN_TILE_URL="none",
    )
    warm_up()
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}\n")
    print("| work | measured | target | |\n|---|---|---|---|")
    for name in sys.argv[1:] or BENCHMARKS:
        for line in BENCHMARKS[name]():
            print(line, flush=True)
