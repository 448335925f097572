"""The solvers: one module or package a method, listed in `table`."""
