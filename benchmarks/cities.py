"""Runs of `chargeplan plan --preset recommended`, each in a new process with an empty cache."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium
import psutil
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks import Line, extract, study, timed
from core.inputs.osm.extract import read_extract
from core.roads.sites import nodes_of

_ID_STEP = 10**11


def _run(path):
    """Seconds, peak GB and the summary."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dashboard", "plan", "--osm", path, "--out", folder, "--preset", "recommended"]
        # A child of this large process would inherit its peak, so a small one starts the run and reports.
        reporter = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        reporter += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        env = {**os.environ, "CHARGEPLAN_DATA_DIR": folder}
        peak, seconds = timed(lambda: subprocess.check_output([sys.executable, "-c", reporter, *command], env=env))
        gigabytes = int(peak) * (1 if psutil.MACOS else 1024) / 1e9
        return seconds, gigabytes, json.loads((Path(folder) / "summary.json").read_text())


def _floor_s(city):
    area = study(city)
    network = area.network
    backwards = sparse.csr_array((area.traffic.minutes + 1e-9, (network.head, network.tail)))
    return timed(lambda: (read_extract(extract(city)), dijkstra(backwards, indices=nodes_of(area.candidates))))[1]


def cold():
    for city in ("las_palmas", "malta"):
        floor_s, (seconds, gigabytes, _) = _floor_s(city), _run(extract(city))
        measured = f"{seconds / floor_s:.1f}x ({seconds:.1f} s), {gigabytes:.2f} GB"
        work = f"cold plan of {city}, against reading plus a SciPy Dijkstra for each candidate"
        yield Line(work, measured, "5x; 1 GB", seconds <= 5 * floor_s and gigabytes < 1)


def _side_by_side(copies, path):
    """Copies of Bogotá in a row, each joined to the next by eight main roads."""
    network = study("bogota").network
    lon, lat = network.lonlat.T
    bands = np.array_split(np.argsort(lat), 8)
    bridges = [network.node_id[[band[lon[band].argmax()], band[lon[band].argmin()]]].tolist() for band in bands]
    with osmium.SimpleWriter(str(path)) as writer:
        for copy in range(copies):
            more = copy * _ID_STEP
            for item in osmium.FileProcessor(str(extract("bogota")), osmium.osm.NODE | osmium.osm.WAY):
                if item.is_node():
                    writer.add_node(item.replace(id=item.id + more, location=(item.lon + copy * np.ptp(lon), item.lat)))
                else:
                    writer.add_way(item.replace(id=item.id + more, nodes=[node.ref + more for node in item.nodes]))
            for number, (east, west) in enumerate(bridges if copy else ()):
                ends = [east + more - _ID_STEP, west + more]
                writer.add_way(osmium.osm.mutable.Way(id=more - 1 - number, nodes=ends, tags={"highway": "primary"}))
    return path


def scale():
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            f"{copies} x Bogotá": _side_by_side(copies, Path(folder) / f"{copies}.osm.pbf") for copies in (1, 3, 10)
        }
        base = None
        for name, path in {**runs, "Porto": extract("porto")}.items():
            seconds, gigabytes, summary = _run(path)
            base = base or (seconds, gigabytes, summary["road_km"])
            time, memory, roads = np.divide((seconds, gigabytes, summary["road_km"]), base)
            measured = f"{seconds:.1f} s, {gigabytes:.2f} GB, {summary['stations']} stations; "
            measured += f"{roads:.1f}x the roads in {time:.1f}x the time and {memory:.1f}x the memory"
            yield Line(name, measured, "2 GB; near linear", gigabytes < 2 and max(time, memory) <= 1.25 * roads)


BENCHMARKS = {"cold": cold, "scale": scale}
