"""How much sooner a run ends with more workers, when its simulator only sleeps.

python -m tests.benchmarks.workers [--solver NAME]... [--sleep SECONDS] [--max-evals N]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import mdco

GOAL = 3.0
WORKERS = 4
SCRIPT = """
import json, sys, time
x = json.load(sys.stdin)["x"]
time.sleep(float(sys.argv[1]))
print(json.dumps({"mass": sum(x), "sag": sum(i**2 / t**3 for i, t in enumerate(x, 1))}))
"""
MODEL = """
real x[1..6] in 1..10
external beam(x) -> mass, sag command [{python}, "-S", "beam.py", {sleep}]
minimize mass: beam(x).mass
constraint sag: beam(x).sag <= 1
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", action="append")
    parser.add_argument("--sleep", type=float, default=0.5)
    parser.add_argument("--max-evals", type=int, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "beam.mdco")
        path.write_text(MODEL.format(python=json.dumps(sys.executable), sleep=options.sleep))
        path.with_suffix(".py").write_text(SCRIPT)
        model = mdco.load(path, allow_commands=True)
        for solver in options.solver or ["auto", "ga"]:
            one, many = (
                model.solve(solver, max_evals=options.max_evals, workers=workers)
                for workers in (1, WORKERS)
            )
            same = (one.variables, one.history) == (many.variables, many.history)
            print(
                f"{solver}: {one.evaluations} calls, {one.seconds:.1f} s with 1 worker, "
                f"{many.seconds:.1f} s with {WORKERS}: {one.seconds / many.seconds:.2f} times "
                f"as fast (goal {GOAL:g}), {'the same' if same else 'A DIFFERENT'} result"
            )


if __name__ == "__main__":
    main()
