"""The released results, and the corrections made to them since.

`released.json` is what d86b4de gave, and is never edited. A correction is a file in `corrections/`, named after its
heading in docs/upgrading.md, with the facts that it changes. `python -m tests.promises.record NN-heading` writes one.
"""

import json
import math
import os
import sys
import tempfile
from pathlib import Path

from tests.promises import observe
from tests.support.servers import Server

HERE = Path(__file__).parent
CORRECTIONS = sorted((HERE / "corrections").glob("*.json"))


def promised(case, corrections=CORRECTIONS):
    record = {}
    for path in (HERE / "released.json", *corrections):
        record |= json.loads(path.read_text("utf-8")).get(case, {})
    return record


def _same(one, other):
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-7)
    return one == other


def broken(promise, seen):
    """The promised facts that differ. New facts may come, and new columns after the old ones."""

    def holds(path, value):
        if path.endswith("/columns"):
            return f"{seen.get(path)},".startswith(f"{value},")
        return _same(seen.get(path), value)

    return {path: seen.get(path) for path, value in promise.items() if not holds(path, value)}


def observed(folder):
    found = {name: observe.command_line(name, folder) for name in observe.PLANS}
    with Server(folder / "server") as server:
        found["routes"] = observe.routes(server)
    return found | {"stored_scenario": observe.stored_scenario(folder), "python_names": observe.python_names()}


def write(path, cases):
    """One fact a line."""

    def block(case, record):
        lines = ",\n".join(f"  {json.dumps(fact)}: {json.dumps(value)}" for fact, value in sorted(record.items()))
        return f"{json.dumps(case)}: {{\n{lines}\n}}"

    path.write_text("{\n" + ",\n".join(block(*case) for case in cases.items() if case[1]) + "\n}\n", "utf-8")


if __name__ == "__main__":
    target = HERE / "corrections" / f"{sys.argv[1]}.json"
    others = [path for path in CORRECTIONS if path != target]
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(CHARGEPLAN_DATA_DIR=scratch, CHARGEPLAN_OVERPASS_URL="http://127.0.0.1:9")
        write(target, {case: broken(promised(case, others), seen) for case, seen in observed(Path(scratch)).items()})
