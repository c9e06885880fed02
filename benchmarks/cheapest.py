"""The search for the cheapest design: 50 components, each with up to 4 units and 3 models.

python benchmarks/cheapest.py

Each answer is checked by a method of its own: a table of the least downtime for every whole
cost, or, where power feeds are shared, by working out the design's downtime afresh.
"""

import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

COMPONENTS, UNITS, MODELS = 50, 4, 3
LIMIT, ALLOWED = 5, 1e-6
FEED = 2 / 80_002
# Runs the command, and then adds its peak memory in kB to standard error where that is known.
RUN = """import atexit, pathlib, re, runpy, sys
status = pathlib.Path("/proc/self/status")
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else 0
atexit.register(lambda: print(peak(), file=sys.stderr))
runpy.run_module("xlcalc", run_name="__main__")"""


def write_model(folder: Path, per_layer: int, shared: bool) -> list[dict[str, tuple[int, float]]]:
    """Returns each component's models, with their cost and unavailability."""
    chance, found = random.Random(per_layer), []
    catalog = ["Model,MTBF,MTTR,Cost"]
    components = ["Name,System,Layer,Model,Max count,Alternatives,Depends on,MTBF,MTTR,Cost"]
    for n in range(COMPONENTS):
        found.append({})
        for m in range(MODELS):
            mtbf, mttr = chance.randint(5000, 200_000), chance.randint(1, 48)
            cost = chance.randint(100, 9000)
            catalog.append(f"M{n}-{m},{mtbf},{mttr},{cost}")
            found[-1][f"M{n}-{m}"] = cost, mttr / (mtbf + mttr)
        own, *others = found[-1]
        feed = f"Feed {n % 2}" if shared else ""
        components.append(f"C{n},S,L{n // per_layer},{own},{UNITS},{';'.join(others)},{feed},,,")
    components += [f"Feed {n},,,,,,,80000,2,0" for n in range(2 * shared)]
    tables = {"Catalog": catalog, "Components": components}
    for name, lines in (tables | {"Systems": ["Name,Target", f"S,{1 - ALLOWED}"]}).items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return found


def least_cost(models: list[dict[str, tuple[int, float]]], per_layer: int) -> int:
    """-ln(availability) adds up over layers in series, so a knapsack table finds the cheapest."""
    loss = np.full(COMPONENTS * UNITS * 2500, np.inf)
    loss[0] = 0
    for first in range(0, COMPONENTS, per_layer):
        rows = [
            [(cost * k, u**k) for cost, u in own.values() for k in range(1, UNITS + 1)]
            for own in models[first : first + per_layer]
        ]
        after = np.full(len(loss), np.inf)
        for choice in itertools.product(*rows):
            cost, u = sum(c for c, _ in choice), math.prod(u for _, u in choice)
            after[cost:] = np.minimum(after[cost:], loss[:-cost] - math.log1p(-u))
        loss = after
    return int(np.argmax(loss <= -math.log1p(-ALLOWED)))


def on_two_feeds(models: list[dict[str, tuple[int, float]]], design: dict) -> float:
    """The unavailability of layers of two, by taking each state of the feeds in turn."""
    downs = np.array(
        [
            own[design["models"].get(f"C{n}", f"M{n}-0")][1] ** design["counts"][f"C{n}"]
            for n, own in enumerate(models)
        ]
    ).reshape(-1, 2)
    both, *one = (-np.expm1(np.log1p(-u).sum()) for u in (downs.prod(axis=1), *downs.T))
    return float(FEED**2 + FEED * (1 - FEED) * sum(one) + (1 - FEED) ** 2 * both)


def measure(what: str, per_layer: int, shared: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        models = write_model(Path(name), per_layer, shared)
        command = [sys.executable, "-c", RUN, "run", *map(str, Path(name).glob("*.csv")), "--json"]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        seconds = time.perf_counter() - start
    found = json.loads(done.stdout)["results"]["S"]["cheapest"]
    if shared:
        right = math.isclose(u := on_two_feeds(models, found), found["unavailability"])
        right &= u <= ALLOWED
    else:
        right = found["cost"] == least_cost(models, per_layer)
    verdict = "right" if right and found["exact"] else "WRONG"
    peak = int(done.stderr.split()[-1]) / 1024
    print(f"{what}: {seconds:.2f} s, {peak:.0f} MB, limit {LIMIT} s, {verdict}")


if __name__ == "__main__":
    measure("cheapest design, 50 layers of one", 1, False)
    measure("cheapest design, 25 layers of two", 2, False)
    measure("cheapest design, 25 layers of two on shared feeds", 2, True)
