"""Simulator calls that mdco and NOMAD need on models hidden in a black box, as a Markdown table.

python -m tests.benchmarks.black_box [MODEL ...] [--seeds N] [--noise E] [--within GAP]
"""

import argparse
import multiprocessing
import os
import statistics

import numpy as np

import mdco
from mdco.results.designs import completed
from tests.paths import MODELS
from tests.problems import PROBLEMS
from tests.solvers.expensive.hiding import hidden, responses
from tests.solvers.minlp.best_known import CLOSED_FORM

BUDGET = 500  # a run that does not arrive counts as this many calls
TOLERANCE = 1e-8


def known(name):
    """A model, and the least value of its minimised objective."""
    if name in CLOSED_FORM:
        return mdco.load(MODELS / f"{name}.mdco"), CLOSED_FORM[name]
    model = PROBLEMS[name].load()
    return model, model.problem.sign * PROBLEMS[name].optimum


def mdco_calls(model, target, seed, noise):
    result = hidden(model, noise).solve(seed=seed, max_evals=BUDGET, target=target)
    return result.evaluations if result.stop == "target" else BUDGET


def nomad_calls(model, target, seed, noise):
    """NOMAD runs in a process of its own, which is the one way to stop it at a target."""
    context = multiprocessing.get_context("fork")
    arrival = context.Value("i", BUDGET)
    process = context.Process(target=run_nomad, args=(model, target, seed, noise, arrival))
    process.start()
    process.join()
    if process.exitcode:
        raise RuntimeError(f"NOMAD ended with status {process.exitcode}")
    return arrival.value


def run_nomad(model, target, seed, noise, arrival):
    """Default settings and mdco's start. A discrete variable is its place in its list."""
    import PyNomad

    os.dup2(2, 1)  # its remarks must not end up in the table
    variables = model.problem.variables
    calls = 0

    def black_box(point):
        nonlocal calls
        calls += 1
        design = variables.from_ranks([point.get_coord(i) for i in range(point.size())])
        values = responses(model, design, noise)
        if not np.isfinite(values).all():
            return 0
        if values[0] <= target and (values[1:] <= TOLERANCE).all():
            arrival.value = calls
            os._exit(0)
        point.setBBO(" ".join(map(repr, values.tolist())).encode())
        return 1

    settings = [
        f"BB_INPUT_TYPE ( {' '.join('R' if real else 'I' for real in variables.is_real)} )",
        "BB_OUTPUT_TYPE OBJ" + " PB" * model.problem.constraint_count,
        f"MAX_BB_EVAL {BUDGET}",
        f"SEED {seed}",
        "DISPLAY_DEGREE 0",
    ]
    ends = completed(variables, variables.start), variables.lower, variables.upper
    PyNomad.optimize(black_box, *(variables.to_ranks(end).tolist() for end in ends), settings)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", help="closed-form models, or those in tests/problems")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--noise", type=float, default=0.0, help="relative, in the arguments")
    parser.add_argument("--within", type=float, default=1e-3, help="of the best known objective")
    arguments = parser.parse_args()
    print("| Model | Variables | mdco | Arrived | NOMAD | Arrived | Ratio |\n" + "|---" * 7 + "|")
    ratios = []
    for name in arguments.models or CLOSED_FORM:
        model, best = known(name)
        if model.is_equality.any():
            parser.error(f"{name} has equalities, which this set-up of NOMAD does not take")
        target, cells, medians = best + arguments.within * abs(best), [], []
        for count in (mdco_calls, nomad_calls):
            runs = [count(model, target, seed, arguments.noise) for seed in range(arguments.seeds)]
            medians.append(statistics.median(runs))
            cells += [f"{medians[-1]:g}", f"{sum(run < BUDGET for run in runs)}/{len(runs)}"]
        ratios.append(medians[0] / medians[1])
        row = f"| `{name}` | {len(model.names)} | {' | '.join(cells)} | {ratios[-1]:.2f} |"
        print(row, flush=True)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
