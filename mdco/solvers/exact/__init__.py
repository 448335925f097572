"""Proofs of optimality and infeasibility, by SCIP."""

from dataclasses import dataclass

import numpy as np

from mdco.search.search import Search
from mdco.solvers.interface import Solver, option
from mdco.solvers.scip.refusals import check


@dataclass(frozen=True)
class Options:
    gap: float = option(
        1e-6, "the relative gap at which a design counts as optimal", at_least=1e-8, at_most=1e-4
    )
    warm_start: bool = option(True, "start from the design that auto finds")


def solve(search: Search, random: np.random.Generator, options: Options) -> None:
    from mdco.solvers.exact.proving import prove

    prove(search, random, options.gap, options.warm_start)


SOLVERS = [
    Solver(
        "exact",
        "Global branch and bound by SCIP: a proof, or at a limit a bound.",
        solve,
        Options,
        check=check,
    )
]
