"""The options that all population methods have, and the models for which they are refused."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mdco.errors import ModelError
from mdco.problem import Problem
from mdco.search.search import Search
from mdco.solvers.blame import blame
from mdco.solvers.interface import Solver, option

MAX_POPULATION = 100_000
PATH_PROJECTION = "bend a move that breaks a constraint to run along it"
_MOST_BYTES = 4e9  # of one population; a method holds several at once


@dataclass(frozen=True)
class PopulationOptions:
    path_projection: bool = option(False, PATH_PROJECTION)
    path_neighbours: int = option(
        10, "neighbours that show a bent move its way, N_b", at_least=1, at_most=1000
    )
    path_caution: float = option(
        0.95, "share of the way to the constraint at which a move bends", at_least=0, at_most=1
    )
    slide: Literal["off", "differences", "exact"] = option(
        "off", "ours, not the paper's: slide the best design along the constraints, by their slopes"
    )


def population_solver(
    name: str,
    summary: str,
    solve: Callable[[Search, np.random.Generator, Any], None],
    options: type[PopulationOptions],
    budget: int,
    size_option: str = "population",
) -> Solver:
    def check(problem: Problem, options: PopulationOptions) -> None:
        _check_slide(problem, options.slide)
        _check_size(problem, size_option, getattr(options, size_option))

    return Solver(
        name,
        summary,
        solve,
        options,
        needs_finite_bounds=True,
        default_max_evals=budget,
        check_options=check,
    )


def _check_slide(problem: Problem, slide: str) -> None:
    variables = problem.variables
    stepped = ~variables.is_real & (variables.lower < variables.upper)
    if slide != "off" and stepped.any():
        # Polished reals would lock in whatever discrete values came first.
        fault = "the option 'slide' needs every free variable to be real, but '{}' is not"
        raise blame(problem, stepped, fault, "leave the option out, or use solver 'auto'")
    if slide == "exact" and problem.formulation.externals:
        message = "'slide=exact' needs derivatives, which a simulator does not give"
        raise ModelError(message, hint="use 'slide=differences'")


def _check_size(problem: Problem, name: str, size: int) -> None:
    each = 8 * (len(problem.variables) + problem.constraint_count)
    if size * each > _MOST_BYTES:
        raise ModelError(
            f"with {name}={size}, the designs of this model take {size * each / 1e9:.0f} GB",
            hint=f"set the option '{name}' to at most {int(_MOST_BYTES / each)}",
        )
