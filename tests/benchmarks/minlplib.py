"""Default runs on instances of MINLPLib: python -m tests.benchmarks.minlplib FOLDER [NAME ...]

The folder holds NAME.mdco for each instance, and best.csv with the columns `instance` and `best`.
The instances are others' data, and are not part of this project.
"""

import argparse
import csv
import statistics
import time
from pathlib import Path

import mdco

SOLVED = 1e-4
# The library's values hold to its own tolerance, so a claim is false only beyond this.
REFUTED = 2e-5


def shortfall(value, best, sign):
    """Relative to the best known value, or absolute where that is 0."""
    return sign * (value - best) / (abs(best) or 1.0)


def measure(path, best, seed):
    model = mdco.load(path)
    began = time.process_time()
    result = model.solve(seed=seed)
    seconds, sign = time.process_time() - began, model.problem.sign
    is_false = result.status == "infeasible" or (
        result.bound is not None and shortfall(result.bound, best, sign) > REFUTED
    )
    gap = shortfall(result.objective, best, sign) if result.feasible else float("inf")
    print(
        f"| {path.stem} | {result.status}{' FALSE' * is_false} | {gap:.1e} | {seconds:.1f} |",
        flush=True,
    )
    return result.status, gap, is_false, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, names, seed = arguments.folder, arguments.names, arguments.seed
    with (folder / "best.csv").open(encoding="utf-8") as file:
        known = {row["instance"]: float(row["best"]) for row in csv.DictReader(file)}
    print("| Instance | Status | Above the best known | CPU seconds |\n|---|---|---|---|")
    runs = [measure(folder / f"{name}.mdco", known[name], seed) for name in names or known]
    statuses, gaps, falsehoods, seconds = zip(*runs, strict=True)
    print(
        f"\nOf {len(runs)}: {sum(gap <= SOLVED for gap in gaps)} solved, "
        f"{statuses.count('optimal')} proved, {gaps.count(float('inf'))} without a design, "
        f"{sum(falsehoods)} false claims; median {statistics.median(seconds):.1f} s, "
        f"longest {max(seconds):.0f} s"
    )


if __name__ == "__main__":
    main()
