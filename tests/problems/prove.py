"""Proves the optima in the headers again: `python -m tests.problems.prove [NAME]...`."""

import sys
import time

import numpy as np

from tests.problems import PROBLEMS

BATCH = 20_000


def by_enumeration(model):
    variables = model.problem.variables
    counts = variables.level_counts.astype(int)
    total, first = int(np.prod(counts)), variables.to_ranks(variables.lower)
    best = np.inf
    for start in range(0, total, BATCH):
        places = np.unravel_index(np.arange(start, min(start + BATCH, total)), counts)
        designs = variables.from_ranks(first + np.column_stack(places))
        excess = model.constraints(designs)
        holds = (np.where(model.is_equality, np.abs(excess), excess) <= 0).all(axis=1)
        best = np.nanmin(model.problem.sign * model.objective(designs)[holds], initial=best)
    return model.problem.sign * best


def by_scip(model):
    """SCIP starts from nothing, so the figure owes nothing to `auto`."""
    result = model.solve("exact", options={"warm_start": False})
    return result.objective if result.status == "optimal" else np.nan


def main(names):
    faults = 0
    for known in (PROBLEMS[name] for name in names or PROBLEMS):
        began = time.process_time()
        optimum = {"SCIP": by_scip, "enumeration": by_enumeration}[known.proof](known.load())
        agrees = abs(optimum - known.optimum) <= 2e-6 * abs(known.optimum)
        faults += not agrees
        verdict = "agrees" if agrees else f"DIFFERS from {known.optimum}"
        seconds = time.process_time() - began
        print(f"{known.name:22}{optimum:<18.9g}{known.proof:12}{seconds:6.1f} s  {verdict}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
