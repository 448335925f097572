"""Linear models, which go straight to HiGHS and are proved."""

from mdco.solvers.linear.model import is_linear
from mdco.solvers.linear.proving import solve_linear

__all__ = ["is_linear", "solve_linear"]
