"""What `exact` proves in a minute of CPU: `python -m tests.benchmarks.proofs [MODEL]...`."""

import sys
import time

import mdco
from tests.paths import MODELS

SECONDS = 60
NAMES = [
    *("cantilever", "matlab_example", "reducer_discrete", "reducer_mixed", "spring", "three_bar"),
    *("two_bar", "vessel_four", "vessel_liu", "vessel_schmidt", "vessel_six", "welded_beam"),
    *(f"truss10_ex{number}_{step}" for number in (1, 2, 3) for step in ("coarse", "fine")),
    *("steel_column", "truss10_continuous", "truss10"),
]


def table_row(name):
    model = mdco.load(MODELS / f"{name}.mdco")
    began = time.process_time()
    result = model.solve("exact", progress=lambda _: time.process_time() - began > SECONDS)
    seconds = time.process_time() - began
    gap = "none" if result.bound is None else f"{100 * (1 - result.bound / result.objective):.3g}%"
    verdict = "proved" if result.status == "optimal" else f"gap {gap}"
    return f"| `{name}` | {result.objective:.7g} | {verdict} | {seconds:.1f} |"


if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        print(table_row(name), flush=True)
