"""The hypervolume of mdco's fronts over that of pymoo's NSGA-II, as a Markdown table.

python -m tests.benchmarks.fronts [PROBLEM ...] [--seeds N]
"""

import argparse
import statistics
import time

import moocore
import numpy as np

import mdco
from mdco.reformulations.epsilon_constraint import with_ceilings
from tests.paths import TOP

FOLDER = TOP / "tests" / "problems" / "fronts"
POINTS, OUR_BUDGET, THEIR_BUDGET = 30, 5_000, 20_000


def signs(model):
    return np.array([-1 if each.maximize else 1 for each in model.problem.formulation.objectives])


def ours(model, seed):
    result = model.solve(seed=seed, points=POINTS, max_evals=OUR_BUDGET)
    assert result.evaluations <= OUR_BUDGET
    assert all(model.evaluate(point["variables"]).feasible for point in result.front)
    return signs(model) * np.array([list(point["objectives"].values()) for point in result.front])


def nsga2(model, seed):
    """On the same compiled functions. Listed values go by rank, with pymoo's integer operators."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    formulation, variables = model.problem.formulation, model.problem.variables
    singles = [
        model.problem.reformulated(with_ceilings(formulation, aim, {}))
        for aim in range(len(formulation.objectives))
    ]

    class Same(Problem):
        def _evaluate(self, ranks, out):
            features = variables.features(variables.from_ranks(ranks))
            values = np.column_stack([single.objective(features) for single in singles])
            _, excess, scale = model.problem.respond(features)
            violation = model.problem.violations(excess, scale).sum(axis=1)
            is_defined = np.isfinite(values.sum(axis=1) + violation)
            out["F"] = np.where(is_defined[:, None], values, 1e30)
            out["G"] = np.where(is_defined, violation, 1e30)

    class Rounding(Repair):
        def _do(self, problem, ranks, **_):
            return np.where(variables.is_real, ranks, np.rint(ranks))

    operators = {}
    if not variables.is_real.any():
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM

        operators = {"crossover": SBX(prob=1.0, eta=3.0), "mutation": PM(prob=1.0, eta=3.0)}
    lower, upper = variables.to_ranks(variables.lower), variables.to_ranks(variables.upper)
    problem = Same(n_var=len(lower), n_obj=len(singles), n_ieq_constr=1, xl=lower, xu=upper)
    method = NSGA2(pop_size=POINTS, repair=Rounding(), **operators)
    return minimize(problem, method, ("n_eval", THEIR_BUDGET), seed=seed).F


def hypervolumes(fronts):
    """Scaled by the best front of all runs together, to a corner 10% beyond its worst values."""
    best = moocore.filter_dominated(np.vstack(fronts))
    ideal, span = best.min(axis=0), np.ptp(best, axis=0)
    return [moocore.hypervolume((front - ideal) / span, ref=1.1) for front in fronts]


def timed(method, model, seeds):
    began = time.process_time()
    return [method(model, seed) for seed in range(seeds)], (time.process_time() - began) / seeds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=sorted(p.stem for p in FOLDER.iterdir()))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print("| Problem | mdco | NSGA-II | Ratio | Our worst over its best | Time over its |")
    print("|---|---:|---:|---:|---:|---:|")
    for name in arguments.problems:
        model, seeds = mdco.load(FOLDER / f"{name}.mdco"), arguments.seeds
        (mine, my_time), (theirs, their_time) = (timed(f, model, seeds) for f in (ours, nsga2))
        volumes = hypervolumes(mine + theirs)
        we, they = statistics.median(volumes[:seeds]), statistics.median(volumes[seeds:])
        worst = min(volumes[:seeds]) / max(volumes[seeds:])
        figures = f"{we:.4f} | {they:.4f} | {we / they:.4f} | {worst:.4f}"
        print(f"| `{name}` | {figures} | {my_time / their_time:.1f} |", flush=True)


if __name__ == "__main__":
    main()
