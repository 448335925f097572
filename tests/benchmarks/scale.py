"""Default runs on large structures beside the resizing loop, as a Markdown table.

python -m tests.benchmarks.scale [ROW ...] [--seed N]
"""

import argparse
import math
import resource
import time

from threadpoolctl import threadpool_limits

import mdco
from tests.benchmarks.resizing_loop import resizing_loop
from tests.benchmarks.targets import print_row
from tests.paths import MODELS
from tests.solvers.minlp.large_structures import frame, wall

ROWS = {
    "frame200": lambda: frame(storeys=8),
    "frame500": frame,
    "drift220": lambda: frame(bays=5, wind=60_000, drift_ratio=500),
    "drift510": lambda: frame(storeys=30, bays=8, wind=60_000, drift_ratio=400),
    "building": lambda: mdco.load(MODELS / "building.mdco"),
    "wall5084": wall,
    "frame2040": lambda: frame(storeys=40, bays=25),
}
# With a free shape, which the loop cannot change: the best known weights, in lb and kg.
COMPETITIONS = {"truss45": 3861.1045, "truss260": 11647}
COLUMNS = [
    *("Model", "Loop", "Its analyses", "Its seconds", "`auto`", "Lighter by"),
    *("Analyses to match the loop", "In all", "Seconds", "MB"),
]


def cells(name, seed):
    model, began = ROWS[name](), time.process_time()
    loop, between = resizing_loop(model.problem), time.process_time()
    result = ROWS[name]().solve(seed=seed)
    weight = loop.objective
    matched = next((count for count, value in result.history if value <= weight), math.inf)
    return [
        f"`{name}`",
        *(f"{weight:,.0f}", str(loop.analyses), f"{between - began:.1f}"),
        f"{result.objective:,.0f}" if result.feasible else "infeasible",
        f"{1 - result.objective / weight:.1%}",
        *(f"{matched:,}", f"{result.evaluations:,}", f"{time.process_time() - between:.0f}"),
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
    ]


def competition_cells(name, seed):
    began, best = time.process_time(), COMPETITIONS[name]
    result = mdco.load(MODELS / f"{name}.mdco").solve(seed=seed)
    matched = next((count for count, value in result.history if value <= best), math.inf)
    return [
        *(f"`{name}`", f"{best:,.1f}", "", "", f"{result.objective:,.1f}"),
        *(f"{1 - result.objective / best:.1%}", f"{matched:,}", f"{result.evaluations:,}"),
        *(f"{time.process_time() - began:.0f}", ""),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS | COMPETITIONS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - {*ROWS, *COMPETITIONS}:
        parser.error(f"no row {', '.join(sorted(unknown))}")
    print_row(COLUMNS)
    print_row(["---"] + ["---:"] * (len(COLUMNS) - 1))
    for name in arguments.rows or ROWS | COMPETITIONS:
        with threadpool_limits(1):
            print_row((cells if name in ROWS else competition_cells)(name, arguments.seed))


if __name__ == "__main__":
    main()
