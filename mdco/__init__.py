"""A small language and its solvers for mixed discrete-continuous design optimisation."""
