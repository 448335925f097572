"""The solvers by name, and which of them can take a problem."""

from importlib import import_module

import numpy as np

from mdco.errors import ModelError, did_you_mean
from mdco.problem import Problem
from mdco.solvers.blame import blame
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


def refusal(solver: Solver, problem: Problem, options: object = None) -> ModelError | None:
    """Why the solver cannot take the problem, with these options if any are given."""
    variables = problem.variables
    unbounded = ~(np.isfinite(variables.lower) & np.isfinite(variables.upper))
    if solver.needs_finite_bounds and unbounded.any():
        fault = f"solver '{solver.name}' needs finite bounds, but '{{}}' is unbounded"
        return blame(problem, unbounded, fault, "give it both bounds, or use solver 'auto'")
    if solver.needs_real_variables and not variables.is_real.all():
        fault = f"solver '{solver.name}' takes only real variables, but '{{}}' is not one"
        return blame(problem, ~variables.is_real, fault, "use solver 'auto'")
    try:
        if solver.check:
            solver.check(problem)
        if solver.check_options and options is not None:
            solver.check_options(problem, options)
    except ModelError as error:
        return error if error.hint else ModelError(error.message, error.where, "use solver 'auto'")
    return None
