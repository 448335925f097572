"""The solvers by name, and which of them can take a problem."""

from importlib import import_module

import numpy as np

from mdco.arrays import Bools
from mdco.errors import ModelError, did_you_mean
from mdco.problem import Problem
from mdco.results.designs import declared_spans
from mdco.solvers.interface import Solver

# A solver's module is imported only when it is asked for.
_MODULES = {
    "auto": "auto",
    "exact": "exact",
    "mam-round": "published.mam",
    "mam-coordinate": "published.mam",
    "mam-hooke-jeeves": "published.mam",
    "tade": "published.tade",
    "hhsja": "published.harmony",
    "hbbbcja": "published.harmony",
    "mits": "published.mits",
    "star-graph": "published.star_graph",
    "ga": "published.ga",
}
SOLVER_NAMES = tuple(_MODULES)


def find_solver(solver: str | Solver) -> Solver:
    """The solver of that name, or the user's own."""
    if isinstance(solver, Solver):
        return solver
    if solver not in SOLVER_NAMES:
        hints = [did_you_mean(str(solver), _MODULES), f"The solvers are {', '.join(_MODULES)}"]
        raise ModelError(f"there is no solver '{solver}'", hint=" ".join(filter(None, hints)))
    module = import_module(f"mdco.solvers.{_MODULES[solver]}")
    return next(entry for entry in module.SOLVERS if entry.name == solver)


def refusal(solver: Solver, problem: Problem) -> ModelError | None:
    """Why the solver cannot take the problem, if it cannot."""
    variables = problem.variables
    unbounded = ~(np.isfinite(variables.lower) & np.isfinite(variables.upper))
    if solver.needs_finite_bounds and unbounded.any():
        fault = f"solver '{solver.name}' needs finite bounds, but '{{}}' is unbounded"
        return _blame(problem, unbounded, fault, "give it both bounds, or use solver 'auto'")
    if solver.needs_real_variables and not variables.is_real.all():
        fault = f"solver '{solver.name}' takes only real variables, but '{{}}' is not one"
        return _blame(problem, ~variables.is_real, fault, "use solver 'auto'")
    try:
        if solver.check:
            solver.check(problem)
    except ModelError as error:
        return error if error.hint else ModelError(error.message, error.where, "use solver 'auto'")
    return None


def _blame(problem: Problem, culprits: Bools, fault: str, remedy: str) -> ModelError:
    """An error at the declaration of the first culprit."""
    column = int(culprits.argmax())
    spans = declared_spans(problem.formulation)
    where = next(layout.where for layout, span in spans if column < span.stop)
    return ModelError(fault.replace("{}", problem.variables.names[column]), where, remedy)
