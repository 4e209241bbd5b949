"""`python -m benchmarks [NAME...]` prints a table. Nothing leaves this machine."""

import importlib
import os
import pkgutil
import platform
import sys
import tempfile

import psutil

import benchmarks
from dashboard.jobs.warmup import warm_up

BENCHMARKS = {}  # each module names its own
for module in pkgutil.iter_modules(benchmarks.__path__):
    if module.name != "__main__":
        BENCHMARKS |= getattr(importlib.import_module(f"benchmarks.{module.name}"), "BENCHMARKS", {})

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
