"""Times mdco and its peers side by side on one core, and prints a table of the ratios.

Run `python -m tests.benchmarks.speed [GROUP.ROW ...]` with the `bench` extra installed.
"""

import importlib
import os
import subprocess
import sys

ROWS = {
    "structures": ["truss200", "tower", "frame", "batch", "jacobian", "whole_solve"],
    "buildings": ["building", "modes"],
    "algebra": ["welded_beam", "rosenbrock"],
    "solving": ["time_to_target", "per_evaluation"],
    "sizing": ["step", "to_the_loop", "easy_run"],
    "written": ["statements"],
    "growth": ["start_up", "tall_tower", "tall_solve", "wide_lattice", "threads"],
}
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def measure(name):
    group, row = name.split(".")
    for comparison in getattr(importlib.import_module(f"{__package__}.{group}"), row)():
        print(comparison.row(), flush=True)


def main(names):
    print(
        "| Work | Peer | mdco | Peer | mdco takes | Goal |\n|---|---|---|---|---|---|", flush=True
    )
    # A process for each row: OpenSeesPy can get frames wrong after a 3D model.
    for name in names or [f"{group}.{row}" for group, rows in ROWS.items() for row in rows]:
        command = [sys.executable, "-m", __package__, "--here", name]
        subprocess.run(command, env=os.environ | ONE_THREAD, check=True)


if sys.argv[1:2] == ["--here"]:
    measure(sys.argv[2])
else:
    main(sys.argv[1:])
