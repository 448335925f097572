"""The method for models that call simulators: approximate those, and keep the rest exact."""

from mdco.solvers.expensive.strategy import solve_expensive

__all__ = ["solve_expensive"]
