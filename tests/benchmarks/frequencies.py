"""`auto` under frequency limits: `python -m tests.benchmarks.frequencies [SEEDS]`."""

import sys
from statistics import median

import mdco
from tests.paths import MODELS
from tests.solvers.minlp.best_known import CLOSE

# The lightest of 20 descents by SLSQP, in kg, and the analyses that a run is allowed.
TARGETS = {
    "truss10_frequency": (524.4508, 2000),
    "truss72_frequency": (324.2209, 50),
    "dome120_frequency": (8707.244, 60),
    "dome600_frequency": (6057.141, 200),
    "dome1410_frequency": (10224.49, 250),
}


def main(seeds):
    print("| Model | Best known | Allowed | Runs there | Evaluations: median | most |")
    print("|---|---:|---:|---:|---:|---:|")
    for name, (best, allowed) in TARGETS.items():
        model, goal = mdco.load(MODELS / f"{name}.mdco"), best * (1 + CLOSE)
        runs = [model.solve(seed=seed, max_evals=allowed, target=goal) for seed in range(seeds)]
        counts = [run.evaluations for run in runs]
        there = sum(run.feasible and run.objective <= goal for run in runs)
        cells = [f"{best:,} kg", f"{allowed:,}", f"{there} of {seeds}", median(counts), max(counts)]
        print(f"| `{name}` | {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
