"""Whole searches, against SciPy's differential evolution and pymoo's genetic algorithm."""

import statistics
import time
import warnings
from functools import partial

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.mixed import MixedVariableGA, MixedVariableMating
from pymoo.core.problem import Problem
from pymoo.core.variable import Real
from pymoo.optimize import minimize
from scipy.optimize import NonlinearConstraint, differential_evolution

from tests.benchmarks.speed.timing import Comparison, bundled, race, seconds
from tests.solvers.minlp.best_known import CLOSED_FORM

SEEDS = range(3)
PATIENCE = 5  # seconds, after which a run of the peer counts as if it had arrived


def evolve(model, target, seed):
    """Differential evolution on whole populations, through our own batched callables."""
    variables = model.problem.variables
    began = time.process_time()
    arrived = False

    def designs(ranks):
        return variables.from_ranks(np.atleast_2d(ranks.T))

    def excess(ranks):
        rows = np.nan_to_num(model.constraints(designs(ranks)), nan=1e30).T
        return rows if ranks.ndim == 2 else rows[:, 0]

    def is_over(intermediate_result):
        nonlocal arrived
        arrived = intermediate_result.fun <= target and intermediate_result.maxcv == 0
        return arrived or time.process_time() - began > PATIENCE

    random = np.random.default_rng(seed)
    while not arrived and time.process_time() - began < PATIENCE:
        differential_evolution(
            lambda ranks: model.objective(designs(ranks)),
            np.column_stack(
                [variables.to_ranks(ends) for ends in (model.bounds.lb, model.bounds.ub)]
            ),
            constraints=NonlinearConstraint(excess, -np.inf, 1e-9),
            integrality=~variables.is_real,
            vectorized=True,
            updating="deferred",
            polish=False,
            tol=1e-7,
            callback=is_over,
            rng=random,
        )


def arrive(model, target, seed):
    assert model.solve(seed=seed, target=target).objective <= target


def time_to_target():
    warnings.simplefilter("ignore")
    medians = []
    for name, best in CLOSED_FORM.items():
        model, target = bundled(name), best * (1 + 1e-4)
        arrive(model, target, 0)  # imports, and generates the code that both use
        medians.append(
            [
                statistics.median(seconds(partial(run, model, target, seed)) for seed in SEEDS)
                for run in (arrive, evolve)
            ]
        )
    times = [statistics.geometric_mean(column) for column in zip(*medians, strict=True)]
    work = "Closed-form models to within 1e-4, geometric mean"
    yield Comparison(work, "SciPy `differential_evolution`", *times, "10 less")


class PymooProblem(Problem):
    def __init__(self, model):
        self.model = model
        bounds = zip(model.names, model.bounds.lb, model.bounds.ub, strict=True)
        variables = {name: Real(bounds=(lower, upper)) for name, lower, upper in bounds}
        super().__init__(vars=variables, n_ieq_constr=len(model.is_equality))

    def _evaluate(self, designs, out, *_, **__):
        table = np.array([[design[name] for name in self.model.names] for design in designs])
        out["F"], out["G"] = self.model.objective(table), self.model.constraints(table)


def per_evaluation():
    model, budget = bundled("welded_beam"), 5000
    keep_all = NoDuplicateElimination()  # looking for duplicates would take most of its time
    mating = MixedVariableMating(eliminate_duplicates=keep_all)
    peer = MixedVariableGA(pop_size=100, mating=mating, eliminate_duplicates=keep_all)

    def theirs():
        minimize(PymooProblem(model), peer, ("n_eval", budget), seed=0)

    for solver in ("tade", "hhsja", "hbbbcja", "mits", "star-graph", "ga"):
        ours = partial(model.solve, solver, max_evals=budget)
        times = np.divide(race(ours, theirs, rounds=3), [ours().evaluations, budget])
        work = f"`{solver}`, an evaluation of `welded_beam`"
        yield Comparison(work, "pymoo's mixed-variable GA", *times, "no more")
