"""The method for models that call simulators: approximate those, and keep the rest exact."""

from mdco.solvers.expensive.strategy import descend_once, solve_expensive

__all__ = ["descend_once", "solve_expensive"]
