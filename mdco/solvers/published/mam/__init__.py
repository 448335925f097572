"""The multipoint approximation method of Liu et al., with its three discrete searches.

Equations and sections are numbered as in that paper.
"""

from functools import partial

from mdco.solvers.interface import Solver
from mdco.solvers.published.mam.discrete import coordinate_search, hooke_jeeves, round_off
from mdco.solvers.published.mam.method import solve
from mdco.solvers.published.mam.options import Options

SOLVERS = [
    Solver(
        name,
        f"Multipoint approximations in a trust region, with {technique} (Liu et al.)",
        partial(solve, discrete_search),
        Options,
        needs_finite_bounds=True,
    )
    for name, technique, discrete_search in [
        ("mam-round", "rounding off", round_off),
        ("mam-coordinate", "a coordinate search", coordinate_search),
        ("mam-hooke-jeeves", "a Hooke-Jeeves search", hooke_jeeves),
    ]
]
